use realfft::RealFftPlanner;
use statrs::distribution::{ContinuousCDF, Normal};

use super::autocorrelation::autocovariance;
use super::interval::{mean, variance};
use crate::Warning;

const FEWEST_DRAWS: usize = 8;

/// Convergence diagnostics of one quantity, as defined by Vehtari, Gelman, Simpson, Carpenter and
/// Bürkner (2021) and computed by ArviZ.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The mean of all draws.
    pub mean: f64,
    /// Their standard deviation.
    pub deviation: f64,
    /// The Monte Carlo standard error of the mean.
    pub mcse: f64,
    /// The effective sample size of the ranks, over all chains.
    pub ess_bulk: f64,
    /// The smaller effective sample size of the 5 % and 95 % quantiles, if either is defined.
    pub ess_tail: Option<f64>,
    /// Rank-normalised split R-hat: near 1 when the chains agree.
    pub r_hat: f64,
}

impl Summary {
    /// Diagnoses chains of equal length. Unlike ArviZ, it gives no figures when a chain is constant.
    pub fn of(chains: &[impl AsRef<[f64]>]) -> Result<Self, Warning> {
        let chains: Vec<&[f64]> = chains.iter().map(AsRef::as_ref).collect();
        let draws = chains.first().map_or(0, |chain| chain.len());
        let mut all = chains.concat();
        if chains.iter().any(|chain| chain.len() != draws)
            || all.iter().any(|value| !value.is_finite())
        {
            return Err(Warning::Malformed);
        }
        if draws < FEWEST_DRAWS {
            return Err(Warning::TooShort { draws });
        }
        if let Some(chain) = chains.iter().position(|chain| is_constant(chain)) {
            return Err(Warning::Frozen { chain });
        }
        let length = draws / 2;
        let halves = chains
            .iter()
            .flat_map(|chain| [&chain[..length], &chain[draws - length..]]);
        let split = Halves {
            values: halves.flatten().copied().collect(),
            length,
        };
        let (scores, sorted) = split.normal_scores();
        let median = quantile(&sorted, 0.5);
        let (folded, _) = split.map(|value| (value - median).abs()).normal_scores();
        all.sort_unstable_by(f64::total_cmp);
        let tail = |probability| {
            let threshold = quantile(&all, probability);
            split.map(|value| f64::from(value <= threshold)).ess()
        };
        let undefined = || Warning::Frozen { chain: 0 };
        let deviation = variance(&all).sqrt();
        Ok(Self {
            mean: mean(&all),
            deviation,
            mcse: deviation / split.ess().ok_or_else(undefined)?.sqrt(),
            ess_bulk: scores.ess().ok_or_else(undefined)?,
            ess_tail: [0.05, 0.95].into_iter().filter_map(tail).reduce(f64::min),
            r_hat: scores.r_hat().max(folded.r_hat()),
        })
    }

    /// Warns of an R-hat above 1.01 and of fewer than 100 effective draws.
    pub fn warnings(&self) -> Vec<Warning> {
        let unmixed = (self.r_hat > 1.01).then_some(Warning::NotMixed { r_hat: self.r_hat });
        let few =
            (self.ess_bulk < 100.0).then_some(Warning::FewEffectiveDraws { ess: self.ess_bulk });
        unmixed.into_iter().chain(few).collect()
    }
}

fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&value| value == values[0])
}

fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let position = probability * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position as usize], sorted[position.ceil() as usize]);
    below + position.fract() * (above - below)
}

/// Half-chains, one after another.
struct Halves {
    values: Vec<f64>,
    length: usize,
}

impl Halves {
    fn map(&self, transform: impl Fn(f64) -> f64) -> Self {
        Self {
            values: self.values.iter().copied().map(transform).collect(),
            length: self.length,
        }
    }

    /// The normal quantile of each value's rank, with ties averaged; and the values in order.
    fn normal_scores(&self) -> (Self, Vec<f64>) {
        let mut order: Vec<(f64, usize)> = self.values.iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut values = vec![0.0; order.len()];
        let mut before = 0.0;
        for ties in order.chunk_by(|a, b| a.0 == b.0) {
            let rank = before + (ties.len() + 1) as f64 / 2.0;
            let score =
                Normal::standard().inverse_cdf((rank - 0.375) / (order.len() as f64 + 0.25));
            ties.iter().for_each(|&(_, at)| values[at] = score);
            before += ties.len() as f64;
        }
        (
            Self {
                values,
                length: self.length,
            },
            order.into_iter().map(|(value, _)| value).collect(),
        )
    }

    /// The mean variance within a half, and the estimate of the variance over all of them.
    fn variances(&self) -> (f64, f64) {
        let (means, variances): (Vec<f64>, Vec<f64>) = self
            .values
            .chunks(self.length)
            .map(|half| (mean(half), variance(half)))
            .unzip();
        let within = mean(&variances);
        (
            within,
            within * (1.0 - 1.0 / self.length as f64) + variance(&means),
        )
    }

    fn r_hat(&self) -> f64 {
        let (within, pooled) = self.variances();
        (pooled / within).sqrt()
    }

    /// Geyer's initial monotone sequence estimator.
    fn ess(&self) -> Option<f64> {
        let (within, pooled) = self.variances();
        if is_constant(&self.values) || !pooled.is_normal() {
            return None;
        }
        let halves = (self.values.len() / self.length) as f64;
        let mut planner = RealFftPlanner::new();
        let mut correlation = vec![1.0 - within / pooled; self.length];
        for half in self.values.chunks(self.length) {
            for (sum, covariance) in correlation
                .iter_mut()
                .zip(autocovariance(half, &mut planner))
            {
                *sum += covariance / (halves * pooled);
            }
        }
        correlation[0] = 1.0;

        let pair = |lag: usize| correlation[lag] + correlation[lag + 1];
        let (mut lag, mut sum, mut ceiling) = (0, 0.0, f64::INFINITY);
        while lag + 4 < self.length && pair(lag) > 0.0 {
            ceiling = ceiling.min(pair(lag));
            sum += ceiling;
            lag += 2;
        }
        let last = if pair(lag) >= 0.0 {
            correlation[lag]
        } else {
            correlation[lag].max(0.0)
        };
        let total = self.values.len() as f64;
        Some(total / (2.0 * sum - 1.0 + last).max(total.log10().recip()))
    }
}
