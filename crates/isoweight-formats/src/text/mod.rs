//! The one way from bytes to lines, fields and numbers.

mod fields;
mod input;
mod numbers;
mod rows;

pub(crate) use fields::{comment, split, words};
pub(crate) use input::{Input, from_path};
pub(crate) use numbers::{Numbers, is_number};
pub(crate) use rows::{Row, Rows};

/// Text for a CSV cell, with an apostrophe in front if a spreadsheet would take it for a formula.
pub fn spreadsheet_safe(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if is_formula || text.starts_with(['\t', '\r']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}
