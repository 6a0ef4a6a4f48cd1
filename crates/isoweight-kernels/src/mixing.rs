//! The paper's measure of mixing (Section IV A): how fast the overlap of two independent chains
//! forgets its past.
//!
//! The decay may take ten steps or ten million, so the probe first looks for a thinning at which
//! it fits into a fixed number of lags. Each attempt goes on from the states of the last.

use isoweight_mcmc::diagnostics::Decay;
use isoweight_mcmc::{Control, Kernel, McmcError, Run, Sampler};
use serde::{Deserialize, Serialize};

use crate::overlap::{Correlogram, LAGS};
use crate::{Boltzmann, KernelError, State};

/// Thinning is chosen so that the decay takes at most this many lags.
const DECAY_LAGS: u64 = LAGS as u64 / 2;
/// The overlaps taken from each pair while the thinning is unknown.
const PILOT_DRAWS: u64 = 512;
/// When no decay is seen, the next attempt thins this many times as much.
const THINNING_GROWTH: u64 = 4;

/// A step is timed on this many chains, which fill the lanes of any kernel.
const TIMED_CHAINS: usize = 16;
const FIRST_TIMED_STEPS: u64 = 16;
/// A shorter run is too short to time.
const MIN_TIMED_SECONDS: f64 = 0.03;
const TIMED_RUNS: usize = 3;

/// Measures the autocorrelation of the overlap `q = Σ x_i x'_i / N`, and a kernel's speed.
///
/// ```
/// use isoweight_kernels::{Boltzmann, GlobalKawasaki, OverlapProbe};
///
/// let model = isoweight_model::generate::spin_glass(16, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(8))?;
/// let mixing = OverlapProbe::new().effort(4, 1024).measure(&target, &GlobalKawasaki)?;
/// assert!(mixing.steps_per_draw > 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct OverlapProbe {
    pairs: usize,
    draws: u64,
    max_steps: u64,
    seed: u64,
    control: Control,
}

/// How fast a kernel mixes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mixing {
    /// The kernel steps in one lag.
    pub steps_per_lag: u64,
    /// The autocorrelation at each lag, averaged over the pairs of chains.
    pub curve: Vec<f64>,
    /// Its standard deviation over the pairs.
    pub spread: Vec<f64>,
    /// A of the fit `A·exp(−τ·steps)`.
    pub amplitude: f64,
    /// τ, the decay rate per step.
    pub rate: f64,
    /// The steps for one independent draw: twice the integrated autocorrelation time.
    pub steps_per_draw: f64,
    /// The time of one step of one chain, from a separate run of 16 chains on one thread.
    pub seconds_per_step: f64,
    /// The fraction of proposals that changed the state.
    pub acceptance: f64,
}

impl Mixing {
    /// The decay rate per second.
    pub fn rate_per_second(&self) -> f64 {
        self.rate / self.seconds_per_step
    }

    /// Independent draws a second, on one thread.
    pub fn draws_per_second(&self) -> f64 {
        (self.steps_per_draw * self.seconds_per_step).recip()
    }
}

impl Default for OverlapProbe {
    fn default() -> Self {
        Self {
            pairs: 12,
            draws: 4096,
            max_steps: 1 << 28,
            seed: 0,
            control: Control::new(),
        }
    }
}

impl OverlapProbe {
    /// Twelve pairs of chains, as in the paper, each followed for over 100 decays.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of pairs of chains, and the overlaps taken from each, at least 512.
    #[must_use]
    pub fn effort(mut self, pairs: usize, draws: u64) -> Self {
        self.pairs = pairs;
        self.draws = draws.max(PILOT_DRAWS);
        self
    }

