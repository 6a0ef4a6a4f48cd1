//! One partition as a plain list of blocks, and the checks that need no more than that.

use crate::PartitionError;

const MAX_PARTITIONS: usize = 64;

/// The variables of each block.
pub(crate) type Partition = Vec<Vec<usize>>;

/// The owner of a variable that a partition leaves out.
pub(crate) const NO_BLOCK: usize = usize::MAX;

/// The block of each variable.
pub(crate) fn owners(variables: usize, partition: &Partition) -> Vec<usize> {
    let mut owner = vec![NO_BLOCK; variables];
    for (index, block) in partition.iter().enumerate() {
        for &variable in block {
            owner[variable] = index;
        }
    }
    owner
}

/// The first variable that is out of range, or is listed for a second time.
pub(crate) fn first_misfit(variables: usize, partition: &Partition) -> Option<usize> {
    let mut seen = vec![false; variables];
    for &variable in partition.iter().flatten() {
        if variable >= variables || seen[variable] {
            return Some(variable);
        }
        seen[variable] = true;
    }
    None
}

pub(crate) fn check_partition_count(count: usize) -> Result<(), PartitionError> {
    if (1..=MAX_PARTITIONS).contains(&count) {
        Ok(())
    } else {
        Err(PartitionError::PartitionCount { count })
    }
}

/// Checks that no block is empty, and that together they hold as many variables as there are.
pub(crate) fn check_sizes(
    sizes: impl Iterator<Item = usize>,
    variables: usize,
) -> Result<(), PartitionError> {
    let mut total = 0_usize;
    for size in sizes {
        if size == 0 {
            return Err(PartitionError::EmptyBlock);
        }
        total = total.saturating_add(size);
    }
    if total == variables {
        Ok(())
    } else {
        Err(PartitionError::WrongTotal { total, variables })
    }
}
