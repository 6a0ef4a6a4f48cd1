//! A delimited file as a rectangle of cells.

use std::collections::BTreeMap;
use std::io::Read;

use csv::{ByteRecord, ReaderBuilder};

use crate::error::{Parsed, ensure, fault};
use crate::text::{Input, comment, is_number};

const MAX_BYTES: usize = 1 << 31;
const MAX_TITLES: usize = 8;

pub(super) struct Records {
    pub(super) separator: char,
    pub(super) width: usize,
    pub(super) lines: Vec<usize>,
    text: String,
    /// Where each cell ends in `text`, row by row.
    ends: Vec<u32>,
}

fn rows(text: impl Read, separator: u8) -> impl Iterator<Item = ByteRecord> {
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text);
    // Reading from memory, with rows of any length, cannot fail.
    let trimmed = reader.into_byte_records().flatten().map(move |mut row| {
        row.trim();
        if separator == b' ' {
            let position = row.position().cloned();
            row = row.iter().filter(|cell| !cell.is_empty()).collect();
            row.set_position(position);
        }
        row
    });
    trimmed.filter(|row| row.iter().any(|cell| !cell.is_empty()))
}

/// The separator that cuts most rows alike, with that width. Decimal commas can cut rows alike
/// too, so the comma comes after the other marks.
fn layout(text: &[u8]) -> Option<(u8, usize)> {
    let commonest_width = |separator: u8| {
        let mut widths = BTreeMap::<usize, usize>::new();
        rows(text, separator)
            .take(200)
            .for_each(|row| *widths.entry(row.len()).or_default() += 1);
        let total: usize = widths.values().sum();
        let (width, count) = widths.into_iter().max_by_key(|&(_, count)| count)?;
        (width > 1 && 2 * count >= total).then_some((separator, width))
    };
    b";\t|, ".iter().copied().find_map(commonest_width)
}

impl Records {
    pub(super) fn read(input: Input, warnings: &mut Vec<String>) -> Parsed<Self> {
        let mut text = String::new();
        input.lines(|line, content| {
            ensure!(
                text.len() + content.len() < MAX_BYTES,
                TooLarge,
                line,
                "the table exceeds the limit of {MAX_BYTES} bytes"
            );
            text.extend([content, "\n"]);
            Ok(())
        })?;
        let (separator, width) = layout(text.as_bytes()).ok_or_else(|| {
            fault!(
                Malformed,
                None,
                "no separator cuts the rows into the same two or more columns"
            )
        })?;
        let mut records = Self {
            separator: separator.into(),
            width,
            lines: Vec::new(),
            text: String::new(),
            ends: Vec::new(),
        };
        let mut titles = 0;
        for row in rows(text.as_bytes(), separator) {
            // The reader's position is before any blank lines that it has passed over.
            let (byte, line) = row
                .position()
                .map_or((0, 0), |at| (at.byte() as usize, at.line() as usize));
            let line = line
                + text[byte..]
                    .bytes()
                    .take_while(|&byte| byte == b'\n')
                    .count();
            let cells: Vec<_> = row.iter().map(String::from_utf8_lossy).collect();
            let filled = cells
                .iter()
                .rposition(|cell| !cell.is_empty())
                .map_or(0, |last| last + 1);
            let is_short = 2 * filled <= width && (filled > 1 || !is_number(&cells[0]));
            let is_title =
                is_short || comment(&cells[0]).is_some() && row.len() != width || row.len() == 1;
            if records.lines.is_empty() && titles < MAX_TITLES && is_title {
                warnings.push(format!("line {line} was skipped as a title"));
                titles += 1;
                continue;
            }
            ensure!(
                row.len() >= width && filled <= width,
                Malformed,
                line,
                "the row has {} cells but most have {width}",
                row.len()
            );
            for cell in &cells[..width] {
                records.text.push_str(cell);
                records.ends.push(records.text.len() as u32);
            }
            records.lines.push(line);
        }
        ensure!(
            records.len() > 0,
            Malformed,
            None,
            "the table has no rows of data"
        );
        records.drop_empty_last_columns();
        Ok(records)
    }

    /// A separator at the end of every row makes one.
    fn drop_empty_last_columns(&mut self) {
        let used = (0..self.width)
            .rposition(|at| self.column(at, 0).any(|(_, cell)| !cell.is_empty()))
            .map_or(1, |last| last + 1);
        self.ends = self
            .ends
            .chunks(self.width)
            .flat_map(|row| &row[..used])
            .copied()
            .collect();
        self.width = used;
    }

    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        let at = row * self.width + column;
        &self.text[at
            .checked_sub(1)
            .map_or(0, |before| self.ends[before] as usize)
            ..self.ends[at] as usize]
    }

    /// `(line, cell)` from row `first` down.
    pub(super) fn column(
        &self,
        column: usize,
        first: usize,
    ) -> impl Iterator<Item = (usize, &str)> + Clone {
        (first..self.len()).map(move |row| (self.lines[row], self.cell(row, column)))
    }
}
