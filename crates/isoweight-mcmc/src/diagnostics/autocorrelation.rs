use realfft::RealFftPlanner;

use super::interval::mean;

/// The autocorrelation of a series at lags `0..series.len()`, or `None` if the series is constant
/// or not finite.
pub fn autocorrelation(series: &[f64]) -> Option<Vec<f64>> {
    if series.iter().all(|&value| value == series[0]) {
        return None;
    }
    let covariance = autocovariance(series, &mut RealFftPlanner::new());
    covariance[0]
        .is_normal()
        .then(|| covariance.iter().map(|c| c / covariance[0]).collect())
}

/// Divided by the length at every lag, which keeps the estimate positive semidefinite.
pub(super) fn autocovariance(series: &[f64], planner: &mut RealFftPlanner<f64>) -> Vec<f64> {
    let padded = (2 * series.len()).next_power_of_two();
    let centre = mean(series);
    let mut signal: Vec<f64> = series.iter().map(|value| value - centre).collect();
    signal.resize(padded, 0.0);
    let forward = planner.plan_fft_forward(padded);
    let mut spectrum = forward.make_output_vec();
    forward
        .process(&mut signal, &mut spectrum)
        .expect("the buffers have the planned lengths");
    spectrum
        .iter_mut()
        .for_each(|term| *term = term.norm_sqr().into());
    let inverse = planner.plan_fft_inverse(padded);
    inverse
        .process(&mut spectrum, &mut signal)
        .expect("a power spectrum is real");
    signal[..series.len()]
        .iter()
        .map(|sum| sum / (padded as f64 * series.len() as f64))
        .collect()
}

/// The fit `A · exp(−τ · lag)` to an autocorrelation curve.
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

    /// Fits by least squares. `None` if the curve never falls below [`FLOOR`](Self::FLOOR).
    pub fn fit(curve: &[f64]) -> Option<Self> {
        let window = curve
            .iter()
            .position(|&value| value < Self::FLOOR)
            .filter(|&lag| lag > 0)?
            + 1;
        // For a given rate the best amplitude is linear, which leaves a search in one variable.
        let profile = |log_rate: f64| {
            let terms = curve[..window]
                .iter()
                .enumerate()
                .map(|(lag, y)| (y, (-log_rate.exp() * lag as f64).exp()));
            let (cross, norm) = terms.fold((0.0, 0.0), |(cross, norm), (y, e)| {
                (cross + y * e, norm + e * e)
            });
            (cross / norm, cross * cross / norm)
        };
        let (mut low, mut high) = (
            (0.1 / window as f64).ln(),
            (100.0 / window as f64).min(8.0).ln(),
        );
        for _ in 0..80 {
            let third = (high - low) / 3.0;
            if profile(low + third).1 < profile(high - third).1 {
                low += third;
            } else {
                high -= third;
            }
        }
        Some(Self {
            amplitude: profile(low).0,
            rate: low.exp(),
            window,
        })
        .filter(|fit| fit.amplitude.is_finite())
    }

    /// The fitted curve.
    pub fn at(&self, lag: f64) -> f64 {
        self.amplitude * (-self.rate * lag).exp()
    }
}
