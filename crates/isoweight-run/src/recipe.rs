//! From a kernel's name to the kernel.

use std::fmt;
use std::path::PathBuf;

use isoweight_kernels::{
    Auto, BlockBoltzmann, BlockHeatBath, BlockKernel, Boltzmann, GlobalKawasaki, LocalKawasaki,
    Scan,
};
use isoweight_mcmc::{Control, Kernel, Stream};
use isoweight_partition::{BlockRule, Partitioner, Partitions};
use isoweight_surrogate::{BoltzmannShots, Pipeline, Plan, Style, Surrogate};

use crate::team::{Alone, Team};
use crate::{KernelName, RunError, SampleJob, goal};

/// How to make a kernel that is chosen by name.
///
/// ```
/// use isoweight_kernels::Boltzmann;
/// use isoweight_mcmc::{Control, Sampler};
/// use isoweight_run::KernelRecipe;
///
/// let model = isoweight_model::generate::spin_glass(24, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(12))?;
/// let recipe = KernelRecipe::named("block-boltzmann".parse()?).block_size(8);
/// let made = recipe.make(&target, 4, 0, &Control::new())?;
/// Sampler::new().run(&target, &made.kernel)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct KernelRecipe {
    name: Option<KernelName>,
    block_size: usize,
    block_rule: Option<BlockRule>,
    memory: u32,
    source: Option<Source>,
    pub(crate) save_to: Option<PathBuf>,
}

/// A surrogate that need not be trained.
#[derive(Debug, Clone)]
enum Source {
    File(PathBuf),
    Given(Box<Surrogate>),
}

/// A kernel that was made from a [`KernelRecipe`].
#[non_exhaustive]
pub struct NamedKernel {
    /// The kernel.
    pub kernel: Box<dyn Kernel<Boltzmann>>,
    /// Its name.
    pub name: KernelName,
    /// A few words on what it is, such as what `auto` chose.
    pub detail: String,
    pub(crate) steps_are_sweeps: bool,
}

impl fmt::Debug for NamedKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NamedKernel({}: {})", self.name, self.detail)
    }
}

impl Default for KernelRecipe {
    fn default() -> Self {
        Self {
            name: None,
            block_size: Self::BLOCK_SIZE,
            block_rule: None,
            memory: Self::MEMORY,
            source: None,
            save_to: None,
        }
    }
}

impl From<KernelName> for KernelRecipe {
    fn from(name: KernelName) -> Self {
        Self::named(name)
    }
}

impl KernelRecipe {
    /// The default of [`block_size`](Self::block_size).
    pub const BLOCK_SIZE: usize = 16;
    /// The default of [`memory`](Self::memory).
    pub const MEMORY: u32 = 384;

    /// `auto`; or, if a surrogate is saved, loaded or given, the kernel that goes with it.
    pub fn new() -> Self {
        Self::default()
    }

    /// The kernel of this name.
    pub fn named(name: KernelName) -> Self {
        Self {
            name: Some(name),
            ..Self::default()
        }
    }

    /// The most variables in a block, for the kernels that have blocks.
    #[must_use]
    pub fn block_size(mut self, size: usize) -> Self {
        self.block_size = size;
        self
    }

    /// Which variables share a block, for the kernels that make blocks. By default `paper` and
    /// `block-boltzmann` have connected ones, as published, and the others choose.
    #[must_use]
    pub fn block_rule(mut self, rule: BlockRule) -> Self {
        self.block_rule = Some(rule);
        self
    }

    /// The mebibytes that a surrogate's tables may take.
    #[must_use]
    pub fn memory(mut self, mebibytes: u32) -> Self {
        self.memory = mebibytes;
        self
    }

    /// Saves the surrogate here.
    #[must_use]
    pub fn save_surrogate(mut self, path: impl Into<PathBuf>) -> Self {
        self.save_to = Some(path.into());
        self
    }

    /// Uses this saved surrogate instead of training one.
    #[must_use]
    pub fn load_surrogate(mut self, path: impl Into<PathBuf>) -> Self {
        self.source = Some(Source::File(path.into()));
        self
    }

    /// Uses this surrogate instead of training one.
    #[must_use]
    pub fn surrogate(mut self, surrogate: Surrogate) -> Self {
        self.source = Some(Source::Given(Box::new(surrogate)));
        self
    }

