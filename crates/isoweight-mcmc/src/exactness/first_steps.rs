//! Independent exact draws must still be exact after any number of steps. Because they are
//! independent, a plain chi-squared test applies, with no estimate of autocorrelation.

use statrs::distribution::{ChiSquared, ContinuousCDF, DiscreteCDF, Poisson};

use super::{Enumerable, Inexact, Space, Travels};
use crate::{Chain, Memory, Stream};

/// The draws at an effort of 1.
const DRAWS: f64 = 16_384.0;
const GROUP: usize = 16;
/// Each chain is looked at after this many steps in all.
const LOOKS: [u64; 2] = [1, 12];
const P_THRESHOLD: f64 = 1e-8;
/// Rarer states are pooled, to keep the chi-squared approximation good far into its tail.
const FEWEST_EXPECTED: f64 = 30.0;

/// The number of draws that [`test`] moves.
fn draws(effort: f64) -> usize {
    ((DRAWS * effort).ceil() as usize).next_multiple_of(GROUP)
}

/// Whether [`test`] meets every state dozens of times.
pub(super) fn meets_every_state<T: Enumerable>(space: &Space<'_, T>, effort: f64) -> bool {
    space.rarest() * draws(effort) as f64 > FEWEST_EXPECTED
}

/// Tests `take_steps`, which moves each of some chains by a number of steps.
pub(super) fn test<T: Enumerable>(
    space: &Space<'_, T>,
    seed: u64,
    effort: f64,
    travels: &mut Travels,
    take_steps: impl Fn(&mut [Chain<T::State>], u64),
) -> Result<(), Inexact> {
    let mut rng = Stream::new(seed, "exact draws", 0);
    let chain = |index| {
        Chain::new(
            space.states[0].clone(),
            Stream::new(seed, "checked chain", index),
        )
    };
    let mut chains: Vec<_> = (0..GROUP as u64).map(chain).collect();
    let mut counts = vec![vec![0_u64; space.states.len()]; LOOKS.len()];
    for _ in 0..draws(effort) / GROUP {
        let starts: [usize; GROUP] = std::array::from_fn(|_| space.draw(&mut rng));
        for (chain, &start) in chains.iter_mut().zip(&starts) {
            chain.state.clone_from(&space.states[start]);
            chain.memory = Memory::new();
        }
        let mut done = 0;
        for (steps, counts) in LOOKS.into_iter().zip(&mut counts) {
            take_steps(&mut chains, steps - done);
            done = steps;
            for (chain, &start) in chains.iter().zip(&starts) {
                let end = space.locate(&chain.state)?;
                counts[end] += 1;
                travels.add(start, end);
            }
        }
    }
    for (steps, counts) in LOOKS.into_iter().zip(&counts) {
        let p_value = p_value(counts, &space.probabilities);
        if p_value < P_THRESHOLD {
            return Err(Inexact::Biased { steps, p_value });
        }
    }
    Ok(())
}

/// Pearson's test on pools of states, and a Poisson test on the rarest, which fill no pool.
fn p_value(counts: &[u64], probabilities: &[f64]) -> f64 {
    let draws = counts.iter().sum::<u64>() as f64;
    let mut commonest_first: Vec<usize> = (0..counts.len()).collect();
    commonest_first.sort_by(|&a, &b| probabilities[b].total_cmp(&probabilities[a]));

    let mut statistic = 0.0;
    let mut pools = 0.0;
    let mut expected = 0.0;
    let mut observed = 0;
    for state in commonest_first {
        expected += probabilities[state] * draws;
        observed += counts[state];
        if expected >= FEWEST_EXPECTED {
            statistic += (observed as f64 - expected).powi(2) / expected;
            pools += 1.0;
            expected = 0.0;
            observed = 0;
        }
    }
    let of_common = ChiSquared::new(pools).map_or(1.0, |law| law.sf(statistic));
    let of_rare = match observed {
        0 => 1.0,
        _ => Poisson::new(expected).map_or(0.0, |law| law.sf(observed - 1)),
    };
    of_common.min(of_rare)
}
