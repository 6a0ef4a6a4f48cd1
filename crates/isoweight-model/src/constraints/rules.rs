//! Constraints as the user states them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Count, Model, ModelError};

/// Rules on the number of ones: in all, in named groups, and in single variables.
///
/// Any two groups must be disjoint, or one must lie inside the other. A variable need not be in
/// any. The rules are checked by [`Model::subject_to`].
///
/// ```
/// use isoweight_model::{Constraints, generate};
///
/// // Four of ten, with at most two from each of two sectors, and the first one kept.
/// let rules = Constraints::new()
///     .total(4)
///     .group("energy", 0..4, ..=2)
///     .group("health", [4, 5, 6], 1..=2)
///     .fix(0, true);
/// let problem = generate::spin_glass(10, 3, 0)?.subject_to(rules)?;
/// assert!(problem.check_state(&[1, 0, 0, 0, 1, 0, 0, 1, 1, 0]).is_ok());
/// assert!(problem.check_state(&[1, 1, 1, 0, 1, 0, 0, 0, 0, 0]).is_err());
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Constraints {
    total: Option<Count>,
    groups: Vec<Group>,
    fixed: Vec<(usize, bool)>,
}

/// Some variables, and how many of them are 1.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// What errors and reports call it.
    pub name: String,
    /// The variables, by position.
    pub members: Vec<usize>,
    /// The ones among them.
    pub count: Count,
}

impl Constraints {
    /// No rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of ones among all the variables.
    #[must_use]
    pub fn total(mut self, count: impl Into<Count>) -> Self {
        self.total = Some(count.into());
        self
    }

    /// Adds a group. A categorical variable is a group with a count of 1.
    #[must_use]
    pub fn group(
        mut self,
        name: impl Into<String>,
        members: impl IntoIterator<Item = usize>,
        count: impl Into<Count>,
    ) -> Self {
        self.groups.push(Group {
            name: name.into(),
            members: members.into_iter().collect(),
            count: count.into(),
        });
        self
    }

    /// Holds a variable at 1 if `is_one`, or else at 0.
    #[must_use]
    pub fn fix(mut self, variable: usize, is_one: bool) -> Self {
        self.fixed.push((variable, is_one));
        self
    }

    /// The count over all the variables, if one was set.
    pub fn total_count(&self) -> Option<Count> {
        self.total
    }

    /// The groups, in the order given.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The same, for changing their counts.
    #[doc(hidden)]
    pub fn groups_mut(&mut self) -> &mut [Group] {
        &mut self.groups
    }

    /// Each fixed variable, and whether it is 1.
    pub fn fixed(&self) -> &[(usize, bool)] {
        &self.fixed
    }

    /// Names the first rule that a state breaks. The rules and the state must fit the model.
    pub(super) fn check_bits(&self, model: &Model, bits: &[u8]) -> Result<(), ModelError> {
        for &(variable, is_one) in &self.fixed {
            if bits[variable] != u8::from(is_one) {
                return Err(ModelError::BrokenFix {
                    variable: model.label(variable).to_string(),
                    value: is_one.into(),
                });
            }
        }
        for group in &self.groups {
            let found = group.ones_in(bits);
            if !group.count.contains(found) {
                return Err(ModelError::BrokenCount {
                    rule: group.title(),
                    found,
                    allowed: group.count,
                });
            }
        }
        let found = bits.iter().map(|&bit| usize::from(bit)).sum();
        match self.total {
            Some(allowed) if !allowed.contains(found) => Err(ModelError::BrokenCount {
                rule: TOTAL_TITLE.to_owned(),
                found,
                allowed,
            }),
            _ => Ok(()),
        }
    }
}

/// A summary, such as "exactly 20 ones, 5 groups, 1 fixed variable".
impl fmt::Display for Constraints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let so_many = |count: usize, thing: &str| match count {
            0 => None,
            1 => Some(format!("1 {thing}")),
            _ => Some(format!("{count} {thing}s")),
        };
        let parts = [
            self.total.map(|total| format!("{total} ones")),
            so_many(self.groups.len(), "group"),
            so_many(self.fixed.len(), "fixed variable"),
        ];
        let stated: Vec<String> = parts.into_iter().flatten().collect();
        match stated.is_empty() {
            true => f.write_str("none"),
            false => f.write_str(&stated.join(", ")),
        }
    }
}

/// What errors call the count over all the variables.
pub(super) const TOTAL_TITLE: &str = "the total";

impl Group {
    /// The number of its members that are 1.
    ///
    /// # Panics
    /// Like a slice, if a member is beyond `bits`.
    pub fn ones_in(&self, bits: &[u8]) -> usize {
        self.members.iter().map(|&i| usize::from(bits[i])).sum()
    }

    /// What errors call it.
    pub(super) fn title(&self) -> String {
        format!("group {:?}", self.name)
    }
}

/// Exactly K ones, or no rule at all.
impl From<Option<usize>> for Constraints {
    fn from(weight: Option<usize>) -> Self {
        Self {
            total: weight.map(Count::exactly),
            ..Self::default()
        }
    }
}
