//! Runs several chains on threads.

mod excerpt;
mod origin;
mod rounds;
mod run;
mod stored;
mod trace;

use std::ops::{ControlFlow, Range};

pub use excerpt::Excerpt;
use origin::{Origin, require_same};
use rand::Rng;
use rounds::{Goal, Rounds};
pub use run::Run;

use crate::{Chain, Control, Kernel, McmcError, Stream, Target};

/// The most chains in one run.
pub const MAX_CHAINS: usize = 65_536;

/// Receives a run's draws as they are made, on the caller's thread.
///
/// Any `FnMut(usize, Vec<D>) -> ControlFlow<()>` is one.
pub trait Observer<D> {
    /// Takes the next draws of one chain. Chains are served in turn, and a break ends the run
    /// once all have had theirs.
    fn observe(&mut self, chain: usize, draws: Vec<D>) -> ControlFlow<()>;
}

impl<D, F: FnMut(usize, Vec<D>) -> ControlFlow<()>> Observer<D> for F {
    fn observe(&mut self, chain: usize, draws: Vec<D>) -> ControlFlow<()> {
        self(chain, draws)
    }
}

/// The plan of a run. The draws depend on the seed, never on the number of threads.
///
/// ```
/// use isoweight_mcmc::{Kernel, Sampler, Stream, Tally, Target};
/// # struct Die;
/// # impl Target for Die {
/// #     type State = usize;
/// #     fn energy(&self, _: &usize) -> f64 { 0.0 }
/// #     fn initial_state(&self, _: &mut Stream) -> usize { 1 }
/// # }
/// # struct Throw;
/// # impl Kernel<Die> for Throw {
/// #     fn step(&self, _: &Die, face: &mut usize, rng: &mut Stream) -> Tally {
/// #         *face = 1 + rng.below(6);
/// #         Tally::one(true)
/// #     }
/// # }
///
/// let sampler = Sampler::new().chains(2).steps(1000).thin(10).seed(7);
/// let (run, draws) = sampler.collect(&Die, &Throw, |&face| face)?;
/// assert_eq!((draws.len(), draws[0].len(), run.steps()), (2, 100, 1000));
/// # Ok::<(), isoweight_mcmc::McmcError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sampler<S> {
    chains: usize,
    only: Option<Range<usize>>,
    steps: u64,
    burn_in: Option<u64>,
    thin: u64,
    seed: u64,
    starts: Vec<S>,
    control: Control,
}

impl<S> Default for Sampler<S> {
    fn default() -> Self {
        Self {
            chains: 4,
            only: None,
            steps: 10_000,
            burn_in: None,
            thin: 1,
            seed: 0,
            starts: Vec::new(),
            control: Control::new(),
        }
    }
}

impl<S: Clone + Send + Sync> Sampler<S> {
    /// Four chains of 10,000 steps from seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of chains.
    #[must_use]
    pub fn chains(mut self, chains: usize) -> Self {
        self.chains = chains;
        self
    }

    /// The number of chains in the whole plan.
    pub fn chain_count(&self) -> usize {
        self.chains
    }

    /// Runs only these of the chains, so that processes can share a plan and [join](Run::join)
    /// their results. Observers count from the first of them.
    #[must_use]
    pub fn only_chains(mut self, range: Range<usize>) -> Self {
        self.only = Some(range);
        self
    }

    /// The kernel steps of each chain after burn-in.
    #[must_use]
    pub fn steps(mut self, steps: u64) -> Self {
        self.steps = steps;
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

    /// The seed of all chains.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Starts the chains from these states, taken in turn, instead of random ones.
    #[must_use]
    pub fn start_from(mut self, states: impl IntoIterator<Item = S>) -> Self {
        self.starts = states.into_iter().collect();
        self
    }

    /// Threads, time limit, cancellation and progress.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Runs the chains and keeps only their energies.
    ///
    /// # Errors
    /// If a setting is out of range, the kernel or a start state does not fit the target, or the
    /// kernel breaks one of its rules. A run that is stopped early is no error: see
    /// [`Run::stopped`].
    pub fn run<T, K>(&self, target: &T, kernel: &K) -> Result<Run<S>, McmcError>
    where
        T: Target<State = S>,
        K: Kernel<T> + ?Sized,
    {
        self.stream(
            target,
            kernel,
            |_| (),
            &mut |_, _| ControlFlow::Continue(()),
        )
    }

    /// Runs the chains and keeps `read(state)` of every draw, as `draws[chain][draw]`.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn collect<T, K, D: Send>(
        &self,
        target: &T,
        kernel: &K,
        read: impl Fn(&S) -> D + Sync,
    ) -> Result<(Run<S>, Vec<Vec<D>>), McmcError>
    where
        T: Target<State = S>,
        K: Kernel<T> + ?Sized,
    {
        let mut all: Vec<Vec<D>> = self.own_chains()?.map(|_| Vec::new()).collect();
        let run = self.stream(target, kernel, read, &mut |chain: usize, draws| {
            all[chain].extend(draws);
            ControlFlow::Continue(())
        })?;
        Ok((run, all))
    }

