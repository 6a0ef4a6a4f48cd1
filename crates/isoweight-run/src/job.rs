use std::fmt;
use std::path::PathBuf;

use isoweight_kernels::{Boltzmann, State};
use isoweight_mcmc::{Control, Kernel, Run, Sampler};

use crate::team::Alone;
use crate::{KernelName, KernelRecipe, RunError, SampleReport, execution};

/// Makes a kernel, runs its chains, writes their draws and reports on them.
///
/// With a [`checkpoint`](Self::checkpoint), a job that was killed goes on when it is run again, and
/// gives the draws of one that never stopped. Memory does not grow with the number of draws.
///
/// ```
/// use isoweight_kernels::Boltzmann;
/// use isoweight_run::{KernelName, SampleJob};
///
/// let model = isoweight_model::generate::spin_glass(24, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(12))?;
/// let job = SampleJob::new(&target).kernel(KernelName::Kawasaki).chains(8).thin(10);
/// let report = job.steps(20_000).run()?.report;
/// assert_eq!((report.chains, report.draws), (8, 2000));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct SampleJob<'a> {
    pub(crate) target: &'a Boltzmann,
    pub(crate) kernel: KernelSource<'a>,
    pub(crate) chains: usize,
    steps: Option<u64>,
    burn_in: Option<u64>,
    pub(crate) thin: u64,
    pub(crate) seed: u64,
    pub(crate) control: Control,
    pub(crate) draws_path: Option<PathBuf>,
    pub(crate) checkpoint: Option<PathBuf>,
}

#[derive(Clone)]
pub(crate) enum KernelSource<'a> {
    Recipe(KernelRecipe),
    Own {
        name: String,
        kernel: &'a dyn Kernel<Boltzmann>,
    },
}

impl fmt::Debug for KernelSource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Recipe(recipe) => recipe.fmt(f),
            Self::Own { name, .. } => name.fmt(f),
        }
    }
}

/// What a [`SampleJob`] did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sampled {
    /// The figures and the warnings.
    pub report: SampleReport,
    /// The run itself, with its energies and last states.
    pub run: Run<State>,
    /// The trained blocks that were found in the checkpoint, if the kernel needed training.
    pub blocks_reused: Option<usize>,
}

/// The kernel steps of each chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lengths {
    /// Those after burn-in.
    pub steps: u64,
    /// Those that are discarded first.
    pub burn_in: u64,
}

impl Lengths {
    /// What a job takes unless it is told otherwise: seconds of work, and a tenth more to burn in.
    /// `None` stands for a kernel of your own, whose step is taken to be one proposal.
    pub fn usual(kernel: Option<KernelName>, variables: usize) -> Self {
        const VISITS: u64 = 200_000_000;
        const FEWEST_SWEEPS: u64 = 100;
        const MOST_SWEEPS: u64 = 10_000;
        const PROPOSALS_PER_VARIABLE: u64 = 2000;
        const MOST_PROPOSALS: u64 = 10_000_000;

        let variables = variables.max(1) as u64;
        Self::of(match kernel {
            Some(KernelName::Auto) => (VISITS / variables).clamp(FEWEST_SWEEPS, MOST_SWEEPS),
            _ => variables
                .saturating_mul(PROPOSALS_PER_VARIABLE)
                .min(MOST_PROPOSALS),
        })
    }

    fn of(steps: u64) -> Self {
        Self {
            steps,
            burn_in: steps / 10,
        }
    }
}

impl<'a> SampleJob<'a> {
    /// Four chains of the kernel `auto`, for the [usual](Lengths::usual) lengths, from seed 0.
    pub fn new(target: &'a Boltzmann) -> Self {
        Self {
            target,
            kernel: KernelSource::Recipe(KernelRecipe::new()),
            chains: 4,
            steps: None,
            burn_in: None,
            thin: 1,
            seed: 0,
            control: Control::new(),
            draws_path: None,
            checkpoint: None,
        }
    }

