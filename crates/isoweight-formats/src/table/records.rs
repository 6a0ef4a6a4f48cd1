//! A delimited file as a rectangle of cells.
//!
//! A table has one separator throughout, and its quoted cells may span lines. So the csv crate
//! cuts it, whereas the files of models are cut a line at a time.

use std::borrow::Cow;
use std::collections::HashSet;

use csv::{ByteRecord, ReaderBuilder};

use super::{quotes, separator};
use crate::error::{Fault, Parsed, bail, fault};
use crate::text::{Input, Titles, is_number};

/// This keeps every position in the text within a `u32`.
const MAX_BYTES: usize = 1 << 31;

/// At least one row of `width` cells. Titles and blank rows are left out.
pub(crate) struct Records {
    pub(crate) separator: char,
    pub(crate) width: usize,
    /// Whether the header was one short, and has been given an empty first cell.
    pub(super) has_row_names: bool,
    /// The line that each row starts on.
    lines: Vec<usize>,
    /// All the cells, end to end.
    text: String,
    /// Where each cell ends in `text`, row by row.
    ends: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) line: usize,
    pub(super) text: &'a str,
}

impl Records {
    /// Any lines of text above the table go into `titles`.
    pub(crate) fn read(input: Input, titles: &mut Titles) -> Parsed<Self> {
        let text = read_text(input)?;
        // R writes a quote within a cell as \" instead of "". But a cell may also end in a
        // backslash, so that reading is only the second choice.
        let (records, found) = Self::cut(&text).or_else(|fault| {
            if !text.contains("\\\"") {
                return Err(fault);
            }
            Self::cut(&text.replace("\\\"", "\"\"")).map_err(|_| fault)
        })?;
        *titles = found;
        Ok(records)
    }

    fn cut(text: &str) -> Parsed<(Self, Titles)> {
        let separator::Cut {
            separator, width, ..
        } = separator::detect(text)?;
        let needs_tidying = text.contains(" \"") || separator == ' ' && text.contains('"');
        let tidied = needs_tidying.then(|| quotes::tidied(text, separator));
        let text = tidied.as_deref().unwrap_or(text);

        let mut titles = Titles::default();
        let mut records = Self {
            separator,
            width,
            has_row_names: false,
            lines: Vec::new(),
            text: String::new(),
            ends: Vec::new(),
        };
        for row in rows(text, separator as u8) {
            let line = line_of(&row, text);
            let mut cells: Vec<Cow<str>> = row.iter().map(String::from_utf8_lossy).collect();
            let last_filled = cells.iter().rposition(|cell| !cell.is_empty());
            let filled = last_filled.map_or(0, |last| last + 1);

            let is_above_data = records.lines.is_empty();
            if is_above_data && titles.take_above_table(line, &cells, filled, width) {
                continue;
            }
            if is_above_data && cells.len() + 1 == width {
                records.has_row_names = true;
                cells.insert(0, Cow::Borrowed(""));
            }
            // Extra cells do no harm if they are empty.
            if cells.len() < width || filled > width {
                return Err(wrong_width(line, cells.len(), width));
            }
            records.push_row(line, &cells[..width]);
        }

        if records.lines.is_empty() {
            bail!(Malformed, None, "the table has no rows of data");
        }
        if records.has_row_names {
            records.check_short_header()?;
        }
        records.drop_empty_last_columns();
        Ok((records, titles))
    }

