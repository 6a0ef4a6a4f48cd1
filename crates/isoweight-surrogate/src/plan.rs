//! A pipeline applied to one target, up to the point where the blocks part ways.

use isoweight_kernels::Boltzmann;
use isoweight_partition::Partitions;

use crate::boundary::MeanField;
use crate::made_for::MadeFor;
use crate::{Block, Pipeline, Surrogate, SurrogateError, TrainedBlock};

/// A target cut into blocks, ready for shots and training. [`Pipeline::plan`] makes one.
///
/// The blocks do not depend on each other, so they can be trained in any order and on any machine,
/// and then [assembled](Self::assemble).
#[derive(Debug, Clone)]
pub struct Plan {
    pub(crate) pipeline: Pipeline,
    pub(crate) target: Boltzmann,
    pub(crate) partitions: Partitions,
    pub(crate) field: MeanField,
    /// Those that the constraints alone give.
    pub(crate) expected_densities: Vec<f64>,
}

impl Plan {
    /// The partitions.
    pub fn partitions(&self) -> &Partitions {
        &self.partitions
    }

    /// The number of blocks, over all partitions.
    pub fn block_count(&self) -> usize {
        self.partitions.as_slice().iter().map(Vec::len).sum()
    }

    /// One block.
    ///
    /// # Errors
    /// [`SurrogateError::BadBlock`] unless `index` is below [`block_count`](Self::block_count).
    pub fn block(&self, index: usize) -> Result<Block, SurrogateError> {
        let Some(variables) = self.partitions.blocks().nth(index) else {
            return Err(SurrogateError::BadBlock {
                block: index,
                reason: "the plan has fewer blocks".to_owned(),
            });
        };
        Block::new(
            &self.target,
            index,
            variables,
            &self.field,
            &self.expected_densities,
        )
    }

    /// Joins blocks that were trained anywhere, one for each of the plan's, in order.
    ///
    /// # Errors
    /// [`SurrogateError::BadBlock`] if one is missing, is extra or has the wrong size.
    pub fn assemble(&self, blocks: Vec<TrainedBlock>) -> Result<Surrogate, SurrogateError> {
        Surrogate::new(
            self.target.model().fingerprint(),
            MadeFor::of(self.target.problem()),
            self.pipeline.tuned,
            self.partitions.clone(),
            self.field.clone(),
            blocks,
        )
    }
}