    /// The kernel, as a [`KernelName`] or a [`KernelRecipe`].
    #[must_use]
    pub fn kernel(mut self, recipe: impl Into<KernelRecipe>) -> Self {
        self.kernel = KernelSource::Recipe(recipe.into());
        self
    }

    /// A kernel of your own. A checkpoint knows it only by `name`, so change that when you change
    /// the kernel.
    #[must_use]
    pub fn own_kernel(
        mut self,
        name: impl Into<String>,
        kernel: &'a dyn Kernel<Boltzmann>,
    ) -> Self {
        self.kernel = KernelSource::Own {
            name: name.into(),
            kernel,
        };
        self
    }

    /// The number of independent chains.
    #[must_use]
    pub fn chains(mut self, chains: usize) -> Self {
        self.chains = chains;
        self
    }

    /// The kernel steps of each chain after burn-in.
    #[must_use]
    pub fn steps(mut self, steps: u64) -> Self {
        self.steps = Some(steps);
        self
    }

    /// The steps to discard first; by default a tenth of [`steps`](Self::steps).
    #[must_use]
    pub fn burn_in(mut self, steps: u64) -> Self {
        self.burn_in = Some(steps);
        self
    }

    /// Keeps the state after every `thin`-th step.
    #[must_use]
    pub fn thin(mut self, thin: u64) -> Self {
        self.thin = thin;
        self
    }

    /// The seed of the kernel's preparation and of all chains.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Threads, cancellation, progress, and a time limit that covers preparation too. A job that is
    /// stopped writes what it has drawn, and says so among its warnings.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Writes the draws to a `.npy` or `.csv` file, which appears whole or not at all.
    #[must_use]
    pub fn draws_to(mut self, path: impl Into<PathBuf>) -> Self {
        self.draws_path = Some(path.into());
        self
    }

    /// Keeps the chains in `path`, trained blocks in `path.blocks` and draws in `path.draws`, and
    /// goes on from those files if they are there. To extend a finished job, raise its steps and
    /// keep its burn-in.
    #[must_use]
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.checkpoint = Some(path.into());
        self
    }

    /// Runs the job in this process.
    ///
    /// # Errors
    /// If a setting is out of range, the kernel does not suit the target, the checkpoint is of
    /// another job, or a file cannot be written. All but a full disk show before the long work.
    pub fn run(&self) -> Result<Sampled, RunError> {
        execution::run(self, &Alone)?.ok_or(RunError::RanksDiffer)
    }

    /// Runs the job with its blocks and chains spread over a cluster, to the same draws. Every rank
    /// must call this with the same job. Rank 0 alone writes the files and gets the result.
    ///
    /// # Errors
    /// As [`run`](Self::run). A failure on one rank is returned on all.
    #[cfg(feature = "mpi")]
    pub fn run_on(&self, cluster: &isoweight_mpi::Cluster) -> Result<Option<Sampled>, RunError> {
        execution::run(self, cluster)
    }

    pub(crate) fn lengths(&self, kernel: Option<KernelName>) -> Lengths {
        let usual = || Lengths::usual(kernel, self.target.model().variables());
        let mut lengths = self.steps.map_or_else(usual, Lengths::of);
        lengths.burn_in = self.burn_in.unwrap_or(lengths.burn_in);
        lengths
    }

    /// The plan of all chains up to this point.
    pub(crate) fn sampler(&self, lengths: Lengths) -> Sampler<State> {
        let sampler = Sampler::new()
            .chains(self.chains)
            .thin(self.thin)
            .seed(self.seed);
        sampler.burn_in(lengths.burn_in).steps(lengths.steps)
    }

    /// The file beside the checkpoint that has this extension.
    pub(crate) fn beside_checkpoint(&self, extension: &str) -> Option<PathBuf> {
        let checkpoint = self.checkpoint.as_ref()?;
        Some(checkpoint.with_added_extension(extension))
    }
}
