use std::fmt;
use std::path::PathBuf;

use isoweight_kernels::{Boltzmann, State};
use isoweight_mcmc::diagnostics::Draws;
use isoweight_mcmc::{Control, Kernel, Run, Sampler};

use crate::team::Alone;
use crate::{KernelName, KernelRecipe, RunError, SampleReport, execution};

/// Makes a kernel, runs its chains, writes their draws and reports on them.
///
/// With a [`checkpoint`](Self::checkpoint), a job that was killed goes on when it is run again, and
/// gives the draws of one that never stopped. It runs for a number of [`steps`](Self::steps), in
/// memory that does not grow with them, or until it reaches an [`ess`](Self::ess).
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
    pub(crate) chains: Option<usize>,
    pub(crate) steps: Option<u64>,
    pub(crate) burn_in: Option<u64>,
    pub(crate) thin: Option<u64>,
    pub(crate) ess: Option<u64>,
    pub(crate) work_limit: Option<u64>,
    pub(crate) seed: u64,
    pub(crate) control: Control,
    pub(crate) holds_draws: bool,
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
    /// The draws of a job that has an [`ess`](SampleJob::ess) or was told to
    /// [hold them](SampleJob::hold_draws), unless it was stopped while preparing.
    pub draws: Option<Draws>,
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
    /// The stage in whose [`Progress`](isoweight_mcmc::Progress) `done` is the least effective
    /// sample size so far, and `total` is the [goal](Self::ess). `done` may fall, or pass `total`
    /// while R-hat is still too high.
    pub const ESS_STAGE: &'static str = "ESS";

    /// Four chains of the kernel `auto`, for the [usual](Lengths::usual) lengths, from seed 0.
    pub fn new(target: &'a Boltzmann) -> Self {
        Self {
            target,
            kernel: KernelSource::Recipe(KernelRecipe::new()),
            chains: None,
            steps: None,
            burn_in: None,
            thin: None,
            ess: None,
            work_limit: None,
            seed: 0,
            control: Control::new(),
            holds_draws: false,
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

    /// Runs until the energy and every variable have this effective sample size, and an R-hat
    /// under 1.01. The chains, the burn-in and the thinning are chosen unless they are given, and
    /// [`steps`](Self::steps) may not be.
    ///
    /// If the chains stay in separate modes, the job drops their draws and moves to replica
    /// exchange. Its kernel then moves the coldest replicas, and `auto` the others. A job that
    /// meets a limit first returns what it has, with a warning. [`SampleReport::goal`] says how it
    /// went, and [`Sampled::draws`] holds the draws.
    ///
    /// ```
    /// use isoweight_kernels::Boltzmann;
    /// use isoweight_run::SampleJob;
    ///
    /// let model = isoweight_model::generate::spin_glass(24, 3, 0)?;
    /// let target = Boltzmann::new(&model, 1.0, Some(12))?;
    /// let sampled = SampleJob::new(&target).ess(1000).run()?;
    /// assert!(sampled.report.warnings.is_empty() && sampled.report.ess >= Some(1000.0));
    ///
    /// let draws = sampled.draws.unwrap();
    /// assert!(draws.iter().all(|bits| bits.iter().sum::<u8>() == 12));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn ess(mut self, ess: u64) -> Self {
        self.ess = Some(ess);
        self
    }

    /// Ends a job with an [`ess`](Self::ess) after this many sweeps, counted over all chains and
    /// replicas. By default there is no such limit if the [`control`](Self::control) has a time
    /// limit, and otherwise one that takes minutes.
    #[must_use]
    pub fn work_limit(mut self, sweeps: u64) -> Self {
        self.work_limit = Some(sweeps);
        self
    }

    /// The number of independent chains.
    #[must_use]
    pub fn chains(mut self, chains: usize) -> Self {
        self.chains = Some(chains);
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
        self.thin = Some(thin);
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

    /// Whether to return the draws in [`Sampled::draws`], as a job with an [`ess`](Self::ess) always
    /// does. They may take 1 GiB, at a bit for each variable. A job of [`steps`](Self::steps) that
    /// holds its draws can have no checkpoint.
    ///
    /// ```
    /// use isoweight_kernels::Boltzmann;
    /// use isoweight_run::SampleJob;
    ///
    /// let model = isoweight_model::generate::spin_glass(24, 3, 0)?;
    /// let target = Boltzmann::new(&model, 0.5, Some(12))?;
    /// let sampled = SampleJob::new(&target).steps(100).hold_draws(true).run()?;
    /// assert_eq!(sampled.draws.unwrap().shape(), [4, 100, 24]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn hold_draws(mut self, holds: bool) -> Self {
        self.holds_draws = holds;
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
    /// keep its burn-in. A job with an [`ess`](Self::ess) keeps its draws in `path` itself.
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
    /// As [`run`](Self::run). A failure on one rank is returned on all. A job with an
    /// [`ess`](Self::ess) is refused on more than one rank.
    #[cfg(feature = "mpi")]
    pub fn run_on(&self, cluster: &isoweight_mpi::Cluster) -> Result<Option<Sampled>, RunError> {
        execution::run(self, cluster)
    }

    pub(crate) fn wants_draws(&self) -> bool {
        self.holds_draws || self.draws_path.is_some()
    }

    pub(crate) fn chains_or_usual(&self) -> usize {
        const USUAL_CHAINS: usize = 4;
        self.chains.unwrap_or(USUAL_CHAINS)
    }

    pub(crate) fn thin_or_usual(&self) -> u64 {
        self.thin.unwrap_or(1)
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
            .chains(self.chains_or_usual())
            .thin(self.thin_or_usual())
            .seed(self.seed);
        sampler.burn_in(lengths.burn_in).steps(lengths.steps)
    }

    /// The file beside the checkpoint that has this extension.
    pub(crate) fn beside_checkpoint(&self, extension: &str) -> Option<PathBuf> {
        let checkpoint = self.checkpoint.as_ref()?;
        Some(checkpoint.with_added_extension(extension))
    }
}
