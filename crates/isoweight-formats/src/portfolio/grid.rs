//! A table's cells, which may be looked at with rows and columns exchanged.

use crate::error::{Parsed, bail};
use crate::table::{Records, is_missing, is_placeholder};
use crate::text::{Numbers, is_number};

/// What Bloomberg writes for a day without a price.
const NO_QUOTE: &str = "#N/A N/A";

#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    records: &'a Records,
    is_transposed: bool,
    pub(super) rows: usize,
    pub(super) columns: usize,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) text: &'a str,
    pub(super) line: usize,
}

impl<'a> Grid<'a> {
    pub(super) fn of(records: &'a Records) -> Self {
        Self {
            records,
            is_transposed: false,
            rows: records.len(),
            columns: records.width,
        }
    }

    pub(super) fn transposed(self) -> Self {
        Self {
            records: self.records,
            is_transposed: !self.is_transposed,
            rows: self.columns,
            columns: self.rows,
        }
    }

    pub(super) fn cell(self, mut row: usize, mut column: usize) -> Cell<'a> {
        if self.is_transposed {
            std::mem::swap(&mut row, &mut column);
        }
        Cell {
            text: self.records.cell(row, column),
            line: self.records.line(row),
        }
    }

    /// The cells of a column from `first_row` down.
    pub(super) fn column(
        self,
        column: usize,
        first_row: usize,
    ) -> impl Iterator<Item = Cell<'a>> + Clone {
        (first_row..self.rows).map(move |row| self.cell(row, column))
    }

    /// The cells of a row from `first_column` on.
    pub(super) fn row(
        self,
        row: usize,
        first_column: usize,
    ) -> impl Iterator<Item = Cell<'a>> + Clone {
        self.transposed().column(row, first_column)
    }

    /// Whether a column has words from `first_row` down but no number, as one of remarks has.
    pub(super) fn holds_text(self, column: usize, first_row: usize) -> bool {
        let cells = || self.column(column, first_row);
        !cells().any(Cell::is_number) && cells().any(Cell::is_word)
    }

    pub(super) fn values(self) -> Values {
        Values {
            numbers: Numbers::default(),
            separator: self.records.separator,
            are_percentages: false,
            has_bare_number: false,
        }
    }
}

impl Cell<'_> {
    pub(super) fn is_missing(self) -> bool {
        is_missing(self.text) || is_placeholder(self.text) || self.text == NO_QUOTE
    }

    pub(super) fn is_number(self) -> bool {
        !self.is_missing() && is_number(self.text)
    }

    pub(super) fn is_word(self) -> bool {
        !self.is_missing() && !self.is_number()
    }

    pub(super) fn whole(self) -> Option<u64> {
        self.text.parse().ok()
    }

    /// Some exchanges have numbers for tickers, but none has fractions.
    pub(super) fn could_be_name(self) -> bool {
        !self.text.is_empty() && (!self.is_number() || self.whole().is_some())
    }

    /// Whether it is one of these headings, whatever its case and punctuation.
    pub(super) fn is_among(self, headings: &[&str]) -> bool {
        let letters = self.text.chars().filter(|c| c.is_alphanumeric());
        let plain: String = letters.flat_map(char::to_lowercase).collect();
        headings.contains(&plain.as_str())
    }
}

/// Reads the numbers of one table, with percentages as fractions.
pub(super) struct Values {
    numbers: Numbers,
    separator: char,
    /// Whether a number is a percentage even without the sign.
    pub(super) are_percentages: bool,
    /// Whether some number other than 0 has had no percent sign.
    pub(super) has_bare_number: bool,
}

impl Values {
    /// NaN for a missing one.
    pub(super) fn read(&mut self, cell: Cell) -> Parsed<f64> {
        if cell.is_missing() {
            return Ok(f64::NAN);
        }
        let value = self.numbers.read(cell.text, self.separator, cell.line)?;
        let is_bare = !cell.text.contains('%');
        self.has_bare_number |= is_bare && value != 0.0;
        if is_bare && self.are_percentages {
            return Ok(value / 100.0);
        }
        Ok(value)
    }

    /// The same for a cell that must have a value.
    pub(super) fn require(&mut self, cell: Cell) -> Parsed<f64> {
        if cell.is_missing() {
            bail!(Malformed, cell.line, "a value is missing");
        }
        self.read(cell)
    }

    /// Refuses the table if its decimal marks may have been misread.
    pub(super) fn finish(self) -> Parsed<()> {
        self.numbers.finish()
    }
}
