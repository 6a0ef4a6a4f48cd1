//! Replica exchange: copies of a chain at temperatures from infinite down to the target's trade
//! states, so that the cold one escapes deep valleys. The same run gives log Z.
//!
//! Exchanges alternate between even and odd pairs, and warm-up moves the temperatures until all
//! pairs refuse equally often (Syed, Bouchard-Côté, Deligiannidis and Doucet, 2022).

mod exchange;
mod fitting;
mod ladder;
mod spacing;
mod stones;

use std::ops::ControlFlow;

pub(crate) use exchange::Exchange;
pub(crate) use ladder::{Ladder, Replicas};
use stones::SteppingStones;

use crate::diagnostics::{Diagnosis, Interval, Summary, Worst};
use crate::{Control, Kernel, McmcError, Run, Sampler, Stop, Target, Warning};

/// The pieces from which `isoweight-run` makes a replica exchange that it can store and resume.
/// They are no stable API.
#[doc(hidden)]
pub mod parts {
    pub use super::exchange::Exchange;
    pub use super::fitting::{Ladders, exchange_rates};
    pub use super::ladder::{Ladder, Replicas};
}

const MAX_REPLICAS: usize = 4096;
/// Each stage of warm-up takes the kept rounds divided by one of these.
const WARM_UP_DIVISORS: [u64; 4] = [32, 16, 8, 4];
const FEWEST_WARM_UP_ROUNDS: u64 = 16;
/// An odd number of mixed bits, which sets each stage's seed far from those that users pick.
const SEED_SCRAMBLER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A target that exists at every inverse temperature from 0 up, with the same states and energies.
pub trait Tempered: Target + Sized {
    /// The same target at another finite β of at least 0.
    fn at_beta(&self, beta: f64) -> Self;

    /// The logarithm of the number, or the volume, of states: log Z at β = 0.
    fn log_volume(&self) -> f64;
}

/// The plan of a replica-exchange run.
///
/// A *ladder* is one set of copies, or *replicas*, at rising β. In a *round*, each replica takes
/// some steps and then neighbours are offered a trade of states.
///
/// ```
/// use isoweight_mcmc::tempering::{ReplicaExchange, Tempered};
/// use isoweight_mcmc::{Candidate, Metropolis, Proposal, Replace, Stream, Target};
///
/// /// A die whose energy is its face, from 0 to 5.
/// struct Die { beta: f64 }
/// impl Target for Die {
///     type State = usize;
///     fn energy(&self, face: &usize) -> f64 { *face as f64 }
///     fn beta(&self) -> f64 { self.beta }
///     fn initial_state(&self, rng: &mut Stream) -> usize { rng.below(6) }
/// }
/// impl Tempered for Die {
///     fn at_beta(&self, beta: f64) -> Self { Self { beta } }
///     fn log_volume(&self) -> f64 { 6_f64.ln() }
/// }
///
/// struct Throw;
/// impl Proposal<Die> for Throw {
///     type Move = Replace<usize>;
///     fn propose(&self, _: &Die, _: &usize, rng: &mut Stream) -> Option<Candidate<Self::Move>> {
///         Some(Candidate::symmetric(Replace(rng.below(6))))
///     }
/// }
///
/// let plan = ReplicaExchange::new().replicas(4);
/// let found = plan.run(&Die { beta: 1.0 }, |_| Ok(Metropolis(Throw)), |face| *face)?;
/// let exact: f64 = (0..6).map(|face| f64::from(-face).exp()).sum();
/// assert!((found.log_partition.mean - exact.ln()).abs() < 0.05);
/// # Ok::<(), isoweight_mcmc::McmcError>(())
/// ```
#[derive(Debug, Clone)]
pub struct ReplicaExchange {
    replicas: usize,
    ladders: usize,
    rounds: u64,
    steps_per_round: u64,
    seed: u64,
    control: Control,
}

