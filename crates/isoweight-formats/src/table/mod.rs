//! Tables of features, as people and spreadsheets save them.
//!
//! [`records`] cuts the text into a rectangle of cells, [`header`] decides whether its first row
//! holds names, and [`mod@column`] reads each column as numbers or as text.

mod column;
mod header;
mod records;

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

pub use self::column::Column;
pub(crate) use self::records::Records;
use crate::FormatError;
use crate::error::{Parsed, bail, excerpt};
use crate::text::{Input, Numbers, Titles, from_path};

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
        match self.columns.first() {
            Some(Column::Numbers(cells)) => cells.len(),
            Some(Column::Text(cells)) => cells.len(),
            None => 0,
        }
    }

    /// The column that a user means by a name, a position from 0, or `last`, tried in that order.
    pub fn find(&self, column: &str) -> Option<usize> {
        if let Some(named) = self.names.iter().position(|name| name == column) {
            return Some(named);
        }
        if let Ok(position) = column.parse::<usize>() {
            return (position < self.names.len()).then_some(position);
        }
        (column == "last").then(|| self.names.len() - 1)
    }
}

/// Settings for reading a delimited table. Empty cells, `NA`, `N/A`, `#N/A`, `NaN`, `null` and `?`
/// are missing.
///
/// ```
/// use isoweight_formats::{Column, TableReader};
///
/// // Semicolons and decimal commas, as a German spreadsheet saves them.
/// let text = "height;species\n1,5;oak\nNA;ash\n2,25;oak\n";
/// let table = TableReader::new().read_from(text.as_bytes(), "trees")?;
///
/// assert_eq!(table.names, ["height", "species"]);
/// assert_eq!(table.columns[0], Column::Numbers(vec![Some(1.5), None, Some(2.25)]));
/// assert_eq!(table.find("species"), Some(1));
/// # Ok::<(), isoweight_formats::FormatError>(())
/// ```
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
    ///
    /// # Errors
    /// If the file cannot be opened, and otherwise as for [`read_from`](Self::read_from).
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Table, FormatError> {
        from_path(path.as_ref(), |file| self.parse(file))
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    ///
    /// # Errors
    /// If the input cannot be read, is not text, is over 2 GiB, has no data, has rows of unequal
    /// width or holds an infinity. Also if it is in doubt: when the first row could be names or
    /// data, a comma could group thousands, or a column of numbers has a stray word in it.
    pub fn read_from(&self, reader: impl Read, name: &str) -> Result<Table, FormatError> {
        self.parse(reader).map_err(|fault| fault.in_file(name))
    }

    fn parse(&self, reader: impl Read) -> Parsed<Table> {
        let mut titles = Titles::default();
        let records = Records::read(Input::new(reader)?.into_text()?, &mut titles)?;
        let mut warnings = titles.warnings();

        let has_header = match self.header {
            Some(given) => given,
            None => header::is_present(&records)?,
        };
        let first_row = if has_header { 1 } else { 0 };
        if records.len() <= first_row {
            bail!(Malformed, None, "the table has no rows of data");
        }

        let mut kept = 0..records.width;
        if has_header && starts_with_row_numbers(&records) {
            kept.start = 1;
            warnings.push("the unnamed first column was skipped as row numbers".to_owned());
        }

        let names: Vec<String> = if has_header {
            kept.clone()
                .map(|at| records.cell(0, at).to_owned())
                .collect()
        } else {
            kept.clone().map(|at| at.to_string()).collect()
        };
        if let Some(name) = first_repeat(&names) {
            let name = excerpt(name);
            warnings.push(format!(
                "several columns are named {name}; the name means the first"
            ));
        }

        let mut numbers = Numbers::default();
        let mut columns = Vec::new();
        for at in kept {
            columns.push(column::read(&records, at, first_row, &mut numbers)?);
        }
        numbers.finish()?;
        Ok(Table {
            names,
            columns,
            warnings,
        })
    }
}

/// pandas and R write the numbers of the rows as a first column without a name.
fn starts_with_row_numbers(records: &Records) -> bool {
    let is_unnamed = records.cell(0, 0).is_empty();
    let mut below = records.column(0, 1);
    is_unnamed && below.all(|cell| cell.text.parse::<u64>().is_ok())
}

fn first_repeat(names: &[String]) -> Option<&String> {
    let mut seen = HashSet::new();
    names.iter().find(|&name| !seen.insert(name))
}
