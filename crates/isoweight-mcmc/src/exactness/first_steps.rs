//! Independent exact draws must still be exact after any number of steps. Because they are
//! independent, a plain chi-squared test applies, with no estimate of autocorrelation.

use std::collections::HashSet;

use statrs::distribution::{ChiSquared, ContinuousCDF, DiscreteCDF, Poisson};

use super::{Enumerable, Inexact, Space};
use crate::{Chain, Kernel, Stream};

pub(super) const DRAWS: usize = 16_384;
const GROUP: usize = 16;
/// Each chain is looked at after this many steps in all.
const LOOKS: [u64; 2] = [1, 12];
const P_THRESHOLD: f64 = 1e-8;
/// Rarer states are pooled, to keep the chi-squared approximation good far into its tail.
const FEWEST_EXPECTED: f64 = 30.0;

/// Returns the pairs of positions that chains were seen to travel between.
pub(super) fn test<T: Enumerable, K: Kernel<T> + ?Sized>(
    space: &Space<'_, T>,
    kernel: &K,
    seed: u64,
) -> Result<HashSet<(usize, usize)>, Inexact> {
    let running_sum = |sum: &mut f64, probability: &f64| {
        *sum += probability;
        Some(*sum)
    };
    let cumulative: Vec<f64> = space.probabilities.iter().scan(0.0, running_sum).collect();
    let mut rng = Stream::new(seed, "exact draws", 0);
    let chain = |index| {
        Chain::new(
            space.states[0].clone(),
            Stream::new(seed, "checked chain", index),
        )
    };
    let mut chains: Vec<_> = (0..GROUP as u64).map(chain).collect();
    let mut counts = vec![vec![0_u64; cumulative.len()]; LOOKS.len()];
    let mut seen = HashSet::new();
    for _ in 0..DRAWS / GROUP {
        let starts: [usize; GROUP] = std::array::from_fn(|_| {
            let u = rng.uniform();
            cumulative
                .partition_point(|&sum| sum < u)
                .min(cumulative.len() - 1)
        });
        for (chain, &start) in chains.iter_mut().zip(&starts) {
            chain.state.clone_from(&space.states[start]);
        }
        let mut done = 0;
        for (steps, counts) in LOOKS.into_iter().zip(&mut counts) {
            kernel.advance(space.target, &mut chains, 1, steps - done, &mut |_, _| ());
            done = steps;
            for (chain, &start) in chains.iter().zip(&starts) {
                let end = space.locate(&chain.state)?;
                counts[end] += 1;
                seen.insert((start, end));
            }
        }
    }
    for (steps, counts) in LOOKS.into_iter().zip(&counts) {
        let p_value = p_value(counts, &space.probabilities);
        if p_value < P_THRESHOLD {
            return Err(Inexact::Biased { steps, p_value });
        }
    }
    Ok(seen)
}

fn p_value(counts: &[u64], probabilities: &[f64]) -> f64 {
    let mut cells: Vec<(f64, u64)> = probabilities
        .iter()
        .map(|p| p * DRAWS as f64)
        .zip(counts.iter().copied())
        .collect();
    cells.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut statistic, mut pools, mut expected, mut observed) = (0.0, 0.0, 0.0, 0);
    for cell in cells {
        (expected, observed) = (expected + cell.0, observed + cell.1);
        if expected >= FEWEST_EXPECTED {
            statistic += (observed as f64 - expected).powi(2) / expected;
            (pools, expected, observed) = (pools + 1.0, 0.0, 0);
        }
    }
    let common = ChiSquared::new(pools).map_or(1.0, |law| law.sf(statistic));
    let rare = match observed {
        0 => 1.0,
        _ => Poisson::new(expected).map_or(0.0, |law| law.sf(observed - 1)),
    };
    common.min(rare)
}
