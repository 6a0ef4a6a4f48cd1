use std::path::PathBuf;
use std::sync::Arc;

use isoweight_kernels::{Auto, Boltzmann, KernelError};
use isoweight_mcmc::{Control, McmcError, Sampler, Stream};
use isoweight_partition::{Partitioner, Partitions};

use crate::block::MeanField;
use crate::{Block, BlockSampler, Simulator, Surrogate, SurrogateError, TrainedBlock};

/// What a block's circuit assumes of the variables outside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// Each is 1 with probability K/N.
    Density,
    /// Each is 1 as often as in a short classical run.
    Measured,
    /// Their couplings are left out, which is the paper's formula read literally.
    Dropped,
}

#[derive(Debug, Clone)]
enum Blocks {
    Size(usize),
    Grown(Partitioner),
    Given(Partitions),
}

/// The stages from a target to a [`Surrogate`]. Each can be replaced.
#[derive(Clone)]
#[cfg_attr(
    not(feature = "train"),
    allow(dead_code, reason = "only training reads some stages")
)]
pub struct Pipeline {
    blocks: Blocks,
    boundary: Boundary,
    pub(crate) tuned: bool,
    pub(crate) sampler: Arc<dyn BlockSampler>,
    #[cfg(feature = "train")]
    pub(crate) trainer: isoweight_made::Trainer,
    pub(crate) seed: u64,
    pub(crate) control: Control,
    pub(crate) checkpoint: Option<PathBuf>,
}

/// A target cut into blocks, ready for shots and training.
#[derive(Debug, Clone)]
pub struct Plan {
    pub(crate) pipeline: Pipeline,
    pub(crate) target: Boltzmann,
    partitions: Partitions,
    field: MeanField,
}

impl Pipeline {
    /// The published method: two partitions into blocks of 16, and [`Simulator::paper`].
    pub fn paper() -> Self {
        Self {
            blocks: Blocks::Size(16),
            boundary: Boundary::Density,
            tuned: false,
            sampler: Arc::new(Simulator::paper()),
            #[cfg(feature = "train")]
            trainer: isoweight_made::Trainer::new(),
            seed: 0,
            control: Control::new(),
            checkpoint: None,
        }
    }

    /// The same idea at its best: measured boundaries, [`Simulator::tuned`], and
    /// [`Style::tuned`](crate::Style::tuned) for the kernel.
    pub fn tuned() -> Self {
        Self {
            boundary: Boundary::Measured,
            tuned: true,
            ..Self::paper()
        }
        .sampler(Simulator::tuned())
    }

    /// The most variables in a block.
    #[must_use]
    pub fn block_size(mut self, size: usize) -> Self {
        self.blocks = Blocks::Size(size);
        self
    }

    /// Grows the blocks another way.
    #[must_use]
    pub fn partitioner(mut self, partitioner: Partitioner) -> Self {
        self.blocks = Blocks::Grown(partitioner);
        self
    }

    /// Uses these blocks.
    #[must_use]
    pub fn partitions(mut self, partitions: Partitions) -> Self {
        self.blocks = Blocks::Given(partitions);
        self
    }

    /// What blocks assume of their surroundings.
    #[must_use]
    pub fn boundary(mut self, boundary: Boundary) -> Self {
        self.boundary = boundary;
        self
    }

    /// Where the shots come from.
    #[must_use]
    pub fn sampler(mut self, sampler: impl BlockSampler + 'static) -> Self {
        self.sampler = Arc::new(sampler);
        self
    }

