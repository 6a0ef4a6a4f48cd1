//! Tests whether chains agree on how often each yes-or-no quantity holds.
//!
//! R-hat above 1.01 means that a half-chain is worth fewer than about 50 independent draws. Applied
//! to each of thousands of variables, or to one that is seldom 1, that rule fires by chance. So we
//! test the claim behind it: could the halves' shares have come from 50 independent draws each? The
//! test is the likelihood ratio of binomials, which stays sound for rare events, with a Bonferroni
//! correction for the number of quantities.

use statrs::distribution::{ContinuousCDF, Normal};

use super::album::{Album, overlap_series, split};
use super::halves::Halves;
use super::{Quantity, Snapshots, Worst};

/// The independent draws that each half of a chain must be worth.
const DRAWS_CLAIMED: f64 = 50.0;
/// The most that is claimed of one snapshot. Less than a draw, since the test runs high on few.
const SNAPSHOT_WORTH: f64 = 0.75;
/// The chance of a warning about a run that just meets the claim. A better run is far safer.
const FALSE_ALARM: f64 = 0.01;
/// The chains whose last snapshots serve as references for overlaps.
pub(super) const REFERENCES: usize = 4;

/// What the snapshots of a run's chains say.
#[derive(Debug, Clone)]
pub(crate) struct Agreement {
    /// The quantity with most evidence against it.
    pub(super) worst: Worst,
    /// Whether that evidence is beyond chance.
    pub(super) is_refuted: bool,
    pub(super) every_chain_moved: bool,
}

impl Agreement {
    /// `None` if there are too few snapshots, or if they are all the same.
    pub(crate) fn of(snapshots: &[Snapshots]) -> Option<Self> {
        let album = Album::of(snapshots)?;
        let bits = 8 * album.layout.row_bytes();
        let overlaps: Vec<_> = (0..album.chains.len().min(REFERENCES))
            .map(|chain| overlap_series(&album.chains, chain))
            .collect();

        let bit_counts = album.count_bits();
        let halves = bit_counts.len();
        let ones_in_halves = |quantity: usize| -> Vec<u32> {
            match quantity.checked_sub(bits) {
                None => bit_counts
                    .iter()
                    .map(|half| half[quantity].into())
                    .collect(),
                Some(chain) => count_ones_in_halves(&overlaps[chain]),
            }
        };
        let half_length = album.chains[0].len() / 2;
        let varies = |ones: &[u32]| {
            let total = ones.iter().sum::<u32>() as usize;
            total > 0 && total < halves * half_length
        };
        let varying: Vec<usize> = (0..bits + overlaps.len())
            .filter(|&quantity| varies(&ones_in_halves(quantity)))
            .collect();

        let test = Test::new(halves, half_length, varying.len().max(1));
        let scored = varying
            .into_iter()
            .map(|quantity| (test.score(&ones_in_halves(quantity)), quantity));
        let (score, worst) = scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))?;
        let (quantity, series) = match worst.checked_sub(bits) {
            None => (
                album.layout.quantity(worst),
                Halves::of(&album.bit_series(worst)),
            ),
            Some(chain) => (Quantity::Overlap { chain }, Halves::of(&overlaps[chain])),
        };
        let has_moved = |rows: &Vec<&[u8]>| rows.iter().any(|row| *row != rows[0]);
        Some(Self {
            worst: Worst {
                quantity,
                ess: series.ess()?,
                r_hat: series.r_hat_of_indicator(),
            },
            is_refuted: score > 1.0,
            every_chain_moved: album.chains.iter().all(has_moved),
        })
    }
}

fn count_ones_in_halves(series: &[Vec<f64>]) -> Vec<u32> {
    let halves = series.iter().flat_map(|chain| split(chain));
    halves.map(|half| half.iter().sum::<f64>() as u32).collect()
}

/// Two tests on each quantity: of all halves together, and of the one that stands out most, which
/// finds a single stray chain among many.
struct Test {
    half_length: f64,
    draws_claimed: f64,
    limit_of_sum: f64,
    limit_of_one: f64,
}

impl Test {
    fn new(halves: usize, half_length: usize, quantities: usize) -> Self {
        let level = FALSE_ALARM / (2 * quantities) as f64;
        Self {
            half_length: half_length as f64,
            // A few snapshots cannot show 50 draws' worth, however good the chain between them.
            draws_claimed: DRAWS_CLAIMED.min(SNAPSHOT_WORTH * half_length as f64),
            // Wilks: twice the log-likelihood ratio follows a chi-squared law.
            limit_of_sum: chi_squared_beyond(level, (halves - 1) as f64) / 2.0,
            // Chernoff: one half's ratio passes t with a chance of at most 2·exp(−t).
            limit_of_one: (2.0 * halves as f64 / level).ln(),
        }
    }

    /// The evidence against agreement, scaled so that 1 is the limit.
    fn score(&self, ones_in_halves: &[u32]) -> f64 {
        let shares = || {
            ones_in_halves
                .iter()
                .map(|&ones| f64::from(ones) / self.half_length)
        };
        let common = shares().sum::<f64>() / ones_in_halves.len() as f64;
        let mut sum = 0.0;
        let mut largest: f64 = 0.0;
        for share in shares() {
            let log_ratio = self.draws_claimed * divergence(share, common);
            sum += log_ratio;
            largest = largest.max(log_ratio);
        }
        (sum / self.limit_of_sum).max(largest / self.limit_of_one)
    }
}

/// The Kullback–Leibler divergence between coins that show heads with these chances.
fn divergence(seen: f64, expected: f64) -> f64 {
    let term = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    term(seen, expected) + term(1.0 - seen, 1.0 - expected)
}

/// The value that a chi-squared variable passes with this chance. Its cube root is close to normal
/// (Wilson and Hilferty, 1931), which errs on the high side far in the tail.
fn chi_squared_beyond(chance: f64, freedom: f64) -> f64 {
    let deviations = -Normal::standard().inverse_cdf(chance);
    let variance = 2.0 / (9.0 * freedom);
    freedom * (1.0 - variance + deviations * variance.sqrt()).powi(3)
}
