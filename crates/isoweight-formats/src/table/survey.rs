//! Decides whether a column holds numbers or text.

use std::collections::HashSet;

use super::column::Source;
use super::decimal::Evidence;
use super::entry::{Entry, is_missing, is_placeholder};
use super::records::Cell;
use crate::error::{Parsed, bail, excerpt};
use crate::text::is_number;
use crate::text::spelling::{Decimal, Sign, Spelling, Unit};

/// What a spreadsheet may show with a number, besides spaces.
const DECORATIONS: &str = ",'%$€£";
/// A column is one of measurements if at least this share of its cells look like numbers.
const MEASUREMENT_PERCENT: usize = 90;
/// More different numbers than this are unlikely to be the names of categories.
const MOST_CODES: usize = 16;

/// What a column holds, up to its first word.
#[derive(Default)]
struct Census<'a> {
    evidence: Evidence<'a>,
    numbers: usize,
    /// The numbers that have a ledger's minus and no unit, as `(1)` and `2019-` do.
    bare_ledger_numbers: usize,
    first_word: Option<Cell<'a>>,
    first_placeholder: Option<Cell<'a>>,
    first_bound: Option<Cell<'a>>,
    first_unit: Option<(Unit<'a>, Cell<'a>)>,
    /// The first number whose unit is another than that.
    other_unit: Option<Cell<'a>>,
    /// The first number that has no unit and needs one, as 0 and infinity do not.
    first_bare: Option<Cell<'a>>,
}

/// What the column shows of the decimal mark if it holds numbers, and `None` if it holds text.
pub(super) fn as_numbers<'a>(
    source: Source<'a>,
    warnings: &mut Vec<String>,
) -> Parsed<Option<Evidence<'a>>> {
    let census = Census::take(source);
    let name = excerpt(source.name);
    let present = source.cells().map(|cell| cell.text);
    let present = present.filter(|text| !is_missing(text));

    let holds_numbers = if let Some(word) = census.first_word {
        // As text, every different measurement would quietly become a category of its own.
        if are_measurements(present.clone()) {
            bail!(
                Ambiguous,
                word.line,
                "column {} holds numbers, but {} is not a plain number; \
                 mend it, leave the cell empty, or give --drop {name}",
                source.at,
                excerpt(word.text)
            );
        }
        false
    } else if census.first_placeholder.is_some() {
        are_measurements(present.clone()) || has_many_amounts(present.clone())
    } else {
        !census.is_of_names()
    };
    if !holds_numbers {
        if has_many_amounts(present) {
            warnings.push(format!(
                "column {name} was read as categories, though most of its cells hold a number"
            ));
        }
        return Ok(None);
    }

    census.refuse_mixed_units(&name)?;
    if let Some(cell) = census.first_placeholder {
        let example = excerpt(cell.text);
        warnings.push(format!(
            "in column {name}, {example} and its like were read as missing"
        ));
    }
    if let Some(cell) = census.first_bound {
        let example = excerpt(cell.text);
        warnings.push(format!(
            "in column {name}, {example} and its like were read as the nearest number in their range"
        ));
    }
    Ok(Some(census.evidence))
}

impl<'a> Census<'a> {
    fn take(source: Source<'a>) -> Self {
        let mut census = Self::default();
        for cell in source.cells() {
            if census.learns_nothing_from(cell.text) {
                census.numbers += 1;
                continue;
            }
            match Entry::of(cell.text) {
                Entry::Missing => {}
                Entry::Placeholder => {
                    census.first_placeholder.get_or_insert(cell);
                }
                Entry::Number(number) => {
                    let is_bare_ledger = number.sign == Some(Sign::Ledger) && number.unit.is_none();
                    census.numbers += 1;
                    census.bare_ledger_numbers += usize::from(is_bare_ledger);
                    census.add_marks_and_unit(cell, &number);
                }
                Entry::Bounded(_, number) => {
                    census.first_bound.get_or_insert(cell);
                    census.add_marks_and_unit(cell, &number);
                }
                Entry::Word => {
                    census.first_word = Some(cell);
                    break;
                }
            }
        }
        census
    }

    /// The fast path: a plain number, after one of its kind.
    fn learns_nothing_from(&self, text: &str) -> bool {
        self.first_bare.is_some()
            && self.evidence.proof(Decimal::Point).is_some()
            && text.parse().is_ok_and(f64::is_finite)
    }

    fn add_marks_and_unit(&mut self, cell: Cell<'a>, number: &Spelling<'a>) {
        self.evidence.add(cell, number);
        if let Some(unit) = number.unit {
            let (first, _) = *self.first_unit.get_or_insert((unit, cell));
            if unit != first {
                self.other_unit.get_or_insert(cell);
            }
        } else if self.first_bare.is_none() {
            let needs_unit = number
                .value(number.own_decimal())
                .is_some_and(f64::is_normal);
            self.first_bare = needs_unit.then_some(cell);
        }
    }

    /// Whether the cells name things, though each could be a number: nothing but ranges such as
    /// `<50` and `>=50`, grades such as `2+` and `2-`, or nothing but items such as `(1)` and pairs
    /// such as `(1,2)`.
    fn is_of_names(&self) -> bool {
        if self.first_bound.is_some() {
            return self.numbers == 0 || self.bare_ledger_numbers > 0;
        }
        let point = self.evidence.proof(Decimal::Point);
        let has_point = point.or(self.evidence.doubt(Decimal::Point)).is_some();
        self.numbers > 0 && self.bare_ledger_numbers == self.numbers && !has_point
    }

    /// Dollars cannot be ranked with euros, and `5` beside `7%` could be 5 % or 500 %.
    fn refuse_mixed_units(&self, name: &str) -> Parsed<()> {
        let Some((unit, first)) = self.first_unit else {
            return Ok(());
        };
        let bare_among_percentages = self.first_bare.filter(|_| unit == Unit::Percent);
        if let Some(other) = self.other_unit.or(bare_among_percentages) {
            bail!(
                Ambiguous,
                other.line,
                "column {name} has {} and {}, whose units differ; use one, or give --drop {name}",
                excerpt(first.text),
                excerpt(other.text)
            );
        }
        Ok(())
    }
}

/// Whether nearly all the cells are numbers, perhaps with a unit or grouped digits. One number
/// that only repeats is no measurement.
fn are_measurements<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let is_decoration = |c: char| c.is_whitespace() || DECORATIONS.contains(c);
    let looks_like_number = |text: &&str| {
        has_digit(text) && (is_number(text) || is_number(&text.replace(is_decoration, "")))
    };

    let like_numbers: Vec<&str> = cells.clone().filter(looks_like_number).collect();
    if 100 * like_numbers.len() < MEASUREMENT_PERCENT * cells.count() {
        return false;
    }
    like_numbers.iter().any(|text| *text != like_numbers[0])
}

/// Whether the column has many different numbers, perhaps with a word after them as in `12 kg`,
/// and these are most of its cells that are not placeholders.
fn has_many_amounts<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let is_of_unit = |c: char| c.is_alphabetic() || matches!(c, ' ' | '°' | '/' | '*');
    let mut different = HashSet::new();
    let mut amounts = 0_usize;
    let mut others = 0;
    for text in cells {
        if has_digit(text) && is_number(text.trim_end_matches(is_of_unit)) {
            amounts += 1;
            if different.len() <= MOST_CODES {
                different.insert(text);
            }
        } else if !is_placeholder(text) {
            others += 1;
        }
    }
    different.len() > MOST_CODES && amounts > others
}

fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}
