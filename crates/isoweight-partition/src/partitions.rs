//! Partitions that are known to cross.

use isoweight_model::{ConstrainedModel, Model};

use crate::PartitionError;
use crate::blocks::{
    NO_BLOCK, Partition, check_partition_count, check_sizes, first_misfit, owners,
};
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
    is_by_group: bool,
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
            check_members(variables, partition, blocks)?;
        }
        let groups = group_count(variables, &partitions);
        if groups != 1 {
            return Err(PartitionError::DoNotCross { groups });
        }
        Ok(Self {
            variables,
            partitions,
            is_by_group: false,
        })
    }

    /// The same for a problem that may have groups. Those partitions need cross only within each
    /// [cell](isoweight_model::Layout), and may leave out variables that have none to swap with.
    ///
    /// # Errors
    /// Unless there are 1 to 64 partitions, none lists a variable twice, none of them or of their
    /// blocks is empty, and ones can move throughout each cell.
    pub fn for_problem(
        problem: &ConstrainedModel,
        partitions: Vec<Vec<Vec<usize>>>,
    ) -> Result<Self, PartitionError> {
        let model = problem.model();
        let variables = model.variables();
        let Some(layout) = problem.layout() else {
            return Self::new(variables, partitions);
        };
        check_partition_count(partitions.len())?;
        for (partition, blocks) in partitions.iter().enumerate() {
            if blocks.is_empty() || blocks.iter().any(Vec::is_empty) {
                return Err(PartitionError::EmptyBlock);
            }
            check_members(variables, partition, blocks)?;
        }
        let blocks = partitions.iter().flatten();
        if let Some(apart) = layout.left_apart_by(blocks.map(|block| block.iter().copied())) {
            let [first, second] = apart.map(|variable| model.label(variable).to_string());
            return Err(PartitionError::SplitGroup { first, second });
        }
        Ok(Self {
            variables,
            partitions,
            is_by_group: true,
        })
    }

    /// Whether they were made for a problem with groups, and so need not cross as a whole.
    pub fn is_by_group(&self) -> bool {
        self.is_by_group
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
                if high < self.variables && owner[low] == owner[high] && owner[low] != NO_BLOCK {
                    kept += coupling.abs();
                }
            }
        }
        if total > 0.0 { kept / total } else { 1.0 }
    }
}

fn check_members(
    variables: usize,
    partition: usize,
    blocks: &Partition,
) -> Result<(), PartitionError> {
    match first_misfit(variables, blocks) {
        Some(variable) => Err(PartitionError::NotACover {
            partition,
            variable,
        }),
        None => Ok(()),
    }
}
