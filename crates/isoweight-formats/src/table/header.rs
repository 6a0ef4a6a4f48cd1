//! Guesses whether the first row of a table holds names.
//!
//! A word on top of a column of numbers settles it. Failing that, the row is data if one of its
//! words comes again further down, as a category would. Otherwise it is names if it counts
//! 0, 1, 2, …, or if the table has no column of numbers to judge by.

use super::entry::{Entry, is_missing};
use super::records::Records;
use crate::error::{Parsed, bail};
use crate::text::is_number;
use crate::text::spelling::Spelling;

/// A shorter run than 0, 1, 2 is too likely to be data.
const SHORTEST_COUNT: usize = 3;

pub(super) fn is_present(records: &Records) -> Parsed<bool> {
    let mut has_numeric_column = false;
    let mut has_recurring_word = false;
    for at in 0..records.width {
        let top = records.cell(0, at);
        let below = || {
            let cells = records.column(at, 1).map(|cell| cell.text);
            cells.filter(|text| !is_missing(text))
        };
        let top_is_word = is_word(top, below());
        let numbers = below().filter(|text| is_number(text)).count();
        let is_numeric = 2 * numbers > below().count();

        if top_is_word && is_numeric {
            refuse_if_mostly_numbers(records)?;
            return Ok(true);
        }
        has_numeric_column |= is_numeric;
        let top_is_text = !is_missing(top) && !is_number(top);
        has_recurring_word |= top_is_text && below().any(|text| text == top);
    }
    if has_recurring_word {
        return Ok(false);
    }

    // Numbered features are often followed by a target with a name, so the last column is free.
    let features = records.width - 1;
    let is_numbered = features >= SHORTEST_COUNT && counts_from_zero(records, features);
    Ok(is_numbered || !has_numeric_column)
}

/// `65+` and `25%` are names, unless the column below has more of their kind.
fn is_word<'a>(top: &str, below: impl Iterator<Item = &'a str>) -> bool {
    let mut below = below.map(Entry::of);
    match Entry::of(top) {
        Entry::Missing => false,
        Entry::Word => true,
        Entry::Placeholder => !below.any(|entry| matches!(entry, Entry::Placeholder)),
        Entry::Bounded(..) => !below.any(|entry| matches!(entry, Entry::Bounded(..))),
        Entry::Number(number) => {
            let has_unit = |entry| matches!(entry, Entry::Number(other) if other.unit.is_some());
            number.unit.is_some() && !below.any(has_unit)
        }
    }
}

/// A first row such as `5,x,7` could as well be data with a slip in it. One such as `0,1,y` is
/// names.
fn refuse_if_mostly_numbers(records: &Records) -> Parsed<()> {
    let first_row = (0..records.width).map(|at| records.cell(0, at));
    let is_bare_number =
        |text: &&str| Spelling::of(text).is_some_and(|number| number.unit.is_none());
    let numbers = first_row.filter(is_bare_number).count();
    if 2 * numbers > records.width && !counts_from_zero(records, numbers) {
        bail!(
            Ambiguous,
            records.line(0),
            "the first row is mostly numbers, so it could be names or data; \
             give --header yes or --header no"
        );
    }
    Ok(())
}

/// Whether the first `cells` of the first row are 0, 1, 2, …, as pandas names columns by default.
fn counts_from_zero(records: &Records, cells: usize) -> bool {
    (0..cells).all(|at| records.cell(0, at) == at.to_string())
}