    /// R's `write.table` has no name for its first column, which names the rows. A first row can
    /// be one short for other reasons too, and then every name would be over the wrong column.
    fn check_short_header(&mut self) -> Parsed<()> {
        let width = self.width;
        let rows_end_in_separator = self.column(width - 1, 1).all(|cell| cell.text.is_empty());
        if rows_end_in_separator {
            // The empty cell belongs at the other end.
            self.ends.copy_within(1..width, 0);
            self.has_row_names = false;
            return Ok(());
        }

        let mut seen = HashSet::new();
        let row_names = || self.column(0, 1).map(|cell| cell.text);
        let are_distinct = row_names().all(|name| !name.is_empty() && seen.insert(name));
        let is_fraction = |text: &&str| text.contains(['.', ',']) && is_number(text);
        let are_measurements = 2 * row_names().filter(is_fraction).count() >= self.len();
        let numbers_on_top = (1..width).filter(|&at| is_number(self.cell(0, at)));
        let top_is_data = 2 * numbers_on_top.count() >= width;
        if !are_distinct || are_measurements || top_is_data {
            return Err(wrong_width(self.line(0), width - 1, width));
        }
        Ok(())
    }

    fn push_row(&mut self, line: usize, cells: &[Cow<str>]) {
        for cell in cells {
            self.text.push_str(cell);
            self.ends.push(self.text.len() as u32);
        }
        self.lines.push(line);
    }

    /// A separator at the end of every row makes such a column.
    fn drop_empty_last_columns(&mut self) {
        let is_used = |at| self.column(at, 0).any(|cell| !cell.text.is_empty());
        let last_used = (0..self.width).rposition(is_used).unwrap_or(0);
        // Empty cells take no room in the text, so only their ends need to go.
        let rows = self.ends.chunks(self.width);
        self.ends = rows.flat_map(|row| &row[..=last_used]).copied().collect();
        self.width = last_used + 1;
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.lines.len()
    }

    pub(crate) fn line(&self, row: usize) -> usize {
        self.lines[row]
    }

    pub(crate) fn cell(&self, row: usize, column: usize) -> &str {
        let at = row * self.width + column;
        let start = if at == 0 { 0 } else { self.ends[at - 1] };
        let end = self.ends[at];
        &self.text[start as usize..end as usize]
    }

    /// The cells of a column from `first_row` down.
    pub(super) fn column(
        &self,
        column: usize,
        first_row: usize,
    ) -> impl Iterator<Item = Cell<'_>> + Clone {
        (first_row..self.len()).map(move |row| Cell {
            line: self.line(row),
            text: self.cell(row, column),
        })
    }
}

/// The whole input, with every line ending in LF.
fn read_text(input: Input) -> Parsed<String> {
    let mut text = String::new();
    input.lines(|line, content| {
        if text.len() + content.len() >= MAX_BYTES {
            bail!(
                TooLarge,
                line,
                "the table exceeds the limit of {MAX_BYTES} bytes"
            );
        }
        text.push_str(content);
        text.push('\n');
        Ok(())
    })?;
    Ok(text)
}

fn wrong_width(line: usize, found: usize, width: usize) -> Fault {
    fault!(
        Malformed,
        line,
        "the row has {found} cells but most have {width}"
    )
}

/// The rows that are not blank, with their cells trimmed.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = ByteRecord> {
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let tidy = move |mut row: ByteRecord| {
        // A run of spaces is one separator.
        if separator == b' ' {
            row = without_empty_cells(&row);
        }
        row.trim();
        row
    };
    // Reading from memory, with rows of any length, cannot fail.
    let rows = reader.into_byte_records().flatten();
    rows.map(tidy)
        .filter(|row| row.iter().any(|cell| !cell.is_empty()))
}

fn without_empty_cells(row: &ByteRecord) -> ByteRecord {
    // A cell can hold a space only if it was quoted.
    let is_real = |cell: &&[u8]| cell.contains(&b' ') || !cell.trim_ascii().is_empty();
    let mut kept: ByteRecord = row.iter().filter(is_real).collect();
    kept.set_position(row.position().cloned());
    kept
}

/// The line of `text` that a row starts on.
fn line_of(row: &ByteRecord, text: &str) -> usize {
    let Some(position) = row.position() else {
        return 0;
    };
    // The reader's position is before any blank lines that it has passed over.
    let onwards = text[position.byte() as usize..].bytes();
    let blank_lines = onwards.take_while(|&byte| byte == b'\n').count();
    position.line() as usize + blank_lines
}
