//! Reads one column of a table as numbers or as text.

use super::entry::{Entry, is_missing};
use super::records::{Cell, Records};
use crate::error::{Parsed, bail, excerpt};
use crate::text::spelling::{Decimal, Spelling};

/// One column's cells. `None` is a missing one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Every cell that is present is a number. It may be infinite, but is never NaN.
    Numbers(Vec<Option<f64>>),
    /// Categories.
    Text(Vec<Option<String>>),
}

/// A column that is yet to be read.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) records: &'a Records,
    pub(super) at: usize,
    pub(super) first_row: usize,
    pub(super) name: &'a str,
}

impl<'a> Source<'a> {
    pub(super) fn cells(self) -> impl Iterator<Item = Cell<'a>> + Clone {
        self.records.column(self.at, self.first_row)
    }

    pub(super) fn read_text(self) -> Column {
        let text = |cell: Cell| (!is_missing(cell.text)).then(|| cell.text.to_owned());
        Column::Text(self.cells().map(text).collect())
    }

    pub(super) fn read_numbers(self, decimal: Decimal) -> Parsed<Column> {
        let mut values = Vec::with_capacity(self.records.len());
        let mut bounds = Vec::new();
        for cell in self.cells() {
            let is_plain = decimal == Decimal::Point || !cell.text.contains('.');
            let value = match cell.text.parse() {
                Ok(value) if is_plain => value,
                _ => match Entry::of(cell.text) {
                    Entry::Number(number) => value_of(&number, decimal, cell)?,
                    Entry::Bounded(bound, number) => {
                        bounds.push((values.len(), bound));
                        value_of(&number, decimal, cell)?
                    }
                    Entry::Missing | Entry::Placeholder | Entry::Word => f64::NAN,
                },
            };
            values.push((!value.is_nan()).then_some(value));
        }

        // Among counts, `<5` is at most 4. Among measurements it comes as near to 5 as one likes.
        let is_whole = |value: &f64| *value == value.trunc();
        if !bounds.is_empty() && values.iter().flatten().all(is_whole) {
            for (row, bound) in bounds {
                values[row] = values[row].map(|value| value + bound.step_inside());
            }
        }
        Ok(Column::Numbers(values))
    }
}

fn value_of(number: &Spelling, decimal: Decimal, cell: Cell) -> Parsed<f64> {
    match number.value(decimal) {
        Some(value) => Ok(value),
        None => bail!(
            Malformed,
            cell.line,
            "{} is not a number with the decimal mark that was given",
            excerpt(cell.text)
        ),
    }
}
