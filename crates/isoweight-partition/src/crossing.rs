//! Whether partitions cross, and how to make them.
//!
//! Two partitions form a graph with a node for each block and an edge for each variable, between
//! its two blocks. They cross if that graph is connected. An edge is *spare* if it lies outside a
//! chosen spanning forest, so that removing it disconnects nothing.
//!
//! Exchanging two variables' blocks in the second partition rewires two edges. If they lie in
//! different components and one is spare, the components merge: the one that lost a spare is still
//! whole, and both ends of the other edge are now joined to it. The paper suggests such exchanges
//! in its appendix on partitioning, and leaves open how to choose them.

use disjoint::DisjointSet;

use crate::blocks::{Partition, owners};

/// The number of groups of variables between which no block move can carry weight.
pub(crate) fn group_count(variables: usize, partitions: &[Partition]) -> usize {
    let mut groups = DisjointSet::with_len(variables);
    let mut count = variables;
    for block in partitions.iter().flatten() {
        for neighbours in block.windows(2) {
            let were_apart = groups.join(neighbours[0], neighbours[1]);
            if were_apart {
                count -= 1;
            }
        }
    }
    count
}

/// A connected part of the graph. An edge is named by its *place*: its variable's position in the
/// second partition, counted through the blocks.
#[derive(Default)]
struct Component {
    last_edge: usize,
    /// In ascending order.
    spares: Vec<usize>,
}

/// Exchanges variables in `second` until it crosses `first`, or no spare is left.
pub(crate) fn repair(variables: usize, first: &Partition, second: &mut Partition) {
    // Components are taken from the end, so those that bring the most spares go first.
    let mut components = find_components(variables, first, second);
    components.sort_by_key(|component| component.spares.len());

    // Spares are taken from the end too: later places joined their blocks last, and so tend to be
    // the most weakly coupled.
    let mut by_place = second.concat();
    let mut merged_spares = components.pop().unwrap_or_default().spares;
    while let Some(mut next) = components.pop()
        && let Some(ours) = merged_spares.pop()
    {
        if let Some(theirs) = next.spares.pop() {
            by_place.swap(ours, theirs);
            // Both components stayed whole and two new edges join them, so one of those is spare.
            merged_spares.push(theirs);
            merged_spares.append(&mut next.spares);
        } else {
            by_place.swap(ours, next.last_edge);
        }
    }

    for (slot, variable) in second.iter_mut().flatten().zip(by_place) {
        *slot = variable;
    }
}

/// The components, in order of their lowest block of `first`.
fn find_components(variables: usize, first: &Partition, second: &Partition) -> Vec<Component> {
    const UNSEEN: usize = usize::MAX;

    struct Edge {
        first_block: usize,
        is_spare: bool,
    }

    // The nodes are the blocks of `first`, and then those of `second`.
    let mut nodes = DisjointSet::with_len(first.len() + second.len());
    let first_owner = owners(variables, first);
    let mut edges = Vec::with_capacity(variables);
    for (second_block, block) in second.iter().enumerate() {
        for &variable in block {
            let first_block = first_owner[variable];
            let were_apart = nodes.join(first_block, first.len() + second_block);
            edges.push(Edge {
                first_block,
                is_spare: !were_apart,
            });
        }
    }

    // Every component has a block of `first`, so going through those meets them all.
    let mut components = Vec::new();
    let mut index_of_root = vec![UNSEEN; nodes.len()];
    for first_block in 0..first.len() {
        let root = nodes.root_of(first_block);
        if index_of_root[root] == UNSEEN {
            index_of_root[root] = components.len();
            components.push(Component::default());
        }
    }

    for (place, edge) in edges.into_iter().enumerate() {
        let root = nodes.root_of(edge.first_block);
        let component = &mut components[index_of_root[root]];
        component.last_edge = place;
        if edge.is_spare {
            component.spares.push(place);
        }
    }
    components
}
