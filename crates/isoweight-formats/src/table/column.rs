//! Reads one column of a table as numbers or as text.

use super::records::Records;
use crate::error::{Parsed, bail, excerpt};
use crate::text::{Numbers, is_number};

/// What stands for a missing value, in either case.
const MISSING_MARKS: [&str; 7] = ["", "na", "n/a", "#n/a", "nan", "null", "?"];
/// What a spreadsheet may show with a number, besides spaces.
const DECORATIONS: &str = ",'%$€£";
/// A column is one of measurements if at least this share of its cells look like numbers.
const MEASUREMENT_PERCENT: usize = 90;

/// One column's cells. `None` is a missing one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Every cell that is present is a number.
    Numbers(Vec<Option<f64>>),
    /// Categories.
    Text(Vec<Option<String>>),
}

pub(super) fn is_missing(text: &str) -> bool {
    MISSING_MARKS
        .iter()
        .any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Reads the column `at` from `first_row` down.
pub(super) fn read(
    records: &Records,
    at: usize,
    first_row: usize,
    numbers: &mut Numbers,
) -> Parsed<Column> {
    let cells = || records.column(at, first_row);
    let present = || cells().filter(|cell| !is_missing(cell.text));

    let Some(first_word) = present().find(|cell| !is_number(cell.text)) else {
        let mut values = Vec::with_capacity(records.len());
        for cell in cells() {
            if is_missing(cell.text) {
                values.push(None);
            } else {
                values.push(Some(numbers.read(
                    cell.text,
                    records.separator,
                    cell.line,
                )?));
            }
        }
        return Ok(Column::Numbers(values));
    };

    // As text, every different measurement would quietly become a category of its own.
    if are_measurements(present().map(|cell| cell.text)) {
        bail!(
            Ambiguous,
            first_word.line,
            "column {at} holds numbers, but {} is not a plain number; \
             mend it or leave the cell empty",
            excerpt(first_word.text)
        );
    }
    let texts = cells().map(|cell| (!is_missing(cell.text)).then(|| cell.text.to_owned()));
    Ok(Column::Text(texts.collect()))
}

/// Whether nearly all the cells are numbers, perhaps with a unit or grouped digits. One number
/// that only repeats is no measurement.
fn are_measurements<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let is_decoration = |c: char| c.is_whitespace() || DECORATIONS.contains(c);
    let looks_like_number = |text: &&str| is_number(&text.replace(is_decoration, ""));

    let like_numbers: Vec<&str> = cells.clone().filter(looks_like_number).collect();
    if 100 * like_numbers.len() < MEASUREMENT_PERCENT * cells.count() {
        return false;
    }
    like_numbers.iter().any(|text| *text != like_numbers[0])
}
