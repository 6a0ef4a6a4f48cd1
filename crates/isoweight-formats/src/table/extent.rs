//! Which rows and columns of the records hold data, and what those columns are called.

use std::collections::HashSet;
use std::ops::Range;

use super::{Records, header};
use crate::error::{Parsed, bail, excerpt};

pub(super) struct Extent {
    pub(super) first_row: usize,
    pub(super) columns: Range<usize>,
    /// One for each of those columns.
    pub(super) names: Vec<String>,
}

impl Extent {
    /// `stated_header` is the user's word on whether the first row holds names.
    pub(super) fn of(
        records: &Records,
        stated_header: Option<bool>,
        warnings: &mut Vec<String>,
    ) -> Parsed<Self> {
        let has_header = match stated_header {
            Some(stated) => stated,
            None => records.has_row_names || header::is_present(records)?,
        };
        if records.has_row_names && !has_header {
            bail!(
                Malformed,
                records.line(0),
                "the first row is one cell short, so it cannot be data"
            );
        }
        let first_row = if has_header {
            row_below_header(records, warnings)
        } else {
            0
        };
        if records.len() <= first_row {
            bail!(Malformed, None, "the table has no rows of data");
        }
        if !has_header {
            let columns = 0..records.width;
            let names = columns.clone().map(|at| at.to_string()).collect();
            return Ok(Self {
                first_row,
                columns,
                names,
            });
        }

        let columns = first_column(records, first_row, warnings)..records.width;
        let name_at = |at| records.cell(0, at).to_owned();
        let names: Vec<String> = columns.clone().map(name_at).collect();
        warnings.extend(repeat_warning(&names));
        Ok(Self {
            first_row,
            columns,
            names,
        })
    }
}

fn row_below_header(records: &Records, warnings: &mut Vec<String>) -> usize {
    if records.len() > 1 && is_of_dashes(records, 1) {
        let line = records.line(1);
        warnings.push(format!("line {line} was skipped, as it has only dashes"));
        return 2;
    }
    1
}

/// As a rule under the header is, or a row of units when no column has one.
fn is_of_dashes(records: &Records, row: usize) -> bool {
    (0..records.width).all(|at| records.cell(row, at).bytes().all(|byte| byte == b'-'))
}

/// Of a table with a header.
fn first_column(records: &Records, first_row: usize, warnings: &mut Vec<String>) -> usize {
    let reason_to_skip = if records.has_row_names {
        "the header is one short, so the first column was skipped as row names"
    } else if starts_with_row_numbers(records, first_row) {
        "the unnamed first column was skipped as row numbers"
    } else {
        return 0;
    };
    warnings.push(reason_to_skip.to_owned());
    1
}

/// pandas and R write the numbers of the rows as a first column without a name.
fn starts_with_row_numbers(records: &Records, first_row: usize) -> bool {
    let is_unnamed = records.cell(0, 0).is_empty();
    let mut below = records.column(0, first_row);
    is_unnamed && below.all(|cell| cell.text.parse::<u64>().is_ok())
}

fn repeat_warning(names: &[String]) -> Option<String> {
    let mut seen = HashSet::new();
    let repeated = names.iter().find(|&name| !seen.insert(name))?;
    let name = excerpt(repeated);
    Some(format!(
        "several columns are named {name}; the name means the first"
    ))
}
