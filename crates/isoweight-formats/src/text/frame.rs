//! Recognises a matrix that was saved from a data frame, with one separator throughout.
//!
//! Other files are cut a line at a time, by guesses that labels such as `# rooms` or `a;b` would
//! defeat, and their empty cells mean nothing. A frame shows itself by what no list has: rows named
//! as the columns are, an empty corner, or an empty triangle. Its lines are then cut as plain CSV.

use std::borrow::Cow;

use super::fields::{BLANKS, cut};
use super::{Input, is_number};

const SEPARATORS: [char; 4] = [',', ';', '\t', BLANKS];
/// A frame starts within so many lines that are not blank.
const MAX_LINES_ABOVE: usize = 8;
/// So many rows are enough to know one by.
const SAMPLE_ROWS: usize = 3;
/// The width of `i j value`, up to which a frame must be sure not to be a list.
const LIST_WIDTH: usize = 3;
/// How pandas, R and NumPy leave a cell empty.
const EMPTY_CELLS: [&str; 4] = ["", "NA", "NaN", "nan"];

type Cells<'a> = Vec<Cow<'a, str>>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    pub(super) separator: char,
    /// The lines above it that are not blank.
    pub(super) lines_above: usize,
    pub(super) has_header: bool,
    pub(super) has_row_names: bool,
    /// The cells of a row, less its name.
    pub(super) width: usize,
}

pub(super) fn is_empty_cell(cell: &str) -> bool {
    EMPTY_CELLS.contains(&cell)
}

impl Frame {
    pub(crate) fn of(text: &Input) -> Option<Self> {
        // One line more than the sample shows whether a small matrix ends where it should.
        let wanted = MAX_LINES_ABOVE + 1 + SAMPLE_ROWS + 1;
        let lines: Vec<Cow<str>> = text.head_lines().take(wanted).collect();
        let found = SEPARATORS.into_iter().filter_map(|separator| {
            let rows: Vec<Cells> = lines.iter().map(|line| cut(line, separator)).collect();
            // Only text can be above it.
            let starts_with_number = |row: &Cells| row.first().is_some_and(|cell| is_number(cell));
            let lines_of_text = rows
                .iter()
                .take_while(|row| !starts_with_number(row))
                .count();
            let mut starts = 0..rows.len().min(MAX_LINES_ABOVE).min(lines_of_text + 1);
            starts.find_map(|above| Self::at(&rows, above, separator))
        });
        found.min_by_key(|frame| frame.lines_above)
    }

    pub(crate) fn has_row_names(self) -> bool {
        self.has_row_names
    }

    /// The frame whose first line is the one after `lines_above`.
    fn at(lines: &[Cells], lines_above: usize, separator: char) -> Option<Self> {
        let (top, rows) = lines[lines_above..].split_first()?;
        let frame = |has_header, has_row_names, width| {
            Some(Self {
                separator,
                lines_above,
                has_header,
                has_row_names,
                width,
            })
        };
        if let Some(width) = named_alike(top, rows) {
            frame(true, true, width)
        } else if is_above_index(top, rows) || is_above_numbers(top, rows) {
            frame(true, false, top.len())
        } else if is_triangle(&lines[lines_above..]) {
            frame(false, false, top.len())
        } else {
            None
        }
    }
}

/// The number of columns, if the rows start with the names in the header.
fn named_alike(header: &Cells, rows: &[Cells]) -> Option<usize> {
    let header = without_padding(header);
    let (first, rest) = header.split_first()?;
    let starts_rows = |names: &[Cow<str>]| {
        let sample = names.len().min(SAMPLE_ROWS);
        // A line of a large matrix may be all that there is to see.
        let is_seen = rows.len() >= sample || (names.len() > LIST_WIDTH && !rows.is_empty());
        let mut pairs = names.iter().zip(rows).take(sample);
        let is_row = |(name, row): (&Cow<str>, &Cells)| {
            row.first() == Some(name)
                && !name.is_empty()
                && without_padding(row).len() <= names.len() + 1
        };
        names.len() > 1 && is_seen && pairs.all(is_row) && holds_entries(&rows[0][1..])
    };
    if !is_number(first) && starts_rows(rest) {
        return Some(rest.len());
    }
    // R leaves out the corner.
    let could_be_counts = is_number(first) && header.len() <= LIST_WIDTH;
    let is_one_short = rows
        .first()
        .is_some_and(|row| without_padding(row).len() > header.len() || !is_number(first));
    (is_one_short && !could_be_counts && starts_rows(header)).then_some(header.len())
}

