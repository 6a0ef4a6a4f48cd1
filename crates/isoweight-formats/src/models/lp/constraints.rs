//! The rows that an LP file may have: those that give all their variables one coefficient, and so
//! count ones. Any other is refused, since to drop it would change the problem.

use std::collections::BTreeMap;

use isoweight_model::Count;

use super::expression::{self, Factors, Monomial, Place};
use super::parser::Parser;
use crate::error::{Fault, Parsed, excerpt, fault};

/// A count is found by a division, such as 0.3 / 0.1, which may miss a whole number by its rounding.
const WHOLE_TOLERANCE: f64 = 1e-9;

/// A row that counts the ones among some variables.
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) name: Option<&'a str>,
    pub(super) members: Vec<usize>,
    pub(super) count: Count,
    pub(super) is_equality: bool,
}

impl<'a> Row<'a> {
    /// Reads `[name:] [number comparison] sum comparison number`.
    pub(super) fn read(parser: &mut Parser<'a>) -> Parsed<Self> {
        let mut row = Self {
            line: parser.next_line(),
            name: parser.row_name(),
            members: Vec::new(),
            count: Count::ANY,
            is_equality: false,
        };
        let (sum, limits) = sum_and_limits(parser)?;
        row.is_equality = limits.low == limits.high;
        match counted(&sum, limits) {
            Ok((members, count)) => Ok(Self {
                members,
                count,
                ..row
            }),
            Err(objection) => Err(row.refusal(objection)),
        }
    }

    pub(super) fn refusal(&self, objection: &str) -> Fault {
        let name = self.name.map_or_else(|| "here".to_owned(), excerpt);
        fault!(Unsupported, self.line, "the constraint {name} {objection}")
    }
}

/// The least and the greatest value that something may have.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    low: f64,
    high: f64,
}

impl Limits {
    pub(super) const NONE: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    /// These limits, and `thing comparison value` too.
    pub(super) fn and(self, comparison: char, value: f64) -> Self {
        Self {
            low: if comparison == '<' {
                self.low
            } else {
                self.low.max(value)
            },
            high: if comparison == '>' {
                self.high
            } else {
                self.high.min(value)
            },
        }
    }

    /// These limits, and `value comparison thing` too.
    pub(super) fn and_from_left(self, value: f64, comparison: char) -> Self {
        match comparison {
            '<' => self.and('>', value),
            '>' => self.and('<', value),
            _ => self.and('=', value),
        }
    }

    pub(super) fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

fn sum_and_limits(parser: &mut Parser) -> Parsed<(Vec<Monomial>, Limits)> {
    let mut limits = Limits::NONE;
    let mut sum = match parser.is_at_comparison() {
        true => Vec::new(),
        false => expression::sum(parser, Place::Constraint)?,
    };
    let mut comparison = parser.comparison()?;
    if let [
        Monomial {
            coefficient,
            factors: Factors::None,
        },
    ] = sum[..]
    {
        // What was read is one end of a range.
        limits = limits.and_from_left(coefficient, comparison);
        sum = expression::sum(parser, Place::Constraint)?;
        comparison = parser.comparison()?;
    }
    Ok((sum, limits.and(comparison, parser.limit()?)))
}

/// The variables of a sum and the ones that its limits allow them, or the objection to it.
fn counted(sum: &[Monomial], limits: Limits) -> Result<(Vec<usize>, Count), &'static str> {
    const UNMET: &str = "cannot be met by a whole number of ones";
    let mut constant = 0.0;
    let mut coefficients = BTreeMap::new();
    for monomial in sum {
        match monomial.factors {
            Factors::None => constant += monomial.coefficient,
            Factors::One(i) => *coefficients.entry(i).or_insert(0.0) += monomial.coefficient,
            Factors::Two(..) => {
                return Err("is quadratic; only rows that count ones are supported");
            }
        }
    }
    coefficients.retain(|_, coefficient| *coefficient != 0.0);
    let Some(&shared) = coefficients.values().next() else {
        return limits
            .contains(constant)
            .then_some((Vec::new(), Count::ANY))
            .ok_or(UNMET);
    };
    if coefficients.values().any(|&other| other != shared) {
        return Err(
            "does not give every variable the same coefficient; only rows that count ones are supported",
        );
    }

    let mut ends = [limits.low, limits.high].map(|limit| (limit - constant) / shared);
    if shared < 0.0 {
        ends.reverse();
    }
    if ends.iter().any(|end| end.is_nan()) || !shared.is_finite() {
        return Err(UNMET);
    }
    let fewest = (ends[0] - WHOLE_TOLERANCE).ceil().max(0.0);
    let most = (ends[1] + WHOLE_TOLERANCE).floor();
    if fewest > most {
        return Err(UNMET);
    }
    // The casts turn an infinite limit into the largest count.
    let count = Count::between(fewest as usize, most as usize);
    Ok((coefficients.into_keys().collect(), count))
}
