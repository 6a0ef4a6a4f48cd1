//! Making crossing partitions of a model.

use isoweight_model::{ConstrainedModel, Model};
use rand::Rng;

use crate::blocks::{Partition, check_partition_count, check_sizes};
use crate::by_group::{Cutter, partition_cells};
use crate::crossing::{group_count, repair};
use crate::landscape::Landscape;
use crate::{BlockRule, PartitionError, Partitions};

/// The fewest that can cross, and the number in the paper.
const DEFAULT_PARTITIONS: usize = 2;

/// The paper's greedy growth (its Algorithm 2), in O(edges · log edges), or another
/// [`rule`](Self::rule).
///
/// A block starts from a random free variable and takes the free neighbour with the largest
/// `Σ|J|` to it, or a random free variable when it has no neighbour. Each block lists its
/// variables in the order in which they joined.
///
/// ```
/// use isoweight_partition::Partitioner;
/// use rand::SeedableRng;
///
/// let model = isoweight_model::generate::spin_glass(10, 3, 0)?;
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
/// let partitions = Partitioner::block_size(4).partition(&model, &mut rng)?;
/// let sizes: Vec<usize> = partitions.blocks().map(|block| block.len()).collect();
/// assert_eq!(sizes, [4, 3, 3, 4, 3, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Partitioner {
    sizes: Sizes,
    count: usize,
    rule: BlockRule,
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
            count: DEFAULT_PARTITIONS,
            rule: BlockRule::Connected,
        }
    }

    /// Two partitions into blocks of these sizes, which must add up to the number of variables.
    pub fn block_sizes(sizes: impl IntoIterator<Item = usize>) -> Self {
        Self {
            sizes: Sizes::Listed(sizes.into_iter().collect()),
            ..Self::block_size(0)
        }
    }

    /// The number of partitions. When one block holds everything, only one is made.
    #[must_use]
    pub fn partitions(mut self, count: usize) -> Self {
        self.count = count;
        self
    }

    /// Which variables share a block; by default [`BlockRule::Connected`].
    #[must_use]
    pub fn rule(mut self, rule: BlockRule) -> Self {
        self.rule = rule;
        self
    }

    /// Makes the partitions, and exchanges a few variables if they fail to cross. Any fields are
    /// judged with half the variables at 1.
    ///
    /// # Errors
    /// - If the number of partitions is not from 1 to 64.
    /// - If a size is 0, or listed sizes do not add up to the number of variables.
    /// - If the partitions cannot be made to cross, because there is only one or the blocks are
    ///   too small.
    pub fn partition(
        &self,
        model: &Model,
        rng: &mut impl Rng,
    ) -> Result<Partitions, PartitionError> {
        let landscape = Landscape::new(model, vec![0.5; model.variables()]);
        self.settle_rule(&landscape, |own| own.split(model, &landscape.gaps, rng))
    }

    /// Calls `make` with a rule that is not [`BlockRule::Auto`].
    fn settle_rule(
        &self,
        landscape: &Landscape,
        mut make: impl FnMut(&Self) -> Result<Partitions, PartitionError>,
    ) -> Result<Partitions, PartitionError> {
        if self.rule != BlockRule::Auto {
            return make(self);
        }
        let connected = make(&self.clone().rule(BlockRule::Interlocking))?;
        let stratified = make(&self.clone().rule(BlockRule::Stratified))?;
        let fields_matter_more = landscape.reach(&stratified) > landscape.reach(&connected);
        Ok(if fields_matter_more {
            stratified
        } else {
            connected
        })
    }

    /// Crossing partitions of all of a model's variables, which have these gaps.
    pub(crate) fn split(
        &self,
        model: &Model,
        gaps: &[f64],
        rng: &mut impl Rng,
    ) -> Result<Partitions, PartitionError> {
        let variables = model.variables();
        check_partition_count(self.count)?;
        let sizes = self.sizes.for_variables(variables)?;
        let count = if sizes.len() == 1 { 1 } else { self.count };

        let mut partitions: Vec<Partition> = Vec::with_capacity(count);
        for _ in 0..count {
            partitions.push(self.rule.make(&partitions, model, gaps, &sizes, rng));
        }
        // If the first two cross, then so do all of them together.
        if group_count(variables, &partitions) > 1
            && let [first, second, ..] = &mut partitions[..]
        {
            repair(variables, first, second);
        }
        Partitions::new(variables, partitions)
    }

    /// The same for a problem that may have groups. A [cell](isoweight_model::Layout) too large for
    /// a block gets crossing partitions of its own, and smaller ones with exact counts are packed
    /// whole. Variables with none to swap with are left out. Of listed sizes, only the largest
    /// then counts. Any fields are judged at the problem's own densities.
    ///
    /// # Errors
    /// As for [`partition`](Self::partition).
    pub fn partition_problem(
        &self,
        problem: &ConstrainedModel,
        rng: &mut impl Rng,
    ) -> Result<Partitions, PartitionError> {
        let landscape = Landscape::new(problem.model(), problem.densities());
        self.settle_rule(&landscape, |own| {
            own.split_problem(problem, &landscape.gaps, rng)
        })
    }

    fn split_problem(
        &self,
        problem: &ConstrainedModel,
        gaps: &[f64],
        rng: &mut impl Rng,
    ) -> Result<Partitions, PartitionError> {
        let model = problem.model();
        let Some(layout) = problem.layout() else {
            return self.split(model, gaps, rng);
        };
        check_partition_count(self.count)?;
        let limit = self.sizes.largest(model.variables())?;
        let of_cell = Self::block_size(limit)
            .partitions(self.count)
            .rule(self.rule);
        let cutter = Cutter {
            model,
            gaps,
            partitioner: &of_cell,
        };
        let partitions = partition_cells(&cutter, layout, limit, self.count, rng)?;
        Partitions::for_problem(problem, partitions)
    }
}

impl Sizes {
    /// The size of each block.
    fn for_variables(&self, variables: usize) -> Result<Vec<usize>, PartitionError> {
        let sizes = match self {
            Self::AtMost(0) => return Err(PartitionError::EmptyBlock),
            Self::AtMost(size) => even_shares(variables, variables.div_ceil(*size)),
            Self::Listed(sizes) => sizes.clone(),
        };
        check_sizes(sizes.iter().copied(), variables)?;
        Ok(sizes)
    }

    /// The most variables that a block may have.
    fn largest(&self, variables: usize) -> Result<usize, PartitionError> {
        let sizes = self.for_variables(variables)?;
        Ok(match self {
            Self::AtMost(size) => *size,
            Self::Listed(_) => sizes.into_iter().max().unwrap_or(0),
        })
    }
}

/// `total` in `parts` shares that differ by at most one, the larger first.
fn even_shares(total: usize, parts: usize) -> Vec<usize> {
    let share = |part| total / parts + usize::from(part < total % parts);
    (0..parts).map(share).collect()
}
