//! A text file as rows of numbers, which each of the plain formats then reads in its own way.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use isoweight_model::MAX_DENSE_VARIABLES;

use super::fields::{Fields, cut, split, without_trailing_comment};
use super::frame::{Frame, is_empty_cell, without_padding};
use super::numbers::not_a_number;
use super::{Below, Input, Numbers, Titles, comment, is_number};
use crate::error::{Parsed, bail};

/// Eight bytes each: enough for a full matrix of 20,000 variables.
pub(crate) const MAX_VALUES: usize = 410_000_000;
/// Further comments are dropped.
const MAX_COMMENTS: usize = 100_000;
/// Whole numbers must be below this. It is just under 2⁵³, up to which an `f64` holds them all.
pub(crate) const WHOLE_LIMIT: i64 = 9_000_000_000_000_000;
/// What a spreadsheet may have put round the text of a comment.
const PADDING: [char; 5] = [' ', '\t', ',', ';', '"'];

/// A piece of a file's text, and the line that it is on.
#[derive(Debug)]
pub(crate) struct Snippet {
    pub(crate) line: usize,
    pub(crate) text: String,
}

impl Snippet {
    pub(crate) fn new(line: usize, text: &str) -> Self {
        Self {
            line,
            text: text.to_owned(),
        }
    }
}

/// A file's rows of numbers, and the text that came with them.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    /// The numbers of all the rows, end to end.
    values: Vec<f64>,
    extents: Vec<Extent>,
    /// The number of blank lines after the last row.
    pub(crate) trailing_blanks: usize,
    /// The comments before the first row.
    pub(crate) comments: Vec<Snippet>,
    /// The other lines of text before the first row.
    pub(crate) titles: Titles,
    /// The first field of each row that starts with text. It is not among the row's values.
    pub(crate) labels: Vec<Snippet>,
    pub(crate) ends_with_newline: bool,
}

/// Where a row is, in the values and in the file.
#[derive(Debug)]
struct Extent {
    end: usize,
    line: usize,
    blanks_before: usize,
}

/// The numbers on one line. There is at least one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) line: usize,
    /// The number of blank lines since the row before.
    pub(crate) blanks_before: usize,
}

impl Rows {
    pub(crate) fn read(text: Input) -> Parsed<Self> {
        Self::read_with_remarks(text, |_| None)
    }

    /// Lines in which `remark` finds a text count as comments too, wherever they are.
    pub(crate) fn read_with_remarks(
        text: Input,
        remark: impl Fn(&str) -> Option<&str>,
    ) -> Parsed<Self> {
        let mut rows = Self::default();
        let mut numbers = Numbers::default();
        rows.ends_with_newline = text.lines(|line, text| {
            if let Some(remark) = comment(text).or_else(|| remark(text)) {
                rows.add_comment(line, remark);
            } else {
                rows.add_fields(line, &split(text), &mut numbers)?;
            }
            Ok(())
        })?;
        numbers.finish()?;
        Ok(rows)
    }

    /// The rows of a frame, whose header becomes the last title. An empty cell is NaN.
    pub(crate) fn read_frame(text: Input, frame: Frame) -> Parsed<Self> {
        let mut rows = Self::default();
        let mut numbers = Numbers::default();
        let mut lines_seen = 0;
        text.lines(|line, text| {
            if text.trim().is_empty() {
                return Ok(());
            }
            lines_seen += 1;
            match (lines_seen - 1).cmp(&frame.lines_above) {
                Ordering::Less => match comment(text) {
                    Some(remark) => rows.add_comment(line, remark),
                    None => rows.add_fields(line, &split(text), &mut numbers)?,
                },
                Ordering::Equal if frame.has_header => {
                    rows.titles
                        .push(line, without_padding(&cut(text, frame.separator)));
                }
                _ => rows.add_frame_row(line, text, frame, &mut numbers)?,
            }
            Ok(())
        })?;
        numbers.finish()?;
        Ok(rows)
    }

    fn add_frame_row(
        &mut self,
        line: usize,
        text: &str,
        frame: Frame,
        numbers: &mut Numbers,
    ) -> Parsed<()> {
        let all_cells = cut(text, frame.separator);
        let cells = without_padding(&all_cells);
        let names = self.titles.last().map_or(&[][..], |header| &header.fields);
        let next_name = names.get(names.len().saturating_sub(frame.width) + self.len());
        let is_named = frame.has_row_names
            && cells.first().map(AsRef::as_ref) == next_name.map(String::as_str);
        // Only the first or the last row of a triangle is empty.
        let could_be_empty = !frame.has_row_names && [0, frame.width - 1].contains(&self.len());
        if (comment(text).is_some() && !is_named) || (cells.is_empty() && !could_be_empty) {
            return Ok(());
        }

        let (name, entries) = cells.split_at(frame.has_row_names.into());
        if self.len() > MAX_DENSE_VARIABLES {
            bail!(
                TooLarge,
                line,
                "a full matrix exceeds the limit of {MAX_DENSE_VARIABLES} variables"
            );
        }
        self.labels
            .extend(name.first().map(|name| Snippet::new(line, name)));
        let start = self.values.len();
        for cell in entries {
            let bare = without_trailing_comment(cell).trim_end();
            let is_empty = is_empty_cell(bare);
            self.values.push(if is_empty {
                f64::NAN
            } else {
                numbers.read(bare, frame.separator, line)?
            });
        }
        self.values
            .resize(start + frame.width.max(entries.len()), f64::NAN);
        self.end_row(line)
    }

