//! The paper's measure of mixing: how fast the overlap of two independent chains forgets its past.

use isoweight_mcmc::diagnostics::Decay;
use isoweight_mcmc::{Control, Kernel, McmcError, Run, Sampler};
use serde::{Deserialize, Serialize};

use crate::{Boltzmann, KernelError, State};

/// The lags of a curve. Thinning is chosen so that the decay takes at most half of them.
const LAGS: usize = 64;
const PILOT_DRAWS: u64 = 512;

/// Measures the autocorrelation of the overlap `q = Σ x_i x'_i / N`, and a kernel's speed.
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
        (self.pairs, self.draws) = (pairs, draws.max(PILOT_DRAWS));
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
    pub fn measure<K: Kernel<Boltzmann> + ?Sized>(
        &self,
        target: &Boltzmann,
        kernel: &K,
    ) -> Result<Mixing, KernelError> {
        let control = self.control.clone().with_shared_limit();
        let (mut thin, mut draws, mut starts) = (1_u64, PILOT_DRAWS, Vec::new());
        for attempt in 0.. {
            let steps = draws.saturating_mul(thin);
            if steps > self.max_steps {
                break;
            }
            let sampler = Sampler::new()
                .chains(self.pairs.saturating_mul(2))
                .seed(self.seed.wrapping_add(attempt << 32));
            let sampler = sampler
                .steps(steps)
                .thin(thin)
                .start_from(starts)
                .control(control.clone());
            let (run, states) = sampler.collect(target, kernel, State::packed)?;
            starts = finished(&run)?.last_states().cloned().collect();
            let (curve, spread) = autocorrelations(&states);
            match Decay::fit(&curve) {
                Some(fit) if draws == self.draws && attempt > 0 => {
                    let sum = curve[1..fit.window].iter().sum::<f64>()
                        + fit.at(fit.window as f64) / -(-fit.rate).exp_m1();
                    let steps_per_draw = thin as f64 * (1.0 + 2.0 * sum).max(1.0);
                    let timer = Sampler::new()
                        .chains(16)
                        .start_from(starts)
                        .thin(steps_per_draw as u64)
                        .control(control.threads(1));
                    return Ok(Mixing {
                        steps_per_lag: thin,
                        amplitude: fit.amplitude,
                        rate: fit.rate / thin as f64,
                        seconds_per_step: time_a_step(target, kernel, timer)?,
                        acceptance: run.acceptance().unwrap_or(0.0),
                        steps_per_draw,
                        curve,
                        spread,
                    });
                }
                Some(fit) => {
                    (thin, draws) = (
                        (thin * fit.window as u64).div_ceil(LAGS as u64 / 2),
                        self.draws,
                    )
                }
                None => (thin, draws) = (thin * 4, PILOT_DRAWS),
            }
        }
        Err(KernelError::NoDecay {
            steps: PILOT_DRAWS * thin / 4,
        })
    }
}

fn finished(run: &Run<State>) -> Result<&Run<State>, McmcError> {
    run.stopped()
        .map_or(Ok(run), |stop| Err(McmcError::Stopped(stop)))
}

/// The least of three runs that are long enough to time.
fn time_a_step<K: Kernel<Boltzmann> + ?Sized>(
    target: &Boltzmann,
    kernel: &K,
    timer: Sampler<State>,
) -> Result<f64, McmcError> {
    let (mut steps, mut times) = (16, Vec::new());
    while times.len() < 3 {
        let seconds = finished(&timer.clone().steps(steps).burn_in(0).run(target, kernel)?)?
            .sampling_time()
            .as_secs_f64();
        if seconds < 0.03 {
            steps *= 2
        } else {
            times.push(seconds / (16 * steps) as f64)
        }
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}

/// The mean and the deviation over pairs of the overlap's autocorrelation. All pairs share one
/// mean overlap, so chains that are stuck apart do not look mixed.
fn autocorrelations(states: &[Vec<Vec<u8>>]) -> (Vec<f64>, Vec<f64>) {
    let overlap = |(a, b): (&Vec<u8>, &Vec<u8>)| {
        f64::from(
            a.iter()
                .zip(b)
                .map(|(a, b)| (a & b).count_ones())
                .sum::<u32>(),
        )
    };
    let series: Vec<Vec<f64>> = states
        .chunks(2)
        .map(|pair| pair[0].iter().zip(&pair[1]).map(overlap).collect())
        .collect();
    let pairs = series.len() as f64;
    let mean = series.iter().flatten().sum::<f64>() / (pairs * series[0].len() as f64);
    let covariance = |q: &[f64], lag: usize| {
        q.iter()
            .zip(&q[lag..])
            .map(|(a, b)| (a - mean) * (b - mean))
            .sum::<f64>()
            / (q.len() - lag) as f64
    };
    let variances: Vec<f64> = series.iter().map(|q| covariance(q, 0)).collect();
    let at_lag = |lag| {
        let each: Vec<f64> = series
            .iter()
            .zip(&variances)
            .map(|(q, variance)| covariance(q, lag) / variance)
            .collect();
        let centre = each.iter().sum::<f64>() / pairs;
        (
            centre,
            (each
                .iter()
                .map(|value| (value - centre).powi(2))
                .sum::<f64>()
                / (pairs - 1.0).max(1.0))
            .sqrt(),
        )
    };
    (0..LAGS).map(at_lag).unzip()
}
