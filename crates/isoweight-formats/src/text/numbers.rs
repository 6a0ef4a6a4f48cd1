//! Numbers with a decimal point or a decimal comma, but never both in one file.
//!
//! `1,234` is about one in Germany and over a thousand in Britain. A comma is always read as a
//! decimal mark, and the file is refused at its end unless something in it has shown that to be so.

use super::Snippet;
use crate::error::{Fault, Parsed, bail, excerpt, fault};

/// U+2212, which typeset text has in place of a hyphen.
const MINUS_SIGN: char = '−';
const COMMA_ADVICE: &str = "the comma could be a decimal mark or a thousands separator; \
                            save the file with decimal points and no grouping";

fn parse(field: &str) -> Option<f64> {
    if let Ok(value) = field.parse() {
        return Some(value);
    }
    if !field.contains([',', MINUS_SIGN]) {
        return None;
    }
    let plain = field.replace(',', ".").replace(MINUS_SIGN, "-");
    plain.parse().ok()
}

/// NaN and infinity count, so that they are refused as numbers instead of read as names.
pub(crate) fn is_number(field: &str) -> bool {
    parse(field).is_some()
}

pub(super) fn not_a_number(field: &str, line: usize) -> Fault {
    fault!(Malformed, line, "{} is not a number", excerpt(field))
}

/// The value of a field, in which any comma is a decimal mark.
#[inline]
pub(crate) fn finite_number(field: &str, line: usize) -> Parsed<f64> {
    if field.is_empty() {
        bail!(Malformed, line, "a cell is empty, so a value is missing");
    }
    let value = parse(field).ok_or_else(|| not_a_number(field, line))?;
    if !value.is_finite() {
        bail!(Malformed, line, "{} is not a finite number", excerpt(field));
    }
    Ok(value)
}

/// Parses a file's numbers, and watches that their commas can mean only one thing.
#[derive(Debug, Default)]
pub(crate) struct Numbers {
    has_point: bool,
    /// Whether some comma can only have been a decimal mark.
    has_decimal_comma: bool,
    /// The first number with a comma, to quote in an error.
    first_comma: Option<Snippet>,
}

impl Numbers {
    /// Reads a field from a line that was cut at `separator`.
    pub(crate) fn read(&mut self, field: &str, separator: char, line: usize) -> Parsed<f64> {
        let value = finite_number(field, line)?;
        self.has_point |= field.contains('.');
        if let Some((before, after)) = field.split_once(',') {
            // Spreadsheets separate with semicolons where the comma is the decimal mark.
            self.has_decimal_comma |= separator == ';' || !could_group_thousands(before, after);
            self.first_comma
                .get_or_insert_with(|| Snippet::new(line, field));
        }
        Ok(value)
    }

    /// Refuses the file if its commas may have been misread.
    pub(crate) fn finish(self) -> Parsed<()> {
        let Some(Snippet { line, text }) = self.first_comma else {
            return Ok(());
        };
        let field = excerpt(&text);
        if self.has_point {
            bail!(
                Ambiguous,
                line,
                "other numbers have points, so in {field} {COMMA_ADVICE}"
            );
        }
        if !self.has_decimal_comma {
            bail!(Ambiguous, line, "in {field} {COMMA_ADVICE}");
        }
        Ok(())
    }
}

/// A thousands separator has three digits after it, and one to three before, the first not zero.
fn could_group_thousands(before: &str, after: &str) -> bool {
    let digits = before.trim_start_matches(['+', '-', MINUS_SIGN]);
    after.len() == 3 && (1..=3).contains(&digits.len()) && !digits.starts_with('0')
}
