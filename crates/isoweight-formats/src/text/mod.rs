//! The one way from bytes to lines, fields and numbers.
//!
//! 1. [`input`] undoes gzip and the encoding, and cuts the text into lines.
//! 2. [`fields`] cuts a line into fields, by the separator of any [`frame`] or else by its own.
//! 3. [`titles`] sets aside the lines of text above the data.
//! 4. [`numbers`] reads a field as a number.
//! 5. [`rows`] gathers the result, for each format to read in its own way.

mod fields;
mod frame;
mod gzip;
mod input;
mod numbers;
mod rows;
pub(crate) mod spelling;
mod titles;

pub(crate) use fields::{BLANKS, comment, cut_row, split, starts_with_words, words};
pub(crate) use frame::Frame;
pub(crate) use gzip::check_expansion;
pub(crate) use input::{Input, from_path};
pub(crate) use numbers::{Numbers, finite_number, is_number};
pub(crate) use rows::{MAX_VALUES, Row, Rows, Snippet, WHOLE_LIMIT};
pub(crate) use titles::{Below, Title, Titles};

/// A spreadsheet evaluates a cell that starts with one of these.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// Text for a CSV cell, with an apostrophe in front if a spreadsheet would take it for a formula.
///
/// ```
/// use isoweight_formats::spreadsheet_safe;
///
/// assert_eq!(spreadsheet_safe("=1+1"), "'=1+1");
/// assert_eq!(spreadsheet_safe("-1.5"), "-1.5");
/// ```
pub fn spreadsheet_safe(text: &str) -> String {
    // The characters are those of OWASP's advice on CSV injection. A signed number is harmless.
    let is_formula = text.trim_start().starts_with(FORMULA_STARTS) && text.parse::<f64>().is_err();
    if is_formula || text.starts_with(['\t', '\r']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}
