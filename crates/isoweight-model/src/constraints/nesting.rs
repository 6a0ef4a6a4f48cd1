//! Arranges the stated groups as a tree, and refuses those that do not form one.

use std::cmp::Reverse;

use super::rules::TOTAL_TITLE;
use crate::error::check_index;
use crate::{Constraints, Count, Group, Model, ModelError};

/// The node of the total.
pub(super) const ROOT: usize = 0;

/// The rules on the variables that the user did not fix.
pub(super) struct Tree<'a> {
    /// Every parent comes before its children.
    pub(super) nodes: Vec<Node<'a>>,
    /// The value of each fixed variable.
    pub(super) fixed: Vec<Option<bool>>,
}

pub(super) struct Node<'a> {
    /// The root is its own parent.
    pub(super) parent: usize,
    pub(super) kind: Kind<'a>,
}

pub(super) enum Kind<'a> {
    Rule(Rule<'a>),
    /// The variables of the parent that are in none of its groups.
    Cell(Vec<u32>),
}

/// A group or the total.
pub(super) struct Rule<'a> {
    /// `None` for the total.
    group: Option<&'a Group>,
    /// As stated, so it includes the fixed ones.
    pub(super) count: Count,
    pub(super) fixed_ones: usize,
}

impl Rule<'_> {
    pub(super) fn title(&self) -> String {
        self.group.map_or(TOTAL_TITLE.to_owned(), Group::title)
    }
}

impl<'a> Tree<'a> {
    pub(super) fn of(model: &Model, constraints: &'a Constraints) -> Result<Self, ModelError> {
        let fixed = fixed_values(model, constraints)?;
        check_members(model, constraints)?;
        let total = Rule {
            group: None,
            count: constraints.total_count().unwrap_or(Count::ANY),
            fixed_ones: fixed.iter().filter(|&&value| value == Some(true)).count(),
        };
        let root = Node {
            parent: ROOT,
            kind: Kind::Rule(total),
        };
        let mut tree = Self {
            nodes: vec![root],
            fixed,
        };

        // With the largest first, a group must fall wholly inside one node, and in none of that
        // node's children.
        let mut groups = tree.groups_that_bind(constraints);
        groups.sort_by_key(|(_, members)| Reverse(members.len()));
        let mut innermost = vec![ROOT; model.variables()];
        for (rule, members) in groups {
            let parent = tree.common_node(model, &rule, &members, &innermost)?;
            for &member in &members {
                innermost[member] = tree.nodes.len();
            }
            let kind = Kind::Rule(rule);
            tree.nodes.push(Node { parent, kind });
        }
        tree.add_cells(&innermost);
        Ok(tree)
    }

    /// Each group with its unfixed members, unless it allows whatever those do.
    fn groups_that_bind(&self, constraints: &'a Constraints) -> Vec<(Rule<'a>, Vec<usize>)> {
        let mut binding = Vec::new();
        for group in constraints.groups() {
            let with_value = |value: Option<bool>| {
                let members = group.members.iter().copied();
                members.filter(move |&member| self.fixed[member] == value)
            };
            let unfixed: Vec<usize> = with_value(None).collect();
            let fixed_ones = with_value(Some(true)).count();
            let allows_all = group.count.contains(fixed_ones)
                && group.count.contains(fixed_ones + unfixed.len());
            if !allows_all {
                let rule = Rule {
                    group: Some(group),
                    count: group.count,
                    fixed_ones,
                };
                binding.push((rule, unfixed));
            }
        }
        binding
    }

    /// The node that is the innermost of all these members.
    fn common_node(
        &self,
        model: &Model,
        rule: &Rule,
        members: &[usize],
        innermost: &[usize],
    ) -> Result<usize, ModelError> {
        let Some(&deepest) = members.iter().max_by_key(|&&member| innermost[member]) else {
            return Ok(ROOT);
        };
        let node = innermost[deepest];
        if members.iter().all(|&member| innermost[member] == node) {
            return Ok(node);
        }
        // That node holds only some of the members, and is too large to lie among them.
        Err(ModelError::OverlappingGroups {
            first: self.title(node),
            second: rule.title(),
            shared: model.label(deepest).to_string(),
        })
    }

    fn add_cells(&mut self, innermost: &[usize]) {
        let mut own_variables = vec![Vec::new(); self.nodes.len()];
        for (variable, &node) in innermost.iter().enumerate() {
            if self.fixed[variable].is_none() {
                own_variables[node].push(variable as u32);
            }
        }
        for (parent, variables) in own_variables.into_iter().enumerate() {
            if !variables.is_empty() {
                let kind = Kind::Cell(variables);
                self.nodes.push(Node { parent, kind });
            }
        }
    }

    pub(super) fn title(&self, node: usize) -> String {
        match &self.nodes[node].kind {
            Kind::Rule(rule) => rule.title(),
            Kind::Cell(_) => "its other variables".to_owned(),
        }
    }
}

fn fixed_values(model: &Model, constraints: &Constraints) -> Result<Vec<Option<bool>>, ModelError> {
    let mut values = vec![None; model.variables()];
    for &(variable, is_one) in constraints.fixed() {
        check_index(variable, values.len())?;
        if values[variable].replace(is_one) == Some(!is_one) {
            return Err(ModelError::FixedBothWays {
                variable: model.label(variable).to_string(),
            });
        }
    }
    Ok(values)
}

/// Requires each group to list variables that exist, each once.
fn check_members(model: &Model, constraints: &Constraints) -> Result<(), ModelError> {
    let mut last_seen_in = vec![usize::MAX; model.variables()];
    for (index, group) in constraints.groups().iter().enumerate() {
        for &member in &group.members {
            let Some(last_group) = last_seen_in.get_mut(member) else {
                return Err(ModelError::NoSuchMember {
                    group: group.name.clone(),
                    index: member,
                    count: model.variables(),
                });
            };
            if std::mem::replace(last_group, index) == index {
                return Err(ModelError::RepeatedMember {
                    group: group.name.clone(),
                    variable: model.label(member).to_string(),
                });
            }
        }
    }
    Ok(())
}
