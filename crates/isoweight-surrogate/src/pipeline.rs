//! The settings of every stage, and the first stages themselves.
//!
//! [`Pipeline::plan`] cuts the model into blocks and settles what they assume of each other
//! (`boundary.rs`). The [`Plan`] then hands out its blocks one by one (`plan.rs`), to be sampled
//! and trained (`train.rs`) or exported (`hardware/`).

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use isoweight_kernels::{Boltzmann, KernelError};
use isoweight_mcmc::{Control, Stream};
use isoweight_model::ConstrainedModel;
use isoweight_partition::{BlockRule, Partitioner, Partitions};

use crate::boundary::MeanField;
use crate::{BlockSampler, Boundary, Plan, Simulator, SurrogateError, WeightSimulator};

/// The block size of Kawamata, Nakano and Fujii's benchmark (arXiv 2604.20701, Section IV A).
const PAPER_BLOCK_SIZE: usize = 16;

/// Where the blocks come from.
#[derive(Debug, Clone)]
enum Blocks {
    /// The usual partitioner, with this limit.
    Size(usize),
    Grown(Partitioner),
    Given(Partitions),
}

/// The stages from a target to a [`Surrogate`](crate::Surrogate). Each can be replaced.
///
/// The variables are split into blocks, twice, so that ones can cross every border. Each block's
/// quantum circuit is measured many times, and those bit strings, its *shots*, train a network. The
/// networks only propose moves, which Metropolis–Hastings corrects, so no stage can make the chain
/// inexact.
///
/// Start from [`paper`](Self::paper) or [`tuned`](Self::tuned), and change what you like. Then
/// `prepare` runs every stage, while [`plan`](Self::plan) stops before the circuits.
///
/// ```
/// use isoweight_kernels::Boltzmann;
/// use isoweight_surrogate::{Pipeline, Simulator};
///
/// let model = isoweight_model::generate::spin_glass(32, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(16))?;
/// let pipeline = Pipeline::paper().block_size(8).sampler(Simulator::paper().depth(3));
/// let plan = pipeline.plan(&target)?;
/// assert!(plan.block(0)?.variables.len() <= 8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[cfg_attr(
    not(feature = "train"),
    allow(dead_code, reason = "only training reads some stages")
)]
pub struct Pipeline {
    blocks: Blocks,
    rule: BlockRule,
    pub(crate) sighted: bool,
    pub(crate) boundary: Boundary,
    /// Whether the surrogate's kernel is by default in [`Style::tuned`](crate::Style::tuned).
    pub(crate) tuned: bool,
    pub(crate) sampler: Arc<dyn BlockSampler>,
    #[cfg(feature = "train")]
    pub(crate) trainer: isoweight_made::Trainer,
    pub(crate) seed: u64,
    pub(crate) control: Control,
    pub(crate) checkpoint: Option<PathBuf>,
}

