//! Whether partitions cross, and how to make them.
//!
//! Two partitions form a graph with a node for each block and an edge for each variable, between
//! its two blocks. Exchanging two variables' blocks in the second partition rewires two edges.
//! If they lie in different components and one is *spare* (on a cycle), the components merge.

use std::collections::BTreeMap;

use crate::partitions::{Partition, owners};

struct Groups(Vec<usize>);

impl Groups {
    fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// False if the two were already together.
    fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
        a != b
    }
}

/// The number of groups of variables between which no block move can carry weight.
pub(crate) fn group_count(variables: usize, partitions: &[Partition]) -> usize {
    let mut groups = Groups::new(variables);
    let neighbours = partitions
        .iter()
        .flatten()
        .flat_map(|block| block.windows(2));
    variables
        - neighbours
            .filter(|pair| groups.join(pair[0], pair[1]))
            .count()
}

#[derive(Default)]
struct Component {
    member: usize,
    spares: Vec<usize>,
}

/// Exchanges variables in `second` until it crosses `first`, or no spare is left.
pub(crate) fn repair(variables: usize, first: &Partition, second: &mut Partition) {
    let first_owner = owners(variables, first);
    let mut groups = Groups::new(first.len() + second.len());
    // Variables are named by their place in `second`, counted through its blocks.
    let mut flat = second.concat();
    let second_owner = second
        .iter()
        .enumerate()
        .flat_map(|(index, block)| block.iter().map(move |_| index));
    let spare: Vec<bool> = flat
        .iter()
        .zip(second_owner)
        .map(|(&v, block)| !groups.join(first_owner[v], first.len() + block))
        .collect();

    let mut components = BTreeMap::<usize, Component>::new();
    for (place, &variable) in flat.iter().enumerate() {
        let component = components
            .entry(groups.find(first_owner[variable]))
            .or_default();
        component.member = place;
        component.spares.extend(spare[place].then_some(place));
    }
    // Components that bring spares go first. Later places joined their blocks last and are the
    // most weakly coupled, so they are the ones to move.
    let mut components: Vec<Component> = components.into_values().collect();
    components.sort_by_key(|component| component.spares.len());
    let mut spares = components.pop().unwrap_or_default().spares;
    while let (Some(mut next), Some(ours)) = (components.pop(), spares.pop()) {
        match next.spares.pop() {
            Some(theirs) => {
                flat.swap(ours, theirs);
                // Two new edges join the components, so one of them is spare.
                spares.push(theirs);
            }
            None => flat.swap(ours, next.member),
        }
        spares.append(&mut next.spares);
    }
    second
        .iter_mut()
        .flatten()
        .zip(flat)
        .for_each(|(slot, variable)| *slot = variable);
}