    /// Makes the kernel, with any training that it needs. `auto` is tuned for so many `chains`.
    ///
    /// # Errors
    /// If the kernel does not suit the target or the other settings, if a surrogate cannot be read
    /// or saved, or if `control` stops the work.
    pub fn make(
        &self,
        target: &Boltzmann,
        chains: usize,
        seed: u64,
        control: &Control,
    ) -> Result<NamedKernel, RunError> {
        let workshop = Workshop {
            target,
            chains,
            seed,
            control,
            blocks_path: None,
        };
        Ok(self.resolve(target)?.make(&workshop, &Alone)?.kernel)
    }

    /// Settles the name, loads any surrogate, and refuses what does not fit together.
    pub(crate) fn resolve(&self, target: &Boltzmann) -> Result<Order<'_>, RunError> {
        let surrogate = match &self.source {
            Some(Source::File(path)) => Some(Surrogate::load(path, target.model())?),
            Some(Source::Given(surrogate)) => Some(Surrogate::clone(surrogate)),
            None => None,
        };
        let wants_surrogate = surrogate.is_some() || self.save_to.is_some();
        let kernel = self.name.unwrap_or(match &surrogate {
            Some(surrogate) if !surrogate.is_tuned() => KernelName::Paper,
            _ if wants_surrogate => KernelName::Surrogate,
            _ => KernelName::Auto,
        });
        if wants_surrogate && !kernel.has_surrogate() {
            return Err(RunError::NoSurrogate { kernel });
        }
        if target.problem().is_unconstrained() && kernel != KernelName::Auto {
            return Err(RunError::NeedsWeight { kernel });
        }
        if kernel.has_surrogate() && surrogate.is_none() && !cfg!(feature = "train") {
            return Err(RunError::CannotTrain { kernel });
        }
        Ok(Order {
            recipe: self,
            name: kernel,
            surrogate,
        })
    }
}

/// A recipe that is known to suit its target.
pub(crate) struct Order<'a> {
    recipe: &'a KernelRecipe,
    pub(crate) name: KernelName,
    surrogate: Option<Surrogate>,
}

/// What making a kernel needs besides its recipe.
pub(crate) struct Workshop<'a> {
    pub(crate) target: &'a Boltzmann,
    pub(crate) chains: usize,
    pub(crate) seed: u64,
    pub(crate) control: &'a Control,
    /// Where trained blocks are kept as they are finished.
    pub(crate) blocks_path: Option<PathBuf>,
}

impl<'a> Workshop<'a> {
    pub(crate) fn of(job: &SampleJob<'a>, chains: usize, control: &'a Control) -> Self {
        Self {
            target: job.target,
            chains,
            seed: job.seed,
            control,
            blocks_path: job.beside_checkpoint("blocks"),
        }
    }
}

pub(crate) struct Delivery {
    pub(crate) kernel: NamedKernel,
    /// The trained blocks that were found in a checkpoint, if there was training.
    pub(crate) blocks_reused: Option<usize>,
}