    fn is_above_data(&self) -> bool {
        self.extents.is_empty()
    }

    fn add_comment(&mut self, line: usize, text: &str) {
        if self.is_above_data() && self.comments.len() < MAX_COMMENTS {
            self.comments.push(Snippet::new(line, text));
        }
    }

    /// Files a line as a blank, a title or a row.
    fn add_fields(&mut self, line: usize, fields: &Fields, numbers: &mut Numbers) -> Parsed<()> {
        let Some((first, rest)) = fields.cells.split_first() else {
            self.trailing_blanks += 1;
            return Ok(());
        };
        if self.is_above_data() && self.titles.take_above_numbers(line, &fields.cells) {
            return Ok(());
        }

        let mut cells = &fields.cells[..];
        let starts_with_text = !first.is_empty() && !is_number(first);
        if starts_with_text {
            // Only a matrix has labels, so each has numbers after it and they cannot be many.
            if rest.is_empty() || self.labels.len() > MAX_DENSE_VARIABLES {
                return Err(not_a_number(first, line));
            }
            self.labels.push(Snippet::new(line, first));
            cells = rest;
        }
        for cell in cells {
            let value = numbers.read(cell, fields.separator, line)?;
            self.values.push(value);
        }
        self.end_row(line)
    }

    fn end_row(&mut self, line: usize) -> Parsed<()> {
        if self.values.len() > MAX_VALUES {
            bail!(
                TooLarge,
                line,
                "the file exceeds the limit of {MAX_VALUES} numbers"
            );
        }
        self.extents.push(Extent {
            end: self.values.len(),
            line,
            blanks_before: self.trailing_blanks,
        });
        self.trailing_blanks = 0;
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.extents.len()
    }

    fn row(&self, index: usize) -> Row<'_> {
        let start = match index {
            0 => 0,
            _ => self.extents[index - 1].end,
        };
        let extent = &self.extents[index];
        Row {
            values: &self.values[start..extent.end],
            line: extent.line,
            blanks_before: extent.blanks_before,
        }
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }

    /// The rows of a list of terms, edges or the like, where text before the numbers is an error.
    pub(crate) fn as_list(&self) -> Parsed<impl ExactSizeIterator<Item = Row<'_>> + Clone> {
        if let Some(label) = self.labels.first() {
            return Err(not_a_number(&label.text, label.line));
        }
        self.titles.check(Below::List)?;
        Ok(self.iter())
    }

    /// The rest of the first comment that starts with these words.
    pub(crate) fn after_words(&self, words: &str) -> Option<Snippet> {
        self.comments.iter().find_map(|comment| {
            let rest = comment
                .text
                .trim_start_matches(PADDING)
                .strip_prefix(words)?;
            Some(Snippet::new(comment.line, rest.trim_matches(PADDING)))
        })
    }

    /// The value in each comment of the form `key=value` or `key: value`. The key's case is free.
    pub(crate) fn settings(&self, key: &str) -> impl Iterator<Item = Snippet> {
        self.comments.iter().filter_map(move |comment| {
            let text = comment.text.trim_start_matches(PADDING);
            let (start, rest) = text.split_at_checked(key.len())?;
            if !start.eq_ignore_ascii_case(key) {
                return None;
            }
            let value = rest.trim_start().strip_prefix(['=', ':'])?;
            Some(Snippet::new(comment.line, value.trim_matches(PADDING)))
        })
    }
}

impl<'a> Row<'a> {
    pub(crate) fn of(values: &'a [f64], line: usize) -> Self {
        Self {
            values,
            line,
            blanks_before: 0,
        }
    }

    /// Requires one of these numbers of fields. `layout` names them for the error.
    pub(crate) fn require_fields(&self, counts: RangeInclusive<usize>, layout: &str) -> Parsed<()> {
        let found = self.values.len();
        if !counts.contains(&found) {
            bail!(
                Malformed,
                self.line,
                "expected `{layout}`, found {found} fields"
            );
        }
        Ok(())
    }

    /// The field `at`, which counts something.
    pub(crate) fn whole(&self, at: usize) -> Parsed<usize> {
        let value = self.values.get(at).copied().unwrap_or(f64::NAN);
        let is_whole = value >= 0.0 && value.fract() == 0.0;
        if !is_whole {
            bail!(
                Malformed,
                self.line,
                "field {} is {value}; it must be a whole number of at least 0",
                at + 1
            );
        }
        if value >= WHOLE_LIMIT as f64 {
            bail!(
                TooLarge,
                self.line,
                "{value:e} exceeds the limit of {WHOLE_LIMIT:e} for a whole number"
            );
        }
        Ok(value as usize)
    }

    /// The field `at`, which picks one of `count` things numbered from `base`, as a position
    /// from 0.
    pub(crate) fn position(&self, at: usize, base: usize, count: usize) -> Parsed<usize> {
        let index = self.whole(at)?;
        if !(base..base + count).contains(&index) {
            let last = (base + count).saturating_sub(1);
            bail!(
                Malformed,
                self.line,
                "index {index} is outside {base} to {last}"
            );
        }
        Ok(index - base)
    }
}
