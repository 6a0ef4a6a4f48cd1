//! A delimited file as a rectangle of cells.
//!
//! A table has one separator throughout, and its quoted cells may span lines. So the csv crate
//! cuts it, whereas the files of models are cut a line at a time.

use std::borrow::Cow;
use std::collections::BTreeMap;

use csv::{ByteRecord, ReaderBuilder};

use crate::error::{Parsed, bail};
use crate::text::{Input, Titles};

/// This keeps every position in the text within a `u32`.
const MAX_BYTES: usize = 1 << 31;
/// In the order in which they are tried. Decimal commas can cut rows alike too, so the comma comes
/// after the other marks. Spaces occur within cells, so they come last.
const SEPARATORS: [u8; 5] = *b";\t|, ";
/// A separator is judged by this many rows.
const SAMPLE_ROWS: usize = 200;

/// At least one row of `width` cells. Titles and blank rows are left out.
pub(crate) struct Records {
    pub(crate) separator: char,
    pub(crate) width: usize,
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
        let (separator, width) = separator_and_width(&text)?;
        let mut records = Self {
            separator: char::from(separator),
            width,
            lines: Vec::new(),
            text: String::new(),
            ends: Vec::new(),
        };

        for row in rows(&text, separator) {
            let line = line_of(&row, &text);
            let cells: Vec<Cow<str>> = row.iter().map(String::from_utf8_lossy).collect();
            let last_filled = cells.iter().rposition(|cell| !cell.is_empty());
            let filled = last_filled.map_or(0, |last| last + 1);

            let is_above_data = records.lines.is_empty();
            if is_above_data && titles.take_above_table(line, &cells, filled, width) {
                continue;
            }
            // Extra cells do no harm if they are empty.
            let found = cells.len();
            if found < width || filled > width {
                bail!(
                    Malformed,
                    line,
                    "the row has {found} cells but most have {width}"
                );
            }
            records.push_row(line, &cells[..width]);
        }

        if records.lines.is_empty() {
            bail!(Malformed, None, "the table has no rows of data");
        }
        records.drop_empty_last_columns();
        Ok(records)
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

/// The first separator that cuts at least half the rows into the same two or more cells, and that
/// number of cells.
fn separator_and_width(text: &str) -> Parsed<(u8, usize)> {
    for separator in SEPARATORS {
        let mut rows_by_width = BTreeMap::<usize, usize>::new();
        for row in rows(text, separator).take(SAMPLE_ROWS) {
            *rows_by_width.entry(row.len()).or_default() += 1;
        }
        let sampled: usize = rows_by_width.values().sum();
        // Of widths that are equally common, this gives the greatest.
        let commonest = rows_by_width.into_iter().max_by_key(|&(_, count)| count);
        if let Some((width, count)) = commonest
            && width > 1
            && 2 * count >= sampled
        {
            return Ok((separator, width));
        }
    }
    bail!(
        Malformed,
        None,
        "no separator cuts the rows into the same two or more columns"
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
        row.trim();
        // A run of spaces is one separator.
        if separator == b' ' {
            without_empty_cells(&row)
        } else {
            row
        }
    };
    // Reading from memory, with rows of any length, cannot fail.
    let rows = reader.into_byte_records().flatten();
    rows.map(tidy)
        .filter(|row| row.iter().any(|cell| !cell.is_empty()))
}

fn without_empty_cells(row: &ByteRecord) -> ByteRecord {
    let mut kept: ByteRecord = row.iter().filter(|cell| !cell.is_empty()).collect();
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
