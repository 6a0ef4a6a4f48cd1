//! The rows that a program may have: those that give all their variables one coefficient, and so
//! count ones.

use std::collections::BTreeMap;

use isoweight_model::Count;

use super::variables::{Role, Roles};
use super::{Factors, Limits, Row};
use crate::error::{Fault, Parsed, excerpt, fault};
use crate::models::content::Restrictions;

/// A count is found by a division, such as 0.3 / 0.1, which may miss a whole number by its rounding.
const WHOLE_TOLERANCE: f64 = 1e-9;
const UNMET: &str = "cannot be met by a whole number of ones";

/// A row as the ones that it allows among some variables.
struct Counted {
    members: Vec<usize>,
    count: Count,
    is_equality: bool,
}

/// The rows as groups, and K: the count of the first equality over all the variables.
pub(super) fn restrictions(rows: &[Row], roles: &Roles) -> Parsed<(Option<usize>, Restrictions)> {
    let mut weight = None;
    let mut found = Restrictions::default();
    for row in rows {
        let counted = row.counted(roles)?;
        if counted.members.is_empty() && !row.sum.is_empty() {
            // It holds only constants, and they obey it.
            continue;
        }
        match counted.beyond_one_weight(roles.binaries, weight) {
            Some(objection) => found.note_beyond_weight(|| row.refusal(objection)),
            None => weight = counted.count.exact(),
        }
        let name = row
            .name
            .clone()
            .unwrap_or_else(|| format!("line {}", row.line));
        match found.constraints.groups_mut().last_mut() {
            // Two rows of one name are the two sides of a range.
            Some(last) if last.name == name && last.members == counted.members => {
                last.count = last.count.and(counted.count);
            }
            _ => {
                found.constraints = found
                    .constraints
                    .group(name, counted.members, counted.count)
            }
        }
    }
    Ok((weight, found))
}

impl Row {
    fn refusal(&self, objection: &str) -> Fault {
        let name = self
            .name
            .as_deref()
            .map_or_else(|| "here".to_owned(), excerpt);
        fault!(Unsupported, self.line, "the constraint {name} {objection}")
    }

    fn counted(&self, roles: &Roles) -> Parsed<Counted> {
        let (coefficients, limits) = self.in_binaries(roles)?;
        let shared = coefficients.values().next().copied();
        if coefficients.values().any(|&other| Some(other) != shared) {
            return Err(self.refusal(
                "does not give every variable the same coefficient; \
                 only rows that count ones are supported",
            ));
        }
        let count = match shared {
            Some(shared) => count_within(limits, shared),
            None => limits.contains(0.0).then_some(Count::ANY),
        };
        Ok(Counted {
            members: coefficients.into_keys().collect(),
            count: count.ok_or_else(|| self.refusal(UNMET))?,
            is_equality: limits.low == limits.high,
        })
    }

    /// The coefficient of each binary variable, and the limits on the sum of those terms.
    fn in_binaries(&self, roles: &Roles) -> Parsed<(BTreeMap<usize, f64>, Limits)> {
        let mut limits = self.limits;
        let mut coefficients = BTreeMap::new();
        for &monomial in &self.sum {
            let scale = monomial.coefficient;
            if let Factors::One(variable) = monomial.factors
                && let Role::Slack(slack) = roles.role(variable)
                && scale != 0.0
            {
                limits = limits.minus(slack.map(|limit| limit * scale, scale < 0.0));
                continue;
            }
            let monomial = roles.in_binaries(monomial)?;
            let value = monomial.coefficient;
            match monomial.factors {
                Factors::None => limits = limits.minus(Limits::between(value, value)),
                Factors::One(i) => *coefficients.entry(i).or_insert(0.0) += value,
                Factors::Two(..) => {
                    return Err(
                        self.refusal("is quadratic; only rows that count ones are supported")
                    );
                }
            }
        }
        coefficients.retain(|_, coefficient| *coefficient != 0.0);
        Ok((coefficients, limits))
    }
}

/// The numbers of ones whose sum, at `coefficient` each, is within the limits.
fn count_within(limits: Limits, coefficient: f64) -> Option<Count> {
    let ones = limits.map(|limit| limit / coefficient, coefficient < 0.0);
    if ones.low.is_nan() || ones.high.is_nan() || !coefficient.is_finite() {
        return None;
    }
    let fewest = (ones.low - WHOLE_TOLERANCE).ceil().max(0.0);
    let most = (ones.high + WHOLE_TOLERANCE).floor();
    // The casts turn an infinite limit into the largest count.
    (fewest <= most).then(|| Count::between(fewest as usize, most as usize))
}

impl Counted {
    /// How it says more than that there are K ones, if it does.
    fn beyond_one_weight(&self, variables: usize, weight: Option<usize>) -> Option<&'static str> {
        if !self.is_equality {
            Some("is an inequality")
        } else if weight.is_some() {
            Some("is a second one")
        } else if self.members.len() < variables {
            Some("does not give every variable the same coefficient")
        } else {
            None
        }
    }
}