impl Order<'_> {
    /// All that the kernel depends on, in words. Checkpoints are keyed by it, so it may not change.
    pub(crate) fn key(&self) -> String {
        let source = match &self.surrogate {
            Some(surrogate) => format!("surrogate {:08x}", surrogate.checksum()),
            None => match self.unusual_rule() {
                Some(rule) => format!("{rule} blocks of {}", self.recipe.block_size),
                None => format!("blocks of {}", self.recipe.block_size),
            },
        };
        format!("{}, {source}, {} MiB", self.name, self.recipe.memory)
    }

    fn unusual_rule(&self) -> Option<BlockRule> {
        let usual = self.name.usual_block_rule()?;
        self.recipe.block_rule.filter(|&rule| rule != usual)
    }

    fn block_rule(&self) -> BlockRule {
        let rule = self.recipe.block_rule.or(self.name.usual_block_rule());
        rule.unwrap_or(BlockRule::Connected)
    }

    /// Every rank makes the same kernel. They share the training, and the first alone saves.
    pub(crate) fn make(
        mut self,
        workshop: &Workshop,
        team: &impl Team,
    ) -> Result<Delivery, RunError> {
        let mut blocks_reused = None;
        if self.name.has_surrogate() && self.surrogate.is_none() {
            let plan = team.agree(self.training_plan(workshop))?;
            let trained = team.train(&plan)?;
            self.surrogate = Some(trained.surrogate);
            blocks_reused = Some(trained.blocks_reused);
        }
        if let (Some(surrogate), Some(path)) = (&self.surrogate, &self.recipe.save_to) {
            team.on_first(|| Ok(surrogate.save(path)?))?;
        }
        let kernel = team.agree(self.assemble(workshop))?;
        Ok(Delivery {
            kernel,
            blocks_reused,
        })
    }

    fn training_plan(&self, workshop: &Workshop) -> Result<Plan, RunError> {
        let pipeline = match self.name {
            KernelName::Paper => Pipeline::paper(),
            KernelName::ClassicalSurrogate => Pipeline::tuned().sampler(BoltzmannShots),
            _ => Pipeline::tuned(),
        };
        let mut pipeline = pipeline
            .block_size(self.recipe.block_size)
            .block_rule(self.block_rule())
            .seed(workshop.seed)
            .control(workshop.control.clone());
        if let Some(path) = &workshop.blocks_path {
            pipeline = pipeline.checkpoint(path);
        }
        Ok(pipeline.plan(workshop.target)?)
    }

    fn assemble(&self, workshop: &Workshop) -> Result<NamedKernel, RunError> {
        let target = workshop.target;
        if let Some(surrogate) = &self.surrogate {
            return self.surrogate_kernel(surrogate, workshop);
        }
        match self.name {
            KernelName::Kawasaki => Ok(self.named(GlobalKawasaki, "global Kawasaki")),
            KernelName::KawasakiLocal => {
                Ok(self.named(LocalKawasaki::for_target(target), "local Kawasaki"))
            }
            KernelName::BlockBoltzmann => self.block_boltzmann(workshop),
            KernelName::BlockHeatBath => self.block_heat_bath(workshop),
            KernelName::Auto => {
                let auto = Auto::for_chains(target, workshop.chains, workshop.control)?;
                let detail = auto.to_string();
                Ok(NamedKernel {
                    steps_are_sweeps: goal::is_sweeping(&auto),
                    ..self.named(auto, detail)
                })
            }
            kernel @ (KernelName::Paper
            | KernelName::Surrogate
            | KernelName::ClassicalSurrogate) => Err(RunError::CannotTrain { kernel }),
        }
    }

    /// The same that a surrogate would have.
    fn partitions(&self, workshop: &Workshop) -> Result<Partitions, RunError> {
        let mut rng = Stream::new(workshop.seed, "partitions", 0);
        let partitioner = Partitioner::block_size(self.recipe.block_size).rule(self.block_rule());
        Ok(partitioner.partition_problem(workshop.target.problem(), &mut rng)?)
    }

    fn block_heat_bath(&self, workshop: &Workshop) -> Result<NamedKernel, RunError> {
        let partitions = self.partitions(workshop)?;
        let proposal = BlockHeatBath::new(workshop.target, &partitions, workshop.control)?;
        let kernel = BlockKernel::new(workshop.target.model(), &partitions, proposal)?;
        let detail = format!("heat baths on {} blocks", partitions.blocks().count());
        Ok(self.named(kernel.scan(Scan::InTurn), detail))
    }

    fn block_boltzmann(&self, workshop: &Workshop) -> Result<NamedKernel, RunError> {
        let model = workshop.target.model();
        let partitions = self.partitions(workshop)?;
        let proposal =
            BlockBoltzmann::with_control(workshop.target, &partitions, workshop.control)?;
        let detail = format!(
            "the Boltzmann laws of {} blocks",
            partitions.blocks().count()
        );
        Ok(self.named(BlockKernel::new(model, &partitions, proposal)?, detail))
    }

    fn surrogate_kernel(
        &self,
        surrogate: &Surrogate,
        workshop: &Workshop,
    ) -> Result<NamedKernel, RunError> {
        const MEBIBYTE: usize = 1 << 20;
        let style = match self.name {
            KernelName::Paper => Style::paper(),
            _ => Style::tuned(),
        };
        let budget = (self.recipe.memory as usize).saturating_mul(MEBIBYTE);
        let style = style
            .memory_budget(budget)
            .control(workshop.control.clone());
        let kernel = surrogate.kernel_with(workshop.target, &style)?;
        let blocks = surrogate.blocks().len();
        let kept = 100.0
            * surrogate
                .partitions()
                .kept_coupling(workshop.target.model());
        let detail = format!("networks of {blocks} blocks, which hold {kept:.0} % of the coupling");
        Ok(self.named(kernel, detail))
    }

    fn named(
        &self,
        kernel: impl Kernel<Boltzmann> + 'static,
        detail: impl Into<String>,
    ) -> NamedKernel {
        NamedKernel {
            kernel: Box::new(kernel),
            name: self.name,
            detail: detail.into(),
            steps_are_sweeps: false,
        }
    }
}
