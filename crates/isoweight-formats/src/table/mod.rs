//! Tables of features, as people and spreadsheets save them.
//!
//! 1. [`records`] cuts the text into a rectangle of cells, at the mark that [`separator`] finds.
//! 2. [`header`] decides whether its first row holds names, and [`extent`] which cells are data.
//! 3. [`survey`] decides which columns hold numbers, and [`decimal`] what their commas mean.
//! 4. [`mod@column`] reads each column, and [`totals`] takes off a last row that only adds them up.

mod column;
mod decimal;
mod entry;
mod extent;
mod header;
mod quotes;
mod records;
mod separator;
mod survey;
mod totals;

use std::io::Read;
use std::path::Path;

pub use self::column::Column;
use self::column::Source;
pub(crate) use self::entry::{is_missing, is_placeholder};
use self::extent::Extent;
pub(crate) use self::records::Records;
use crate::FormatError;
use crate::error::{Parsed, bail, excerpt};
use crate::text::spelling::Decimal;
use crate::text::{Input, Titles, from_path};

/// An error lists at most this many of a table's names.
const NAMES_LISTED: usize = 30;

/// Named columns of equal length.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Table {
    /// The names from the header, or the positions from 0 if there was none.
    pub names: Vec<String>,
    /// The columns.
    pub columns: Vec<Column>,
    /// What was skipped or guessed.
    pub warnings: Vec<String>,
    /// What stood between the cells. A space stands for any run of them. It is a comma if there was
    /// no file.
    pub separator: char,
}

/// Tables that differ only in their separator are equal.
impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
            && self.columns == other.columns
            && self.warnings == other.warnings
    }
}

impl Table {
    /// A table of columns that are already in memory, each with its name.
    pub fn new(columns: impl IntoIterator<Item = (String, Column)>) -> Self {
        let (names, columns) = columns.into_iter().unzip();
        Self {
            names,
            columns,
            warnings: Vec::new(),
            separator: ',',
        }
    }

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
        find(&self.names, column)
    }
}

fn find(names: &[String], column: &str) -> Option<usize> {
    if let Some(named) = names.iter().position(|name| name == column) {
        return Some(named);
    }
    if let Ok(position) = column.parse::<usize>() {
        return (position < names.len()).then_some(position);
    }
    names.len().checked_sub(1).filter(|_| column == "last")
}

/// Settings for reading a delimited table. Empty cells, `NA`, `N/A`, `#N/A`, `NaN`, `null` and `?`
/// are missing. Numbers may be written as in `(1.30)`, `$1,200.50`, `1 200,50 €`, `12.5%` or `3+`.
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
    decimal: Option<Decimal>,
    text_columns: Vec<String>,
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

    /// Whether the decimal mark is the comma or the point, instead of working it out. The other
    /// of the two may then group thousands.
    #[must_use]
    pub fn decimal_comma(mut self, is_comma: impl Into<Option<bool>>) -> Self {
        self.decimal = is_comma.into().map(|is_comma| match is_comma {
            true => Decimal::Comma,
            false => Decimal::Point,
        });
        self
    }

    /// Reads these columns as text, whatever they hold, so that nothing in them is refused. Each
    /// is named as for [`Table::find`].
    #[must_use]
    pub fn text_columns(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.text_columns = columns.into_iter().map(Into::into).collect();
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
    /// width or lacks one of the [text columns](Self::text_columns). Also if it is in doubt: when
    /// the first row could be names or data, a point or comma could group thousands, or a column of
    /// numbers has a stray word or two different units in it.
    pub fn read_from(&self, reader: impl Read, name: &str) -> Result<Table, FormatError> {
        self.parse(reader).map_err(|fault| fault.in_file(name))
    }

    fn parse(&self, reader: impl Read) -> Parsed<Table> {
        let mut titles = Titles::default();
        let records = Records::read(Input::new(reader)?.into_text()?, &mut titles)?;
        let mut warnings = titles.warnings();

        let Extent {
            first_row,
            columns: kept,
            names,
        } = Extent::of(&records, self.header, &mut warnings)?;

        let source = |(at, name)| Source {
            records: &records,
            at,
            first_row,
            name,
        };
        let sources: Vec<Source> = kept
            .zip(names.iter().map(String::as_str))
            .map(source)
            .collect();
        let mut columns = self.read_columns(&sources, &names, records.separator, &mut warnings)?;
        if totals::remove(&mut columns) {
            let line = records.line(records.len() - 1);
            warnings.push(format!("line {line} was skipped as a row of totals"));
        }
        Ok(Table {
            names,
            columns,
            warnings,
            separator: records.separator,
        })
    }

    fn read_columns(
        &self,
        sources: &[Source],
        names: &[String],
        separator: char,
        warnings: &mut Vec<String>,
    ) -> Parsed<Vec<Column>> {
        let is_text = self.mark_text_columns(names)?;
        let mut surveys = Vec::new();
        for (&source, is_text) in sources.iter().zip(is_text) {
            surveys.push(match is_text {
                true => None,
                false => survey::as_numbers(source, warnings)?,
            });
        }

        decimal::unmark_dotted_codes(&mut surveys);
        let evidence: Vec<_> = surveys.iter().flatten().collect();
        let decimal = match self.decimal {
            Some(given) => given,
            None => decimal::settle(&evidence, separator, warnings)?,
        };
        let mut columns = Vec::new();
        for (source, survey) in sources.iter().zip(&surveys) {
            columns.push(match survey {
                Some(_) => source.read_numbers(decimal)?,
                None => source.read_text(),
            });
        }
        Ok(columns)
    }

    /// For each column, whether it was asked for as text.
    fn mark_text_columns(&self, names: &[String]) -> Parsed<Vec<bool>> {
        let mut is_text = vec![false; names.len()];
        for column in &self.text_columns {
            let Some(position) = find(names, column) else {
                let listed = &names[..names.len().min(NAMES_LISTED)];
                let more = if listed.len() < names.len() {
                    "…"
                } else {
                    ""
                };
                bail!(
                    Malformed,
                    None,
                    "there is no column {}; the columns are {listed:?}{more}",
                    excerpt(column)
                );
            };
            is_text[position] = true;
        }
        Ok(is_text)
    }
}
