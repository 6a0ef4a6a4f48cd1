//! Finds the counts that each node of the tree can really have, and drops what then says nothing.
//!
//! Sums of intervals are intervals, so one pass up the tree and one down find them exactly.

use super::nesting::{Kind, ROOT, Rule, Tree};
use crate::{Count, ModelError};

/// An error names at most this many of the groups inside the one at fault.
const NAMED_CAUSES: usize = 8;
const NOTHING: Count = Count::exactly(0);

/// What is left of the rules.
pub(super) struct Simplified {
    /// Every parent comes before its children.
    pub(super) limits: Vec<Limit>,
    /// The value of each variable that has only one, whether or not the user said so.
    pub(super) fixed: Vec<Option<bool>>,
}

/// A count on a cell, or on the limits that have it as their parent.
pub(super) struct Limit {
    pub(super) parent: Option<usize>,
    pub(super) count: Count,
    /// Empty unless it is a cell.
    pub(super) variables: Vec<u32>,
}

pub(super) fn simplify(tree: Tree) -> Result<Simplified, ModelError> {
    let counts = attainable_counts(&tree)?;
    let remainders = remainders(&tree, &counts);

    let mut fixed = tree.fixed;
    let mut limits = Vec::new();
    // For each node, the limit that its children fall under, if any.
    let mut heads: Vec<Option<usize>> = Vec::with_capacity(tree.nodes.len());
    for (index, node) in tree.nodes.into_iter().enumerate() {
        let Remainder { count, of_children } = remainders[index];
        // Nothing outside can affect a node with an exact count, so it stands alone.
        let stands_alone = index == ROOT || count.exact().is_some();
        let parent = if stands_alone {
            None
        } else {
            heads[node.parent]
        };
        let variables = match node.kind {
            Kind::Rule(_) if count == of_children => None,
            Kind::Rule(_) => Some(Vec::new()),
            Kind::Cell(variables) if count.high() == 0 || count.low() == variables.len() => {
                for variable in variables {
                    fixed[variable as usize] = Some(count.high() > 0);
                }
                None
            }
            Kind::Cell(variables) => Some(variables),
        };
        match variables {
            Some(variables) => {
                heads.push(Some(limits.len()));
                limits.push(Limit {
                    parent,
                    count,
                    variables,
                });
            }
            None => heads.push(parent),
        }
    }
    Ok(Simplified { limits, fixed })
}

/// The numbers of unfixed ones that each node has in some state that obeys every rule.
fn attainable_counts(tree: &Tree) -> Result<Vec<Count>, ModelError> {
    let nodes = &tree.nodes;
    let mut counts = vec![NOTHING; nodes.len()];
    let mut of_children = vec![NOTHING; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        counts[index] = match &node.kind {
            Kind::Cell(variables) => Count::between(0, variables.len()),
            Kind::Rule(rule) => {
                let fixed = Count::exactly(rule.fixed_ones);
                let possible = of_children[index].plus(fixed);
                let allowed = rule.count.and(possible);
                if allowed.is_empty() {
                    return Err(infeasible(tree, index, rule, possible));
                }
                allowed.without(fixed)
            }
        };
        if index != ROOT {
            of_children[node.parent] = of_children[node.parent].plus(counts[index]);
        }
    }
    for (index, node) in nodes.iter().enumerate().skip(1) {
        let of_siblings = of_children[node.parent].without(counts[index]);
        counts[index] = counts[index].and(counts[node.parent].left_by(of_siblings));
    }
    Ok(counts)
}

/// A node's count once the nodes with exact counts have been taken out of it.
#[derive(Clone, Copy)]
struct Remainder {
    count: Count,
    /// What the children that are left would allow on their own.
    of_children: Count,
}

fn remainders(tree: &Tree, counts: &[Count]) -> Vec<Remainder> {
    let empty = Remainder {
        count: NOTHING,
        of_children: NOTHING,
    };
    let mut remainders = vec![empty; counts.len()];
    let mut taken_out = vec![0; counts.len()];
    for (index, node) in tree.nodes.iter().enumerate().rev() {
        let count = counts[index].without(Count::exactly(taken_out[index]));
        remainders[index].count = count;
        if index == ROOT {
            break;
        }
        taken_out[node.parent] += taken_out[index];
        match count.exact() {
            Some(ones) => taken_out[node.parent] += ones,
            None => {
                let sum = &mut remainders[node.parent].of_children;
                *sum = sum.plus(count);
            }
        }
    }
    remainders
}

/// The error for a rule whose variables can hold only `possible`.
fn infeasible(tree: &Tree, index: usize, rule: &Rule, possible: Count) -> ModelError {
    let is_inner_group = |&node: &usize| {
        let is_rule = matches!(tree.nodes[node].kind, Kind::Rule(_));
        is_rule && tree.nodes[node].parent == index
    };
    let inner: Vec<usize> = (1..tree.nodes.len()).filter(is_inner_group).collect();
    let named = inner.iter().take(NAMED_CAUSES);
    let mut causes: Vec<String> = named.map(|&node| tree.title(node)).collect();
    if inner.len() > NAMED_CAUSES {
        causes.push(format!("{} more groups", inner.len() - NAMED_CAUSES));
    }
    if tree.fixed.iter().any(Option::is_some) {
        causes.push("the fixed variables".to_owned());
    }
    if causes.is_empty() {
        causes.push("its size".to_owned());
    }
    ModelError::Infeasible {
        rule: rule.title(),
        wanted: rule.count,
        possible,
        causes: causes.join(", "),
    }
}
