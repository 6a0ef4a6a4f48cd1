//! A text file as rows of numbers, which each of the plain formats then reads in its own way.

use std::ops::RangeInclusive;

use isoweight_model::MAX_DENSE_VARIABLES;

use super::fields::{Fields, split};
use super::numbers::not_a_number;
use super::{Below, Input, Numbers, Titles, comment, is_number, words};
use crate::error::{Parsed, bail};

/// Eight bytes each: enough for a full matrix of 20,000 variables.
const MAX_VALUES: usize = 410_000_000;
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
    pub(super) fn new(line: usize, text: &str) -> Self {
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
        Self::read_with_comment_words(text, &[])
    }

    /// Lines whose first word is one of `comment_words` count as comments, wherever they are.
    pub(crate) fn read_with_comment_words(text: Input, comment_words: &[&str]) -> Parsed<Self> {
        let starts_with_comment_word = |text: &str| {
            !comment_words.is_empty()
                && words(text)
                    .next()
                    .is_some_and(|word| comment_words.contains(&word))
        };
        let mut rows = Self::default();
        let mut numbers = Numbers::default();
        rows.ends_with_newline = text.lines(|line, text| {
            if let Some(remark) = comment(text) {
                rows.add_comment(line, remark);
            } else if starts_with_comment_word(text) {
                rows.add_comment(line, text);
            } else {
                rows.add_fields(line, &split(text), &mut numbers)?;
            }
            Ok(())
        })?;
        numbers.finish()?;
        Ok(rows)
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

impl Row<'_> {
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