    /// Gives up on a kernel that would need more steps than this of each chain.
    #[must_use]
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.max_steps = steps;
        self
    }

    /// The seed of all chains.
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

    /// Measures `kernel`. Pilot runs find the thinning and serve as burn-in.
    ///
    /// # Errors
    /// [`KernelError::NoDecay`] if the overlap has not decayed within
    /// [`max_steps`](Self::max_steps), or [`KernelError::Mcmc`] if a setting is out of range, the
    /// kernel does not fit the target, or the work is stopped.
    pub fn measure<K: Kernel<Boltzmann> + ?Sized>(
        &self,
        target: &Boltzmann,
        kernel: &K,
    ) -> Result<Mixing, KernelError> {
        let control = self.control.clone().with_shared_limit();
        let mut thin = 1;
        let mut draws = PILOT_DRAWS;
        let mut starts = Vec::new();
        for attempt in 0_u64.. {
            let steps = draws.saturating_mul(thin);
            if steps > self.max_steps {
                break;
            }
            let sampler = Sampler::new()
                .chains(self.pairs.saturating_mul(2))
                // The attempt goes in the high bits, away from the seeds that users pick.
                .seed(self.seed.wrapping_add(attempt << 32))
                .steps(steps)
                .thin(thin)
                .start_from(starts)
                .control(control.clone());
            let (run, states) = sampler.collect(target, kernel, State::packed)?;
            require_finished(&run)?;
            starts = run.last_states().cloned().collect();

            let correlogram = Correlogram::of(&states);
            let Some(fit) = Decay::fit(&correlogram.curve) else {
                thin *= THINNING_GROWTH;
                draws = PILOT_DRAWS;
                continue;
            };
            // The first attempt started from random states, so it never counts.
            let was_pilot = attempt == 0 || draws != self.draws;
            if was_pilot {
                thin = (thin * fit.window as u64).div_ceil(DECAY_LAGS);
                draws = self.draws;
                continue;
            }

            let steps_per_draw = thin as f64 * lags_per_draw(&correlogram.curve, &fit);
            let timer = Sampler::new()
                .start_from(starts)
                .thin(steps_per_draw as u64)
                .control(control.threads(1));
            return Ok(Mixing {
                steps_per_lag: thin,
                curve: correlogram.curve,
                spread: correlogram.spread,
                amplitude: fit.amplitude,
                rate: fit.rate / thin as f64,
                steps_per_draw,
                seconds_per_step: time_a_step(target, kernel, timer)?,
                acceptance: run.acceptance().unwrap_or(0.0),
            });
        }
        Err(KernelError::NoDecay {
            steps: PILOT_DRAWS * thin / THINNING_GROWTH,
        })
    }
}

/// The lags that make one independent draw, `1 + 2·Σ ρ(lag)` over all lags from 1, but at least 1.
fn lags_per_draw(curve: &[f64], fit: &Decay) -> f64 {
    let measured: f64 = curve[1..fit.window].iter().sum();
    // Beyond the window the curve is mostly noise, so the fit's geometric series stands in for it.
    let one_minus_ratio = -(-fit.rate).exp_m1();
    let tail = fit.at(fit.window as f64) / one_minus_ratio;
    (1.0 + 2.0 * (measured + tail)).max(1.0)
}

fn require_finished(run: &Run<State>) -> Result<(), McmcError> {
    match run.stopped() {
        Some(stop) => Err(McmcError::Stopped(stop)),
        None => Ok(()),
    }
}

/// The seconds of one step of one chain. Other work on the machine can only slow a run, so the
/// least of several is taken.
fn time_a_step<K: Kernel<Boltzmann> + ?Sized>(
    target: &Boltzmann,
    kernel: &K,
    timer: Sampler<State>,
) -> Result<f64, McmcError> {
    let timer = timer.chains(TIMED_CHAINS).burn_in(0);
    let mut steps = FIRST_TIMED_STEPS;
    let mut times = Vec::new();
    while times.len() < TIMED_RUNS {
        let run = timer.clone().steps(steps).run(target, kernel)?;
        require_finished(&run)?;
        let seconds = run.sampling_time().as_secs_f64();
        if seconds < MIN_TIMED_SECONDS {
            steps *= 2;
        } else {
            times.push(seconds / (TIMED_CHAINS as u64 * steps) as f64);
        }
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}
