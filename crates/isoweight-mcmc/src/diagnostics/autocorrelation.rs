//! How a series is correlated with its own past, and how fast that dies away.

use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::BrentOpt;
use realfft::RealFftPlanner;

use super::interval::mean;

/// A fitted curve decays by between this many factors of e over its window, and this many.
const MIN_DECAYS: f64 = 0.1;
const MAX_DECAYS: f64 = 100.0;
/// At this rate nothing is left after one lag, so faster ones cannot be told from it.
const MAX_RATE: f64 = 8.0;
/// Of the logarithm of the rate.
const SEARCH_TOLERANCE: f64 = 1e-10;
const MAX_ITERATIONS: u64 = 200;

/// The autocorrelation of a series at lags `0..series.len()`, or `None` if the series is constant
/// or not finite.
pub fn autocorrelation(series: &[f64]) -> Option<Vec<f64>> {
    if series.iter().all(|&value| value == series[0]) {
        return None;
    }
    let covariance = autocovariance(series, &mut RealFftPlanner::new());
    let variance = covariance[0];
    let normalised = covariance.iter().map(|covariance| covariance / variance);
    variance.is_normal().then(|| normalised.collect())
}

/// Divided by the length at every lag, which keeps the estimate positive semidefinite.
///
/// By the Wiener–Khinchin theorem, the sums of lagged products are the inverse Fourier transform of
/// the power spectrum.
pub(super) fn autocovariance(series: &[f64], planner: &mut RealFftPlanner<f64>) -> Vec<f64> {
    // The transform is periodic, so zeros are added to keep the end from meeting the start.
    let padded = (2 * series.len()).next_power_of_two();
    let centre = mean(series);
    let mut signal: Vec<f64> = series.iter().map(|value| value - centre).collect();
    signal.resize(padded, 0.0);

    let forward = planner.plan_fft_forward(padded);
    let mut spectrum = forward.make_output_vec();
    forward
        .process(&mut signal, &mut spectrum)
        .expect("the buffers have the planned lengths");
    for term in &mut spectrum {
        *term = term.norm_sqr().into();
    }
    let inverse = planner.plan_fft_inverse(padded);
    inverse
        .process(&mut spectrum, &mut signal)
        .expect("a power spectrum is real");

    // The two transforms leave a factor of their own length.
    let divisor = padded as f64 * series.len() as f64;
    signal[..series.len()]
        .iter()
        .map(|sum| sum / divisor)
        .collect()
}

/// The fit `A · exp(−τ · lag)` to an autocorrelation curve.
///
/// ```
/// use isoweight_mcmc::diagnostics::Decay;
///
/// let curve: Vec<f64> = (0..50).map(|lag| (-0.2 * lag as f64).exp()).collect();
/// assert!((Decay::fit(&curve).unwrap().rate - 0.2).abs() < 1e-6);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Decay {
    /// A.
    pub amplitude: f64,
    /// τ, per lag. Larger is faster.
    pub rate: f64,
    /// The lags fitted are `0..window`.
    pub window: usize,
}

impl Decay {
    /// The curve is fitted up to where it first falls below this; beyond, it is mostly noise.
    pub const FLOOR: f64 = 0.05;

    /// Fits by least squares. `None` if the curve starts below [`FLOOR`](Self::FLOOR), never falls
    /// below it, or is not finite.
    pub fn fit(curve: &[f64]) -> Option<Self> {
        let first_below = curve.iter().position(|&value| value < Self::FLOOR)?;
        if first_below == 0 {
            return None;
        }
        let window = first_below + 1;
        let squares = LeastSquares {
            curve: &curve[..window],
        };
        let rate = squares.best_rate()?;
        let amplitude = squares.at_rate(rate).amplitude;
        amplitude.is_finite().then_some(Self {
            amplitude,
            rate,
            window,
        })
    }

    /// The fitted curve.
    pub fn at(&self, lag: f64) -> f64 {
        self.amplitude * (-self.rate * lag).exp()
    }
}

/// The problem of fitting `A·e` to a curve `y`, where `e = exp(−τ · lag)`.
///
/// For a given τ the best A is `Σye / Σe²`, and the squared error is then `Σy² − (Σye)² / Σe²`.
/// That leaves a search in τ alone.
#[derive(Clone, Copy)]
struct LeastSquares<'a> {
    curve: &'a [f64],
}

/// The best fit at one rate.
struct Projection {
    amplitude: f64,
    /// How much of `Σy²` it accounts for.
    explained: f64,
}

impl LeastSquares<'_> {
    fn at_rate(self, rate: f64) -> Projection {
        let mut cross = 0.0;
        let mut norm = 0.0;
        for (lag, value) in self.curve.iter().enumerate() {
            let decayed = (-rate * lag as f64).exp();
            cross += value * decayed;
            norm += decayed * decayed;
        }
        Projection {
            amplitude: cross / norm,
            explained: cross * cross / norm,
        }
    }

    /// By Brent's method, on the logarithm of the rate, since that spans orders of magnitude.
    fn best_rate(self) -> Option<f64> {
        let window = self.curve.len() as f64;
        let slowest = MIN_DECAYS / window;
        let fastest = (MAX_DECAYS / window).min(MAX_RATE);
        let solver = BrentOpt::new(slowest.ln(), fastest.ln())
            .set_tolerance(f64::EPSILON.sqrt(), SEARCH_TOLERANCE);
        let search = Executor::new(self, solver).configure(|state| state.max_iters(MAX_ITERATIONS));
        let log_rate = search.run().ok()?.state.param?;
        Some(log_rate.exp())
    }
}

impl CostFunction for LeastSquares<'_> {
    type Param = f64;
    type Output = f64;

    /// The squared error, less the constant `Σy²`.
    fn cost(&self, log_rate: &f64) -> Result<f64, argmin::core::Error> {
        Ok(-self.at_rate(log_rate.exp()).explained)
    }
}
