use isoweight_model::Model;

use crate::PartitionError;
use crate::crossing::group_count;

pub(crate) type Partition = Vec<Vec<usize>>;

/// Partitions of the same variables that cross each other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Partitions {
    variables: usize,
    partitions: Vec<Partition>,
}

impl Partitions {
    /// Checks partitions made elsewhere, given as `partitions[partition][block][position]`.
    pub fn new(variables: usize, partitions: Vec<Vec<Vec<usize>>>) -> Result<Self, PartitionError> {
        check_partition_count(partitions.len())?;
        for (partition, blocks) in partitions.iter().enumerate() {
            check_sizes(blocks.iter().map(Vec::len), variables)?;
            let mut seen = vec![false; variables];
            for &variable in blocks.iter().flatten() {
                if seen
                    .get_mut(variable)
                    .is_none_or(|seen| std::mem::replace(seen, true))
                {
                    return Err(PartitionError::NotACover {
                        partition,
                        variable,
                    });
                }
            }
        }
        match group_count(variables, &partitions) {
            1 => Ok(Self {
                variables,
                partitions,
            }),
            groups => Err(PartitionError::DoNotCross { groups }),
        }
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The variables as `[partition][block][position]`.
    pub fn as_slice(&self) -> &[Vec<Vec<usize>>] {
        &self.partitions
    }

    /// Every block of the first partition, then of the second, and so on. Other crates number
    /// blocks in this order.
    pub fn blocks(&self) -> impl Iterator<Item = &[usize]> {
        self.partitions.iter().flatten().map(Vec::as_slice)
    }

    /// The size of the largest block.
    pub fn largest_block(&self) -> usize {
        self.blocks().map(<[usize]>::len).max().unwrap_or(0)
    }

    /// The share of `Σ|J|` that lies inside blocks, averaged over the partitions; 1 if the model
    /// has no couplings.
    pub fn kept_coupling(&self, model: &Model) -> f64 {
        let (mut kept, mut total) = (0.0, 0.0);
        for partition in &self.partitions {
            let owner = owners(self.variables, partition);
            for (i, j, weight) in model.couplings() {
                total += weight.abs();
                if j < self.variables && owner[i] == owner[j] {
                    kept += weight.abs();
                }
            }
        }
        if total > 0.0 { kept / total } else { 1.0 }
    }
}

/// The block of each variable.
pub(crate) fn owners(variables: usize, partition: &Partition) -> Vec<usize> {
    let mut owner = vec![0; variables];
    for (index, block) in partition.iter().enumerate() {
        block.iter().for_each(|&variable| owner[variable] = index);
    }
    owner
}

pub(crate) fn check_partition_count(count: usize) -> Result<(), PartitionError> {
    if (1..=64).contains(&count) {
        Ok(())
    } else {
        Err(PartitionError::PartitionCount { count })
    }
}

pub(crate) fn check_sizes(
    sizes: impl Iterator<Item = usize> + Clone,
    variables: usize,
) -> Result<(), PartitionError> {
    if sizes.clone().any(|size| size == 0) {
        return Err(PartitionError::EmptyBlock);
    }
    let total = sizes.fold(0, usize::saturating_add);
    if total == variables {
        Ok(())
    } else {
        Err(PartitionError::WrongTotal { total, variables })
    }
}
