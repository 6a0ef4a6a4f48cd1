//! Numbers with a decimal point or a decimal comma, but never both in one file.
//!
//! `1,234` is about one in Germany and over a thousand in Britain. Such a comma is read as a decimal
//! mark, unless a number like `1,200.50` has come before it. The file is refused at its end unless
//! something in it has shown the reading to be right. [`Spelling`] has the forms of one number.

use super::Snippet;
use super::spelling::{Decimal, Marks, Spelling};
use crate::error::{Fault, Parsed, bail, excerpt, fault};

const COMMA_ADVICE: &str = "the comma could be a decimal mark or a thousands separator; \
                            save the file with decimal points and no grouping";

/// NaN and infinity count, so that they are refused as numbers instead of read as names.
pub(crate) fn is_number(field: &str) -> bool {
    field.parse::<f64>().is_ok() || Spelling::of(field).is_some()
}

pub(super) fn not_a_number(field: &str, line: usize) -> Fault {
    fault!(Malformed, line, "{} is not a number", excerpt(field))
}

/// The value of a field that is seen alone, so that a comma is a decimal mark if it can be.
pub(crate) fn finite_number(field: &str, line: usize) -> Parsed<f64> {
    let spelling = spelling_of(field, line)?;
    finite(spelling.value(spelling.own_decimal()), field, line)
}

fn spelling_of(field: &str, line: usize) -> Parsed<Spelling<'_>> {
    if field.is_empty() {
        bail!(Malformed, line, "a cell is empty, so a value is missing");
    }
    Spelling::of(field).ok_or_else(|| not_a_number(field, line))
}

#[inline]
fn finite(value: Option<f64>, field: &str, line: usize) -> Parsed<f64> {
    match value {
        Some(value) if value.is_finite() => Ok(value),
        _ => bail!(Malformed, line, "{} is not a finite number", excerpt(field)),
    }
}

/// Parses a file's numbers, and watches that their points and commas can mean only one thing.
#[derive(Debug, Default)]
pub(crate) struct Numbers {
    /// Whether some number was read with the point as its decimal mark.
    has_point: bool,
    /// Whether some comma can only have been a decimal mark.
    has_decimal_comma: bool,
    /// Whether some comma can only have been grouping.
    has_grouping_comma: bool,
    /// Whether the point in some sum of money can only have been a decimal mark.
    money_has_decimal_point: bool,
    /// The first number that was read with a decimal comma, to quote in an error.
    first_comma: Option<Snippet>,
    /// The first sum such as `1.200 €`. Money seldom has three decimals.
    first_doubtful_money: Option<Snippet>,
}

impl Numbers {
    /// Reads a field from a line that was cut at `separator`.
    #[inline]
    pub(crate) fn read(&mut self, field: &str, separator: char, line: usize) -> Parsed<f64> {
        let Ok(value) = field.parse() else {
            return self.read_spelt(field, separator, line);
        };
        self.has_point = self.has_point || field.contains('.');
        finite(Some(value), field, line)
    }

    fn read_spelt(&mut self, field: &str, separator: char, line: usize) -> Parsed<f64> {
        let spelling = spelling_of(field, line)?;
        let quote = || Snippet::new(line, field);
        let mut decimal = spelling.own_decimal();
        match spelling.marks {
            Marks::Absent => {}
            Marks::Proves(Decimal::Point) => self.money_has_decimal_point |= spelling.is_money(),
            Marks::Grouped(Decimal::Point) => self.has_grouping_comma = true,
            Marks::Doubtful(Decimal::Point) => {
                if spelling.is_money() {
                    self.first_doubtful_money.get_or_insert_with(quote);
                }
            }
            Marks::Proves(Decimal::Comma) | Marks::Grouped(Decimal::Comma) => {
                self.has_decimal_comma = true;
            }
            Marks::Doubtful(Decimal::Comma) if self.has_grouping_comma => decimal = Decimal::Point,
            // Spreadsheets separate with semicolons where the comma is the decimal mark.
            Marks::Doubtful(Decimal::Comma) => self.has_decimal_comma |= separator == ';',
        }

        if decimal == Decimal::Comma {
            self.first_comma.get_or_insert_with(quote);
        } else {
            self.has_point |= spelling.marks != Marks::Absent;
        }
        finite(spelling.value(decimal), field, line)
    }

    /// Refuses the file if its points or commas may have been misread.
    pub(crate) fn finish(self) -> Parsed<()> {
        let point_is_decimal = self.money_has_decimal_point || self.has_grouping_comma;
        if let Some(Snippet { line, text }) = self.first_doubtful_money
            && !point_is_decimal
        {
            bail!(
                Ambiguous,
                line,
                "in {} the point could be a decimal mark or a thousands separator; \
                 save the file with no currency signs and no grouping",
                excerpt(&text)
            );
        }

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