/// What replica exchange found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tempering<D> {
    /// The tuned ladder, from 0 to the target's β.
    pub betas: Vec<f64>,
    /// How often each pair of neighbours would accept an exchange.
    pub exchange_rates: Vec<f64>,
    /// Journeys from the hottest replica to the coldest and back, over all ladders.
    pub round_trips: u64,
    /// log Z at the target's β. The interval comes from the spread of the independent ladders.
    pub log_partition: Interval,
    /// `−log Z / β`.
    pub free_energy: Interval,
    /// The coldest replica after each round, as `draws[ladder][round]`.
    pub draws: Vec<Vec<D>>,
    /// Diagnostics of the coldest replica's energy.
    pub summary: Option<Summary>,
    /// The quantity of the coldest replica that mixed worst.
    pub worst: Option<Worst>,
    /// Why the run ended early, if it did.
    pub stopped: Option<Stop>,
    /// Every reason to doubt the results.
    pub warnings: Vec<Warning>,
}

/// A run at fixed temperatures.
struct Stage<S, D> {
    run: Run<Replicas<S>>,
    stones: SteppingStones,
    /// What was read of the coldest replica, as `kept[ladder][round]`.
    kept: Vec<Vec<D>>,
}

/// What is read of a ladder after a round.
struct Reading<D> {
    /// Of every replica, hottest first.
    energies: Vec<f64>,
    coldest: D,
}

impl Default for ReplicaExchange {
    fn default() -> Self {
        Self {
            replicas: 16,
            ladders: 8,
            rounds: 2000,
            steps_per_round: 1,
            seed: 0,
            control: Control::new(),
        }
    }
}

impl ReplicaExchange {
    /// Eight ladders of 16 replicas, for 2,000 rounds of one step.
    pub fn new() -> Self {
        Self::default()
    }

    /// The temperatures in a ladder. Use more if the exchange rates are below about a half.
    #[must_use]
    pub fn replicas(mut self, replicas: usize) -> Self {
        self.replicas = replicas;
        self
    }

    /// The number of independent ladders.
    #[must_use]
    pub fn ladders(mut self, ladders: usize) -> Self {
        self.ladders = ladders;
        self
    }

    /// The rounds of exchanges to keep. Warm-up takes about half as many again.
    #[must_use]
    pub fn rounds(mut self, rounds: u64) -> Self {
        self.rounds = rounds;
        self
    }

    /// The kernel steps of each replica in a round. About a sweep's worth is right.
    #[must_use]
    pub fn steps_per_round(mut self, steps: u64) -> Self {
        self.steps_per_round = steps;
        self
    }

    /// The seed of all ladders.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Threads, time limit, cancellation and progress.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Tunes the ladder, freezes it, and keeps `read(state)` of the coldest replica after each
    /// round. `kernel_for` makes the kernel of each temperature, anew at each of five stages.
    ///
    /// # Errors
    /// If a setting is out of range, if a kernel cannot be made or does not fit its temperature,
    /// or if the run is stopped during warm-up.
    pub fn run<T: Tempered, K: Kernel<T>, D: Send>(
        &self,
        target: &T,
        kernel_for: impl Fn(&T) -> Result<K, McmcError>,
        read: impl Fn(&T::State) -> D + Sync,
    ) -> Result<Tempering<D>, McmcError> {
        self.check(target.beta())?;
        let control = self.control.clone().with_shared_limit();
        let sampler = Sampler::new().chains(self.ladders).control(control);

        // Each stage of warm-up is twice as long as the last, and goes on from its states.
        let mut betas = spacing::first_guess(target.beta(), self.replicas);
        let mut states = Vec::new();
        for divisor in WARM_UP_DIVISORS {
            let rounds = (self.rounds / divisor).max(FEWEST_WARM_UP_ROUNDS);
            let seed = self.seed ^ divisor.wrapping_mul(SEED_SCRAMBLER);
            let plan = sampler.clone().steps(rounds).start_from(states).seed(seed);
            let stage = self.stage(target, &betas, &kernel_for, plan, |_| ())?;
            if let Some(stop) = stage.run.stopped() {
                return Err(McmcError::Stopped(stop));
            }
            betas = spacing::respace(&betas, &stage.stones.exchange_rates());
            states = stage
                .run
                .last_states()
                .map(Replicas::without_history)
                .collect();
        }

        let plan = sampler
            .steps(self.rounds)
            .start_from(states)
            .seed(self.seed);
        let read = |state: &T::State| (target.energy(state), read(state));
        let stage = self.stage(target, &betas, &kernel_for, plan, read)?;
        Ok(self.report(target, betas, stage))
    }

