//! Tables of features, as people and spreadsheets save them.

mod records;

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use records::Records;

use crate::FormatError;
use crate::error::{Parsed, ensure, excerpt, fault};
use crate::text::{Input, Numbers, from_path, is_number};

/// One column's cells. `None` is a missing one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Every cell that is present is a number.
    Numbers(Vec<Option<f64>>),
    /// Categories.
    Text(Vec<Option<String>>),
}

/// Named columns of equal length.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The names from the header, or the positions from 0 if there was none.
    pub names: Vec<String>,
    /// The columns.
    pub columns: Vec<Column>,
    /// What was skipped or guessed.
    pub warnings: Vec<String>,
}

impl Table {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| match column {
            Column::Numbers(cells) => cells.len(),
            Column::Text(cells) => cells.len(),
        })
    }

    /// The column that a user means by a name, a position from 0, or `last`, tried in that order.
    pub fn find(&self, column: &str) -> Option<usize> {
        let by_position = || column.parse().ok().filter(|&at| at < self.names.len());
        self.names
            .iter()
            .position(|name| name == column)
            .or_else(by_position)
            .or((column == "last").then(|| self.names.len() - 1))
    }
}

/// Settings for reading a delimited table. Empty cells, `NA`, `N/A`, `NaN`, `null` and `?` are missing.
#[derive(Debug, Clone, Default)]
pub struct TableReader {
    header: Option<bool>,
}

impl TableReader {
    /// Works out the separator, the header and each column's kind.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the first full row holds names, instead of guessing.
    #[must_use]
    pub fn header(mut self, header: impl Into<Option<bool>>) -> Self {
        self.header = header.into();
        self
    }

    /// Reads a file.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Table, FormatError> {
        from_path(path.as_ref(), |file| self.parse(file))
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    pub fn read_from(&self, reader: impl Read, name: &str) -> Result<Table, FormatError> {
        self.parse(reader).map_err(|fault| fault.of(name))
    }

    fn parse(&self, reader: impl Read) -> Parsed<Table> {
        let mut warnings = Vec::new();
        let records = Records::read(Input::new(reader)?.into_text()?, &mut warnings)?;
        let has_header = self.header.map_or_else(|| guess_header(&records), Ok)?;
        let skipped = usize::from(has_header);
        ensure!(
            records.len() > skipped,
            Malformed,
            None,
            "the table has no rows of data"
        );
        let is_index = |at| {
            records.cell(0, at).is_empty()
                && records
                    .column(at, 1)
                    .all(|(_, cell)| cell.parse::<u64>().is_ok())
        };
        let first = usize::from(has_header && is_index(0));
        warnings.extend(
            (first == 1).then(|| "the unnamed first column was skipped as row numbers".to_owned()),
        );
        let name = |at: usize| {
            if has_header {
                records.cell(0, at).to_owned()
            } else {
                at.to_string()
            }
        };
        let names: Vec<String> = (first..records.width).map(name).collect();
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|&name| !seen.insert(name)) {
            warnings.push(format!(
                "several columns are named {}; the name means the first",
                excerpt(name)
            ));
        }
        let mut numbers = Numbers::default();
        let column = |at| read_column(&records, at, skipped, &mut numbers);
        let columns = (first..records.width).map(column).collect::<Parsed<_>>()?;
        numbers.finish()?;
        Ok(Table {
            names,
            columns,
            warnings,
        })
    }
}

fn is_missing(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null", "?"]
        .iter()
        .any(|mark| cell.eq_ignore_ascii_case(mark))
}

fn guess_header(records: &Records) -> Parsed<bool> {
    let (mut has_numbers, mut recurs) = (false, false);
    for at in 0..records.width {
        let top = records.cell(0, at);
        let mut below = records
            .column(at, 1)
            .map(|(_, cell)| cell)
            .filter(|cell| !is_missing(cell));
        let is_numeric =
            2 * below.clone().filter(|cell| is_number(cell)).count() > below.clone().count();
        if is_numeric && !is_missing(top) && !is_number(top) {
            let numbers = (0..records.width)
                .filter(|&at| is_number(records.cell(0, at)))
                .count();
            let counts_up = (0..numbers).all(|at| records.cell(0, at) == at.to_string());
            let advice = "the first row is mostly numbers, so it could be names or data; give --header yes or --header no";
            ensure!(
                2 * numbers <= records.width || counts_up,
                Ambiguous,
                records.lines[0],
                "{advice}"
            );
            return Ok(true);
        }
        has_numbers |= is_numeric;
        recurs |= !is_number(top) && !is_missing(top) && below.any(|cell| cell == top);
    }
    let counts_up =
        |end: usize| end > 2 && (0..end).all(|at| records.cell(0, at) == at.to_string());
    Ok(!recurs && (counts_up(records.width - 1) || !has_numbers))
}

fn read_column(
    records: &Records,
    at: usize,
    skipped: usize,
    numbers: &mut Numbers,
) -> Parsed<Column> {
    let present = || {
        records
            .column(at, skipped)
            .filter(|(_, cell)| !is_missing(cell))
    };
    let cells = records
        .column(at, skipped)
        .map(|(line, cell)| (line, Some(cell).filter(|cell| !is_missing(cell))));
    let Some((line, stray)) = present().find(|(_, cell)| !is_number(cell)) else {
        let number = |(line, cell): (usize, Option<&str>)| {
            cell.map(|cell| numbers.read(cell, records.separator, line))
                .transpose()
        };
        return Ok(Column::Numbers(cells.map(number).collect::<Parsed<_>>()?));
    };
    // Measurements with a stray word, a unit or grouped digits must not turn into categories.
    let is_numberlike = |cell: &&str| {
        is_number(&cell.replace(|c: char| c.is_whitespace() || ",'%$€£".contains(c), ""))
    };
    let like_numbers: Vec<&str> = present()
        .map(|(_, cell)| cell)
        .filter(is_numberlike)
        .collect();
    if 10 * like_numbers.len() >= 9 * present().count()
        && like_numbers.iter().collect::<HashSet<_>>().len() > 1
    {
        return Err(fault!(
            Ambiguous,
            line,
            "column {at} holds numbers, but {} is not a plain number; mend it or leave the cell empty",
            excerpt(stray)
        ));
    }
    Ok(Column::Text(
        cells.map(|(_, cell)| cell.map(str::to_owned)).collect(),
    ))
}
