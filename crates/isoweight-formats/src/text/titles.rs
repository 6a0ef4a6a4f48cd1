//! The lines of text that people put above their data.
//!
//! A title is skipped with a warning. The danger is that a first row with a mistyped number looks
//! like one, and skipping that would quietly change the model. So every rule about titles is here,
//! and no reader has one of its own. There are two steps:
//!
//! 1. While the file is read, a line above the data is set aside if it looks like a title.
//! 2. Once the format is known, [`Titles::check`] refuses a title that is likelier to be a row.

use std::borrow::Cow;

use super::numbers::not_a_number;
use super::{comment, is_number};
use crate::error::{Parsed, bail};

/// After this many titles, a line is data whatever it looks like.
const MAX_ABOVE_NUMBERS: usize = 4;
const MAX_ABOVE_TABLE: usize = 8;

/// A line that was set aside.
#[derive(Debug)]
pub(crate) struct Title {
    pub(crate) line: usize,
    pub(crate) fields: Vec<String>,
}

/// What the rows below the titles have turned out to be.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Below {
    /// Terms, edges or the like, of which one could go missing unnoticed.
    List,
    /// A matrix, whose shape shows whether a row is missing.
    Matrix { rows: usize, columns: usize },
}

/// The titles of one file, from the top down.
#[derive(Debug, Default)]
pub(crate) struct Titles {
    titles: Vec<Title>,
}

impl Titles {
    /// Sets aside a line above rows of numbers if it looks like a title, and says whether it did.
    pub(super) fn take_above_numbers(&mut self, line: usize, fields: &[Cow<str>]) -> bool {
        let Some((first, rest)) = fields.split_first() else {
            return false;
        };
        // A label and then numbers is a row of a matrix. But "Run 7" is too short to be taken for
        // one, unless there is a line above it that could name its column.
        let fewest_numbers = if self.titles.is_empty() { 2 } else { 1 };
        let is_labelled_row = !first.is_empty()
            && rest.len() >= fewest_numbers
            && rest.iter().all(|field| is_number(field));

        let is_data = is_number(first) || is_labelled_row || holds_measurements(fields);
        let is_title = !is_data && self.titles.len() < MAX_ABOVE_NUMBERS;
        if is_title {
            self.push(line, fields);
        }
        is_title
    }

    /// The same above a table of `width` columns. Text is data there, so the shape must decide.
    /// `filled` is the number of cells up to the last that is not empty.
    pub(crate) fn take_above_table(
        &mut self,
        line: usize,
        cells: &[Cow<str>],
        filled: usize,
        width: usize,
    ) -> bool {
        let is_lone_number = filled <= 1 && is_number(&cells[0]);
        let is_short = 2 * filled <= width && !is_lone_number;
        // A comment as wide as the table is its header, as NumPy's `savetxt` writes one.
        let is_remark = comment(&cells[0]).is_some() && cells.len() != width;

        let looks_like_title = is_short || is_remark || cells.len() == 1;
        let is_title = looks_like_title && self.titles.len() < MAX_ABOVE_TABLE;
        if is_title {
            self.push(line, cells);
        }
        is_title
    }

    pub(super) fn push(&mut self, line: usize, fields: &[Cow<str>]) {
        let fields = fields.iter().map(|field| field.to_string()).collect();
        self.titles.push(Title { line, fields });
    }

    /// Refuses a title that is likelier to be a damaged row of what is `below` it.
    pub(crate) fn check(&self, below: Below) -> Parsed<()> {
        match below {
            // A title that is mostly numbers, such as `O 1 2`, is a row with a slip in it.
            Below::List => {
                for Title { line, fields } in &self.titles {
                    let numbers = fields.iter().filter(|field| is_number(field)).count();
                    if 2 * numbers > fields.len() {
                        let culprit = fields.iter().find(|field| !is_number(field));
                        return Err(not_a_number(culprit.map_or("", String::as_str), *line));
                    }
                }
            }
            // Here `,0,1,2` is a proper header, so numbers prove nothing. But a second title above
            // a matrix that is one row short is that row.
            Below::Matrix { rows, columns } => {
                if let [_, .., last] = &self.titles[..]
                    && rows + 1 == columns
                {
                    bail!(
                        Malformed,
                        last.line,
                        "this row holds text or an empty cell, \
                         and the matrix is not square without it"
                    );
                }
            }
        }
        Ok(())
    }

    /// The title just above the data, which may name its columns.
    pub(crate) fn last(&self) -> Option<&Title> {
        self.titles.last()
    }

    /// One warning for each title, from the top down.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let warning = |title: &Title| format!("line {} was skipped as a title", title.line);
        self.titles.iter().map(warning).collect()
    }
}

/// True of `a n/a 2.5 0`: of three or more fields at least half are numbers, and one of those has
/// a decimal mark. The numbers in a title or a header are whole.
fn holds_measurements(fields: &[Cow<str>]) -> bool {
    let numbers = || fields.iter().filter(|field| is_number(field));
    fields.len() > 2
        && 2 * numbers().count() >= fields.len()
        && numbers().any(|number| number.contains(['.', ',']))
}