    /// The seed of the partitions, the shots and the training.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Threads, time limit, cancellation and progress. A stop is an error, [`McmcError::Stopped`].
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Keeps finished blocks in this file, and reuses those that it finds there.
    #[must_use]
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.checkpoint = Some(path.into());
        self
    }

    /// Runs the stages before the circuits: the partitions and the boundary.
    pub fn plan(&self, target: &Boltzmann) -> Result<Plan, SurrogateError> {
        target.weight().ok_or(SurrogateError::NoFixedWeight)?;
        let (model, limit, mut rng) = (
            target.model(),
            self.sampler.max_block_size(),
            Stream::new(self.seed, "partitions", 0),
        );
        let within_limit = |size| {
            if size > limit {
                Err(KernelError::BlockTooLarge { size, limit })
            } else {
                Ok(size)
            }
        };
        let partitions = match &self.blocks {
            Blocks::Size(size) => {
                Partitioner::block_size(within_limit(*size)?).partition(model, &mut rng)?
            }
            Blocks::Grown(partitioner) => partitioner.partition(model, &mut rng)?,
            Blocks::Given(partitions) => partitions.clone(),
        };
        within_limit(partitions.largest_block())?;
        if partitions.variables() != model.variables() {
            return Err(KernelError::PartitionMismatch {
                found: partitions.variables(),
                expected: model.variables(),
            }
            .into());
        }
        let mut pipeline = self.clone();
        pipeline.control = pipeline.control.with_shared_limit();
        let densities = if self.boundary == Boundary::Measured {
            pipeline.measure_densities(target)?
        } else {
            Vec::new()
        };
        let field = MeanField {
            densities,
            dropped: self.boundary == Boundary::Dropped,
        };
        Ok(Plan {
            pipeline,
            target: target.clone(),
            partitions,
            field,
        })
    }

    fn measure_densities(&self, target: &Boltzmann) -> Result<Vec<f32>, SurrogateError> {
        const CHAINS: usize = 16;
        let kernel = Auto::for_chains(target, CHAINS, &self.control)?;
        let mut ones = vec![[0.0_f32; CHAINS]; target.model().variables()];
        let sampler = Sampler::new()
            .chains(CHAINS)
            .steps(1024)
            .thin(4)
            .seed(!self.seed)
            .control(self.control.clone());
        let run = sampler.stream(
            target,
            &kernel,
            |state| state.bits().to_vec(),
            &mut |chain: usize, draws: Vec<Vec<u8>>| {
                draws.iter().for_each(|bits| {
                    ones.iter_mut()
                        .zip(bits)
                        .for_each(|(sums, &bit)| sums[chain] += f32::from(bit))
                });
                std::ops::ControlFlow::Continue(())
            },
        )?;
        run.stopped()
            .map_or(Ok(()), |stop| Err(McmcError::Stopped(stop)))?;
        // Each mean is shrunk towards K/N by its own noise, so that chains stuck apart say nothing.
        let uniform = target.weight().unwrap_or(0) as f32 / ones.len() as f32;
        let shrunk = |sums: &[f32; CHAINS]| {
            let shifts = sums.map(|sum| sum / run.draws() as f32 - uniform);
            let mean = shifts.iter().sum::<f32>() / CHAINS as f32;
            let noise = shifts
                .iter()
                .map(|shift| (shift - mean).powi(2))
                .sum::<f32>()
                / (CHAINS * (CHAINS - 1)) as f32;
            uniform + mean * (1.0 - 4.0 * noise / (mean * mean)).max(0.0)
        };
        Ok(ones.iter().map(shrunk).collect())
    }
}

impl std::fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Pipeline");
        fields
            .field("blocks", &self.blocks)
            .field("boundary", &self.boundary)
            .field("sampler", &self.sampler.describe());
        fields.field("seed", &self.seed).finish_non_exhaustive()
    }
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
    pub fn block(&self, index: usize) -> Result<Block, SurrogateError> {
        let missing = || SurrogateError::BadBlock {
            block: index,
            reason: "the plan has fewer blocks".to_owned(),
        };
        Block::new(
            &self.target,
            index,
            self.partitions.blocks().nth(index).ok_or_else(missing)?,
            &self.field,
        )
    }

    /// Joins blocks that were trained anywhere, one for each of the plan's, in order.
    pub fn assemble(&self, blocks: Vec<TrainedBlock>) -> Result<Surrogate, SurrogateError> {
        Surrogate::new(
            self.target.model().fingerprint(),
            self.pipeline.tuned,
            self.partitions.clone(),
            self.field.clone(),
            blocks,
        )
    }

    /// Everything that the trained blocks depend on, in words.
    #[cfg(feature = "train")]
    pub(crate) fn describe(&self) -> String {
        let Pipeline {
            boundary,
            sampler,
            trainer,
            seed,
            ..
        } = &self.pipeline;
        let listed = self
            .partitions
            .blocks()
            .flat_map(|block| block.iter().chain([&usize::MAX]));
        let blocks = crc32fast::hash(
            &listed
                .flat_map(|&variable| (variable as u32).to_le_bytes())
                .collect::<Vec<_>>(),
        );
        format!(
            "{}, seed {seed}, blocks {blocks:08x}, {boundary:?} boundary, {}, {trainer}",
            self.target,
            sampler.describe()
        )
    }
}