impl Pipeline {
    /// The published method: two partitions into blocks of 16, and [`Simulator::paper`].
    pub fn paper() -> Self {
        Self {
            blocks: Blocks::Size(PAPER_BLOCK_SIZE),
            rule: BlockRule::Connected,
            sighted: false,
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

    /// The same idea at its best: blocks that suit the model, measured boundaries, the
    /// [`WeightSimulator`], [sighted](Self::sighted) networks, and
    /// [`Style::tuned`](crate::Style::tuned) for the kernel.
    pub fn tuned() -> Self {
        Self {
            rule: BlockRule::Auto,
            sighted: true,
            boundary: Boundary::Measured,
            tuned: true,
            sampler: Arc::new(WeightSimulator::new()),
            #[cfg(feature = "train")]
            trainer: tuned_trainer(),
            ..Self::paper()
        }
    }

    /// The most variables in a block.
    #[must_use]
    pub fn block_size(mut self, size: usize) -> Self {
        self.blocks = Blocks::Size(size);
        self
    }

    /// Which variables share a block, unless a partitioner or partitions are given.
    #[must_use]
    pub fn block_rule(mut self, rule: BlockRule) -> Self {
        self.rule = rule;
        self
    }

    /// Whether the networks are to see the present fields from outside their blocks. They then have
    /// no hidden layers. A block of several groups never sees.
    #[must_use]
    pub fn sighted(mut self, sighted: bool) -> Self {
        self.sighted = sighted;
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

    /// Threads, time limit, cancellation and progress. A stop is an error,
    /// [`McmcError::Stopped`](isoweight_mcmc::McmcError::Stopped).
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
    ///
    /// # Errors
    /// If the target has no constraint; if the blocks cannot be made, are too large for the sampler or
    /// are not of this model's variables; or if the work is stopped.
    pub fn plan(&self, target: &Boltzmann) -> Result<Plan, SurrogateError> {
        // From here on, all stages share one time limit.
        let mut pipeline = self.clone();
        pipeline.control = pipeline.control.with_shared_limit();
        let plan = pipeline.plan_as_set(target)?;
        #[cfg(feature = "train")]
        if pipeline.tuned && plan.has_foreign_checkpoint() {
            let blind = pipeline.with_blind_defaults().plan_as_set(target);
            return Ok(blind
                .ok()
                .filter(|blind| !blind.has_foreign_checkpoint())
                .unwrap_or(plan));
        }
        Ok(plan)
    }

    /// What [`tuned`](Self::tuned) meant in release 0.1.0. Its checkpoints are finished that way.
    #[cfg(feature = "train")]
    fn with_blind_defaults(mut self) -> Self {
        if self.sampler.describe() == WeightSimulator::new().describe() {
            self = self.sampler(Simulator::tuned());
        }
        if self.trainer == tuned_trainer() {
            self.trainer = isoweight_made::Trainer::new();
        }
        if self.rule == BlockRule::Auto {
            self.rule = BlockRule::Connected;
        }
        self.sighted(false)
    }

    fn plan_as_set(&self, target: &Boltzmann) -> Result<Plan, SurrogateError> {
        if target.problem().is_unconstrained() {
            return Err(SurrogateError::NoFixedWeight);
        }
        let partitions = self.partition(target.problem())?;
        let field = MeanField::new(self.boundary, target, self.seed, &self.control)?;
        Ok(Plan {
            pipeline: self.clone(),
            target: target.clone(),
            partitions,
            field,
            expected_densities: target.problem().densities(),
        })
    }

    /// Step 1 of the paper's Section III.
    fn partition(&self, problem: &ConstrainedModel) -> Result<Partitions, SurrogateError> {
        let mut rng = Stream::new(self.seed, "partitions", 0);
        let partitions = match &self.blocks {
            &Blocks::Size(size) => {
                // Refused even if this model is too small to fill such a block.
                self.check_block_size(size)?;
                Partitioner::block_size(size)
                    .rule(self.rule)
                    .partition_problem(problem, &mut rng)?
            }
            Blocks::Grown(partitioner) => partitioner.partition_problem(problem, &mut rng)?,
            Blocks::Given(partitions) => partitions.clone(),
        };
        self.check_block_size(partitions.largest_block())?;
        let found = partitions.variables();
        let expected = problem.model().variables();
        if found != expected {
            return Err(KernelError::PartitionMismatch { found, expected }.into());
        }
        if !matches!(self.blocks, Blocks::Given(_)) {
            return Ok(partitions);
        }
        // Given partitions may have been made for other groups, or for none.
        Ok(Partitions::for_problem(
            problem,
            partitions.as_slice().to_vec(),
        )?)
    }

    fn check_block_size(&self, size: usize) -> Result<(), KernelError> {
        let limit = self.sampler.max_block_size();
        if size > limit {
            return Err(KernelError::BlockTooLarge { size, limit });
        }
        Ok(())
    }
}

/// A network with no hidden layers can take larger steps.
#[cfg(feature = "train")]
fn tuned_trainer() -> isoweight_made::Trainer {
    const LEARNING_RATE: f64 = 0.06;
    isoweight_made::Trainer::new().learning_rate(LEARNING_RATE)
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipeline")
            .field("blocks", &self.blocks)
            .field("rule", &self.rule)
            .field("sighted", &self.sighted)
            .field("boundary", &self.boundary)
            .field("sampler", &self.sampler.describe())
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