    /// Runs the chains and hands `read(state)` of every draw to `observer`, so that memory does
    /// not grow with the run.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn stream<T, K, D: Send>(
        &self,
        target: &T,
        kernel: &K,
        read: impl Fn(&S) -> D + Sync,
        observer: &mut impl Observer<D>,
    ) -> Result<Run<S>, McmcError>
    where
        T: Target<State = S>,
        K: Kernel<T> + ?Sized,
    {
        self.resume(self.start(target)?, target, kernel, read, observer)
    }

    /// Carries on a run of this same plan that was stopped or only [started](Self::start). The
    /// draws are those that [`stream`](Self::stream) would have gone on to make.
    ///
    /// The plan may ask for more steps than it did, which does not lengthen a finished burn-in.
    ///
    /// # Errors
    /// [`McmcError::OtherPlan`] if the run has another seed, thinning, burn-in or target, or is
    /// already past this plan's steps; and those of [`run`](Self::run).
    pub fn resume<T, K, D: Send>(
        &self,
        mut run: Run<S>,
        target: &T,
        kernel: &K,
        read: impl Fn(&S) -> D + Sync,
        observer: &mut impl Observer<D>,
    ) -> Result<Run<S>, McmcError>
    where
        T: Target<State = S>,
        K: Kernel<T> + ?Sized,
    {
        let watch = self.control.start()?;
        McmcError::require(
            self.thin > 0,
            "the thinning interval",
            self.thin,
            "at least 1",
        )?;
        kernel.check(target)?;
        self.check_chains(&run, target)?;
        let origin = Origin::new(target, self.thin, self.burn_in);
        self.check_progress(&run, &origin)?;
        let is_burned_in = run.steps > 0;
        run.reopen(target, origin, kernel.caveat(target));

        let mut rounds = Rounds::new(target, kernel, &mut run, &watch);
        if !is_burned_in {
            rounds.burn_in(self.burn_in_steps())?;
        }
        let goal = Goal {
            steps: self.steps,
            thin: self.thin,
            all_chains: self.chains,
        };
        rounds.sample(goal, read, observer)?;
        Ok(run)
    }

    fn burn_in_steps(&self) -> u64 {
        self.burn_in.unwrap_or(self.steps / 10)
    }

    /// Refuses a run whose chains are not this plan's.
    fn check_chains(&self, run: &Run<S>, target: &impl Target<State = S>) -> Result<(), McmcError> {
        let own = self.own_chains()?;
        let found = run.chains.len();
        McmcError::require(
            found == own.len(),
            "the number of chains to resume",
            found,
            "that of the plan",
        )?;
        for (position, (chain, index)) in run.chains.iter().zip(own).enumerate() {
            let bad_start = |reason| McmcError::BadStart {
                chain: position,
                reason,
            };
            target.check_state(&chain.state).map_err(bad_start)?;
            require_same("the seed", chain.rng.seed(), self.seed)?;
            require_same("a chain's index", chain.rng.index(), index as u64)?;
        }
        Ok(())
    }

    /// Refuses a run that this plan would not have passed through.
    fn check_progress(&self, run: &Run<S>, wanted: &Origin) -> Result<(), McmcError> {
        if let Some(origin) = &run.origin {
            origin.require_target_of(wanted)?;
        }
        if run.steps > self.steps {
            return require_same("the number of steps", run.steps, self.steps);
        }
        let burn_in = self.burn_in_steps();
        if run.steps == 0 {
            return require_same("the burn-in", run.burned.max(burn_in), burn_in);
        }
        let was_chosen = run
            .origin
            .as_ref()
            .is_some_and(|origin| origin.burn_in.is_some());
        if was_chosen || self.burn_in.is_some() {
            require_same("the burn-in", run.burned, burn_in)?;
        }
        match &run.origin {
            Some(origin) => require_same("the thinning interval", origin.thin, self.thin),
            None => require_same(
                "the number of draws so far",
                run.draws(),
                run.steps / self.thin,
            ),
        }
    }

    fn own_chains(&self) -> Result<Range<usize>, McmcError> {
        let chains = self.chains;
        McmcError::require(
            (1..=MAX_CHAINS).contains(&chains),
            "the number of chains",
            chains,
            "1 to 65536",
        )?;
        let own = self.only.clone().unwrap_or(0..chains);
        let fits = !own.is_empty() && own.end <= chains;
        McmcError::require(
            fits,
            "the range of chains",
            format!("{own:?}"),
            "some of the plan's chains",
        )?;
        Ok(own)
    }

    /// The run before its first step.
    ///
    /// # Errors
    /// If the number or the range of chains is out of bounds.
    pub fn start<T: Target<State = S>>(&self, target: &T) -> Result<Run<S>, McmcError> {
        // States that the user gave may be exact draws, which only a random cue keeps exact.
        let cue = match self.starts.len() {
            0 => 0,
            _ => Stream::new(self.seed, "cue", 0).next_u64(),
        };
        let start = |index: usize| {
            let state = match self.starts.len() {
                0 => target.initial_state(&mut Stream::new(self.seed, "start", index as u64)),
                given => self.starts[index % given].clone(),
            };
            let mut chain = Chain::new(state, Stream::new(self.seed, "chain", index as u64));
            chain.memory.give_cue(cue);
            chain
        };
        Ok(Run::new(self.own_chains()?.map(start).collect()))
    }
}