/// Whether the corner is empty, and the rows are numbered from 0 or from 1.
fn is_above_index(header: &Cells, rows: &[Cells]) -> bool {
    let sample = &rows[..rows.len().min(SAMPLE_ROWS)];
    let counts_from = |start: usize| {
        let is_numbered = |(row, number): (&Cells, usize)| {
            row.len() == header.len() && row[0] == number.to_string()
        };
        sample.iter().zip(start..).all(is_numbered)
    };
    let is_header =
        matches!(&header[..], [corner, names @ ..] if corner.is_empty() && are_names(names));
    is_header && sample.len() > 1 && (counts_from(0) || counts_from(1))
}

/// Whether the line names the columns of rows that have no names, and is in danger of being misread:
/// a name holds a mark, or the rows are a triangle.
fn is_above_numbers(header: &Cells, rows: &[Cells]) -> bool {
    let Some(first_row) = rows.first() else {
        return false;
    };
    let is_header = are_names(header)
        && !header.iter().any(|name| is_number(name))
        && first_row.len() == header.len();
    let has_mark = |name: &Cow<str>| name.contains(['#', '%', ';']);
    // `# a,b,c` is the comment that NumPy writes above a matrix.
    let is_comment = header
        .first()
        .is_some_and(|first| first.starts_with("# ") || first == "#" || first == "%");
    let has_marks = header.iter().skip(usize::from(is_comment)).any(has_mark);
    let is_endangered =
        has_marks && header.len() > LIST_WIDTH && first_row.iter().all(|cell| is_number(cell));
    is_header && (is_endangered || is_triangle(rows))
}

/// Whether each row has one more filled cell than the last, or one fewer.
fn is_triangle(rows: &[Cells]) -> bool {
    let width = rows.first().map_or(0, Vec::len);
    let sample = &rows[..rows.len().min(SAMPLE_ROWS)];
    let is_whole = if width <= LIST_WIDTH {
        rows.len() == width
    } else {
        sample.len() == SAMPLE_ROWS
    };
    let fills = |is_filled: fn(usize, usize) -> bool| {
        sample.iter().enumerate().all(|(i, row)| {
            let is_right = |(j, cell): (usize, &Cow<str>)| match is_empty_cell(cell) {
                true => !is_filled(i, j),
                false => is_filled(i, j) && is_number(cell),
            };
            row.len() == width && row.iter().enumerate().all(is_right)
        })
    };
    let triangles: [fn(usize, usize) -> bool; 4] =
        [|i, j| j <= i, |i, j| j < i, |i, j| j >= i, |i, j| j > i];
    width > 1 && is_whole && triangles.into_iter().any(fills)
}

fn are_names(cells: &[Cow<str>]) -> bool {
    cells.len() > 1 && cells.iter().all(|cell| !cell.is_empty())
}

/// The last cell is spared, since the line may have been cut short or have a comment.
fn holds_entries(cells: &[Cow<str>]) -> bool {
    let mut before_last = cells.iter().rev().skip(1);
    before_last.all(|cell| is_number(cell) || is_empty_cell(cell))
}

/// A spreadsheet pads every row to the width of the widest.
pub(super) fn without_padding<'a, 'b>(cells: &'a [Cow<'b, str>]) -> &'a [Cow<'b, str>] {
    let last_filled = cells.iter().rposition(|cell| !cell.is_empty());
    &cells[..last_filled.map_or(0, |last| last + 1)]
}