    fn check(&self, beta: f64) -> Result<(), McmcError> {
        let replicas = self.replicas;
        let is_in_range = (2..=MAX_REPLICAS).contains(&replicas);
        McmcError::require(is_in_range, "the number of replicas", replicas, "2 to 4096")?;
        let is_positive = beta > 0.0 && beta.is_finite();
        McmcError::require(is_positive, "β", beta, "positive for replica exchange")
    }

    /// The results of the last stage, which kept the coldest replica's energy beside each draw.
    fn report<T: Tempered, D>(
        &self,
        target: &T,
        betas: Vec<f64>,
        stage: Stage<T::State, (f64, D)>,
    ) -> Tempering<D> {
        let Stage { run, stones, kept } = stage;
        let (energies, draws): (Vec<Vec<f64>>, Vec<Vec<D>>) = kept
            .into_iter()
            .map(|ladder| ladder.into_iter().unzip())
            .unzip();
        let diagnosis = Diagnosis::new(&energies, target.energy_resolution(), run.agreement());
        let round_trips = run.last_states().map(|replicas| replicas.round_trips).sum();

        let mut warnings = diagnosis.warnings;
        warnings.extend(run.stopped().map(Warning::Stopped));
        if round_trips < self.ladders as u64 {
            warnings.push(Warning::FewRoundTrips { round_trips });
        }
        if let Some(caveat) = run.caveat() {
            warnings.push(Warning::Reducible(caveat.to_owned()));
        }
        if target.has_one_state() {
            warnings.retain(|warning| matches!(warning, Warning::Stopped(_)));
        }

        // The hottest replica is at β = 0, where Z is the number of states.
        let log_partitions = || stones.log_ratios().map(|ratio| ratio + target.log_volume());
        Tempering {
            exchange_rates: stones.exchange_rates(),
            log_partition: Interval::of(log_partitions()),
            free_energy: Interval::of(log_partitions().map(|log_z| -log_z / target.beta())),
            summary: diagnosis.summary.ok(),
            worst: diagnosis.worst,
            stopped: run.stopped(),
            betas,
            round_trips,
            draws,
            warnings,
        }
    }

    /// Runs every ladder at these temperatures. A whole ladder is one chain of `plan`.
    fn stage<T: Tempered, K: Kernel<T>, D: Send>(
        &self,
        target: &T,
        betas: &[f64],
        kernel_for: impl Fn(&T) -> Result<K, McmcError>,
        plan: Sampler<Replicas<T::State>>,
        read: impl Fn(&T::State) -> D + Sync,
    ) -> Result<Stage<T::State, D>, McmcError> {
        let ladder = Ladder::at(target, betas);
        let kernels = ladder.0.iter().map(kernel_for).collect::<Result<_, _>>()?;
        let kernel = Exchange::new(kernels, self.steps_per_round)?;
        let start = plan.start(&ladder)?;
        let mut stones = SteppingStones::new(betas, self.ladders);
        let mut kept: Vec<Vec<D>> = (0..self.ladders).map(|_| Vec::new()).collect();
        let read_ladder = |replicas: &Replicas<T::State>| Reading {
            energies: replicas
                .states
                .iter()
                .map(|state| target.energy(state))
                .collect(),
            coldest: read(&replicas.states[betas.len() - 1]),
        };
        let mut record = |chain: usize, readings: Vec<Reading<D>>| {
            for reading in readings {
                stones.add(chain, &reading.energies);
                kept[chain].push(reading.coldest);
            }
            ControlFlow::Continue(())
        };
        let run = plan.resume(start, &ladder, &kernel, read_ladder, &mut record)?;
        Ok(Stage { run, stones, kept })
    }
}
