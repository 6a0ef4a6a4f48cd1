//! Partitions that are known to cross.

use isoweight_model::Model;

use crate::PartitionError;
use crate::blocks::{Partition, check_partition_count, check_sizes, first_misfit, owners};
use crate::crossing::group_count;

/// Partitions of the same variables that cross each other.
///
/// ```
/// use isoweight_partition::{PartitionError, Partitions};
///
/// // The rows and the columns of a 2 × 2 grid cross.
/// let rows = vec![vec![0, 1], vec![2, 3]];
/// let columns = vec![vec![0, 2], vec![1, 3]];
/// assert!(Partitions::new(4, vec![rows.clone(), columns]).is_ok());
///
/// // With rows alone, a one could never leave its row.
/// let refusal = Partitions::new(4, vec![rows]);
/// assert_eq!(refusal, Err(PartitionError::DoNotCross { groups: 2 }));
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Partitions {
    variables: usize,
    partitions: Vec<Partition>,
}

impl Partitions {
    /// Checks partitions made elsewhere, given as `partitions[partition][block][position]`.
    ///
    /// # Errors
    /// Unless there are 1 to 64 partitions, each lists every variable exactly once, no block is
    /// empty, and together they cross.
    pub fn new(variables: usize, partitions: Vec<Vec<Vec<usize>>>) -> Result<Self, PartitionError> {
        check_partition_count(partitions.len())?;
        for (partition, blocks) in partitions.iter().enumerate() {
            // With the right total and no misfit, no variable can be missing.
            check_sizes(blocks.iter().map(Vec::len), variables)?;
            if let Some(variable) = first_misfit(variables, blocks) {
                return Err(PartitionError::NotACover {
                    partition,
                    variable,
                });
            }
        }
        let groups = group_count(variables, &partitions);
        if groups != 1 {
            return Err(PartitionError::DoNotCross { groups });
        }
        Ok(Self {
            variables,
            partitions,
        })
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
        let mut kept = 0.0;
        let mut total = 0.0;
        for partition in &self.partitions {
            let owner = owners(self.variables, partition);
            for (low, high, coupling) in model.couplings() {
                total += coupling.abs();
                // A larger model's further variables are in no block.
                if high < self.variables && owner[low] == owner[high] {
                    kept += coupling.abs();
                }
            }
        }
        if total > 0.0 { kept / total } else { 1.0 }
    }
}
