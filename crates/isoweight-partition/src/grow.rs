use std::collections::BinaryHeap;

use isoweight_model::Model;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::crossing::{group_count, repair};
use crate::partitions::{Partition, check_partition_count, check_sizes};
use crate::{PartitionError, Partitions};

/// The paper's greedy growth (its Algorithm 2), in O(edges · log edges).
///
/// A block starts from a random free variable and takes the free neighbour with the largest
/// `Σ|J|` to it, or a random free variable when it has no neighbour. Each block lists its
/// variables in the order in which they joined.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Partitioner {
    sizes: Sizes,
    count: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Sizes {
    AtMost(usize),
    Listed(Vec<usize>),
}

impl Partitioner {
    /// Two partitions into the fewest blocks of at most `size`, as equal as can be.
    pub fn block_size(size: usize) -> Self {
        Self {
            sizes: Sizes::AtMost(size),
            count: 2,
        }
    }

    /// Two partitions into blocks of these sizes, which must add up to the number of variables.
    pub fn block_sizes(sizes: impl IntoIterator<Item = usize>) -> Self {
        Self {
            sizes: Sizes::Listed(sizes.into_iter().collect()),
            count: 2,
        }
    }

    /// The number of partitions. When one block holds everything, only one is made.
    #[must_use]
    pub fn partitions(mut self, count: usize) -> Self {
        self.count = count;
        self
    }

    /// Grows the partitions, and exchanges a few variables if they fail to cross.
    pub fn partition(
        &self,
        model: &Model,
        rng: &mut impl Rng,
    ) -> Result<Partitions, PartitionError> {
        let variables = model.variables();
        check_partition_count(self.count)?;
        let sizes = match self.sizes {
            Sizes::AtMost(0) => return Err(PartitionError::EmptyBlock),
            Sizes::AtMost(size) => {
                let blocks = variables.div_ceil(size);
                (0..blocks)
                    .map(|block| (variables - block).div_ceil(blocks))
                    .collect()
            }
            Sizes::Listed(ref sizes) => sizes.clone(),
        };
        check_sizes(sizes.iter().copied(), variables)?;
        let count = if sizes.len() == 1 { 1 } else { self.count };
        let mut partitions: Vec<Partition> = (0..count).map(|_| grow(model, &sizes, rng)).collect();
        if group_count(variables, &partitions) > 1
            && let [first, second, ..] = &mut partitions[..]
        {
            repair(variables, first, second);
        }
        Partitions::new(variables, partitions)
    }
}

fn grow(model: &Model, sizes: &[usize], rng: &mut impl Rng) -> Partition {
    let mut shuffled: Vec<usize> = (0..model.variables()).collect();
    shuffled.shuffle(rng);
    let mut free = vec![true; shuffled.len()];
    let mut pull = vec![0.0_f64; shuffled.len()];
    // Positive floats order like their bits. Random tickets break ties, so that the partitions
    // of a lattice with equal couplings differ.
    let mut frontier = BinaryHeap::<(u64, u32, u32)>::new();
    let mut grow_block = |&size: &usize| {
        let mut block = Vec::with_capacity(size);
        while block.len() < size {
            let next = frontier
                .pop()
                .map(|(_, _, variable)| variable as usize)
                .or_else(|| shuffled.pop());
            let variable = next.expect("the sizes add up to the number of variables");
            if !std::mem::replace(&mut free[variable], false) {
                continue;
            }
            block.push(variable);
            for (neighbour, weight) in model.row(variable).iter().filter(|&(j, _)| free[j]) {
                pull[neighbour] += weight.abs();
                frontier.push((pull[neighbour].to_bits(), rng.next_u32(), neighbour as u32));
            }
        }
        frontier
            .drain()
            .for_each(|(_, _, variable)| pull[variable as usize] = 0.0);
        block
    };
    sizes.iter().map(&mut grow_block).collect()
}
