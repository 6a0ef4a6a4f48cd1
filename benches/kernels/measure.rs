//! One comparison of a kernel with global Kawasaki dynamics.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use isoweight::kernels::{Choice, OverlapProbe};
use isoweight::prelude::*;

/// The usual number of chains, and one that fills the lanes.
pub const FEW_CHAINS: usize = 4;
pub const MANY_CHAINS: usize = 16;

/// The probe follows this many pairs of chains, each for this many overlaps.
const PAIRS: usize = 12;
const OVERLAPS: u64 = 2048;
/// Where many more fit in this time, it follows those instead.
const PROBE_SECONDS: f64 = 0.5;
const MOST_PAIRS: usize = 256;
/// For the mean energy, each chain makes this many independent draws, after so many to burn in.
const ENERGY_DRAWS: f64 = 64.0;
const BURN_IN_DRAWS: f64 = 24.0;
/// Two kernels are timed in this many turns of this length, so that a busy machine slows them
/// alike.
const TURNS: usize = 7;
const TURN: Duration = Duration::from_millis(25);

/// How one kernel mixes on one target.
pub struct Performance<'a> {
    target: &'a Boltzmann,
    kernel: &'a dyn Kernel<Boltzmann>,
    /// For an independent draw.
    pub steps: f64,
    mean_energy: f64,
    standard_error: f64,
    warm_states: Vec<State>,
}

impl<'a> Performance<'a> {
    pub fn of(target: &'a Boltzmann, kernel: &'a dyn Kernel<Boltzmann>, seed: u64) -> Result<Self> {
        let probe = OverlapProbe::new().effort(PAIRS, OVERLAPS).seed(seed);
        let mut mixing = probe.measure(target, kernel)?;
        let lag_seconds = mixing.steps_per_lag as f64 * mixing.seconds_per_step;
        let affordable = (PROBE_SECONDS / (2.0 * OVERLAPS as f64 * lag_seconds)) as usize;
        if affordable > 2 * PAIRS {
            let probe = probe.effort(affordable.min(MOST_PAIRS), OVERLAPS);
            mixing = probe.measure(target, kernel)?;
        }
        let steps = mixing.steps_per_draw;

        let steps_for = |draws: f64| (draws * steps).ceil() as u64;
        let sampler = Sampler::new()
            .chains(MANY_CHAINS)
            .burn_in(steps_for(BURN_IN_DRAWS))
            .steps(steps_for(ENERGY_DRAWS))
            .thin(steps_for(1.0 / 8.0))
            .seed(seed);
        let run = sampler.run(target, kernel)?;
        let summary = run.summary().map_err(|warning| anyhow!("{warning}"))?;
        Ok(Self {
            target,
            kernel,
            steps,
            mean_energy: summary.mean,
            standard_error: summary.mcse,
            warm_states: run.last_states().cloned().collect(),
        })
    }

    /// The ratio of independent draws a second, on one thread: the median over the turns.
    pub fn gain_over(&self, baseline: &Self, chains: usize) -> Result<f64> {
        let turn = |_| Ok(baseline.seconds_per_draw(chains)? / self.seconds_per_draw(chains)?);
        let mut gains = (0..TURNS).map(turn).collect::<Result<Vec<f64>>>()?;
        gains.sort_by(f64::total_cmp);
        Ok(gains[TURNS / 2])
    }

    /// The difference of the mean energies, in standard errors.
    pub fn energy_error(&self, baseline: &Self) -> f64 {
        let standard_error = self.standard_error.hypot(baseline.standard_error);
        (self.mean_energy - baseline.mean_energy) / standard_error
    }

    /// Every independent draw is kept, as a user would keep it.
    fn seconds_per_draw(&self, chains: usize) -> Result<f64> {
        let sampler = Sampler::new()
            .chains(chains)
            .start_from(self.warm_states.clone())
            .burn_in(0)
            .steps(u64::MAX)
            .thin(self.steps as u64)
            .control(Control::new().threads(1).time_limit(TURN));
        let run = sampler.run(self.target, self.kernel)?;
        let draws = (chains as u64 * run.steps()) as f64 / self.steps;
        Ok(run.sampling_time().as_secs_f64() / draws)
    }
}

/// `auto` beside the baseline.
pub struct Comparison {
    pub choice: Choice,
    pub preparation_seconds: f64,
    pub gain: f64,
    /// The baseline's steps that one step of `auto` is worth.
    pub gain_per_step: f64,
    pub energy_error: f64,
}

impl Comparison {
    pub fn of(baseline: &Performance, chains: usize, seed: u64) -> Result<Self> {
        let target = baseline.target;
        let started = Instant::now();
        let auto = Auto::for_chains(target, chains, &Control::new().threads(1))?;
        let preparation_seconds = started.elapsed().as_secs_f64();

        // Another seed keeps the two estimates of the energy independent.
        let ours = Performance::of(target, &auto, !seed)?;
        Ok(Self {
            choice: auto.choice(),
            preparation_seconds,
            gain: ours.gain_over(baseline, chains)?,
            gain_per_step: baseline.steps / ours.steps,
            energy_error: ours.energy_error(baseline),
        })
    }
}

/// As the manual calls it.
pub fn name_of(choice: Choice) -> &'static str {
    match choice {
        Choice::Swaps => "swaps",
        Choice::VectorTrees | Choice::Trees => "trees",
        Choice::DownUp => "down-up",
        Choice::FlipSweeps => "flip sweeps",
        _ => "single flips",
    }
}
