//! Split R-hat and the effective sample size, after Vehtari, Gelman, Simpson, Carpenter and
//! Bürkner, "Rank-normalization, folding, and localization" (Bayesian Analysis, 2021).

use realfft::RealFftPlanner;
use statrs::distribution::{ContinuousCDF, Normal};

use super::autocorrelation::autocovariance;
use super::interval::{mean, variance};

/// The first and the second half of each chain, one after another. Treating the halves as chains
/// of their own makes a drift show as a disagreement.
pub(super) struct Halves {
    values: Vec<f64>,
    length: usize,
}

impl Halves {
    /// Splits chains of equal length. The middle draw of an odd number is left out.
    pub(super) fn of(chains: &[impl AsRef<[f64]>]) -> Self {
        let draws = chains.first().map_or(0, |chain| chain.as_ref().len());
        let length = draws / 2;
        let mut values = Vec::with_capacity(2 * length * chains.len());
        for chain in chains.iter().map(AsRef::as_ref) {
            values.extend(&chain[..length]);
            values.extend(&chain[draws - length..]);
        }
        Self { values, length }
    }

    /// Takes halves of `length` values each, one after another.
    pub(super) fn already_split(values: Vec<f64>, length: usize) -> Self {
        Self { values, length }
    }

    pub(super) fn map(&self, transform: impl Fn(f64) -> f64) -> Self {
        Self {
            values: self.values.iter().copied().map(transform).collect(),
            length: self.length,
        }
    }

    /// The normal quantile of each value's rank, and the values in order. Values within
    /// `resolution` of the lowest of their group are ties, which share their mean rank.
    pub(super) fn normal_scores(&self, resolution: f64) -> (Self, Vec<f64>) {
        let mut order: Vec<(f64, usize)> = self.values.iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let count = order.len();
        let mut scores = vec![0.0; count];
        let mut below = 0;
        while below < count {
            let lowest = order[below].0;
            let is_tie = |entry: &&(f64, usize)| entry.0 - lowest <= resolution;
            let ties = 1 + order[below + 1..].iter().take_while(is_tie).count();
            let rank = below as f64 + (ties + 1) as f64 / 2.0;
            // Blom's offsets keep the extreme ranks off 0 and 1.
            let score = Normal::standard().inverse_cdf((rank - 0.375) / (count as f64 + 0.25));
            for &(_, place) in &order[below..below + ties] {
                scores[place] = score;
            }
            below += ties;
        }
        let scores = Self {
            values: scores,
            length: self.length,
        };
        (scores, order.into_iter().map(|(value, _)| value).collect())
    }

    fn variances(&self) -> Variances {
        let halves = || self.values.chunks(self.length);
        let means: Vec<f64> = halves().map(mean).collect();
        let variances: Vec<f64> = halves().map(variance).collect();
        Variances::of(&means, &variances, self.length)
    }

    pub(super) fn r_hat(&self) -> f64 {
        let Variances { within, pooled } = self.variances();
        (pooled / within).sqrt()
    }

    /// R-hat of values that are 0 or 1.
    pub(super) fn r_hat_of_indicator(&self) -> f64 {
        self.variances().r_hat_of_indicator(self.values.len())
    }

    /// The effective sample size, or `None` if the values are all the same.
    pub(super) fn ess(&self) -> Option<f64> {
        let correlations = self.correlation()?.into_iter();
        Some(ess_of_correlations(
            correlations,
            self.length,
            self.values.len(),
        ))
    }

    /// The autocorrelation at each lag, in which halves that disagree count as correlated.
    pub(super) fn correlation(&self) -> Option<Vec<f64>> {
        let Variances { within, pooled } = self.variances();
        let is_constant = self.values.iter().all(|&value| value == self.values[0]);
        if is_constant || !pooled.is_normal() {
            return None;
        }
        let halves = (self.values.len() / self.length) as f64;
        let mut planner = RealFftPlanner::new();
        let mut correlation = vec![1.0 - within / pooled; self.length];
        for half in self.values.chunks(self.length) {
            let covariances = autocovariance(half, &mut planner);
            for (sum, covariance) in correlation.iter_mut().zip(covariances) {
                *sum += covariance / (halves * pooled);
            }
        }
        correlation[0] = 1.0;
        Some(correlation)
    }
}

/// Two estimates of a quantity's variance, which agree once the chains have mixed.
pub(super) struct Variances {
    /// The mean variance within a half.
    pub(super) within: f64,
    /// The estimate of the variance over all of them.
    pub(super) pooled: f64,
}

impl Variances {
    /// From the mean and the variance of each half, which has `length` draws.
    pub(super) fn of(means: &[f64], variances: &[f64], length: usize) -> Self {
        let within = mean(variances);
        Self {
            within,
            pooled: within * (1.0 - 1.0 / length as f64) + variance(means),
        }
    }

    /// R-hat of so many values that are 0 or 1. Where no half varies it would be infinite, so the
    /// variance within the halves is taken as at least what a single odd value would give.
    pub(super) fn r_hat_of_indicator(&self, draws: usize) -> f64 {
        let least = (draws as f64).recip();
        (self.pooled / self.within.max(least)).sqrt()
    }
}

/// The effective size of `draws` draws in halves of `length`, from their autocorrelations at lags
/// 0, 1, and so on. It reads no more of those than it needs.
pub(super) fn ess_of_correlations(
    mut correlations: impl Iterator<Item = f64>,
    length: usize,
    draws: usize,
) -> f64 {
    // Geyer (1992): the sums of adjacent pairs of a reversible chain's autocorrelations are
    // positive and fall. So each is capped by the one before, and the rest is noise once one
    // is negative.
    let mut next_pair = || [(); 2].map(|()| correlations.next().unwrap_or(0.0));
    let [mut even, mut odd] = next_pair();
    let mut lag = 0;
    let mut sum = 0.0;
    let mut ceiling = f64::INFINITY;
    while lag + 4 < length && even + odd > 0.0 {
        ceiling = ceiling.min(even + odd);
        sum += ceiling;
        lag += 2;
        [even, odd] = next_pair();
    }
    let last = if even + odd >= 0.0 {
        even
    } else {
        even.max(0.0)
    };
    let draws = draws as f64;
    let correlation_time = 2.0 * sum - 1.0 + last;
    // As in Stan and ArviZ, antithetic chains are credited with at most draws · log₁₀ draws.
    draws / correlation_time.max(draws.log10().recip())
}
