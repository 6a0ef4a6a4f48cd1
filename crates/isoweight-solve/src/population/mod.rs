//! Annealed replicas, recombined by renormalisation (Houdayer and Martin, 1999).
//!
//! Each annealed state of a large sparse model is good in some regions and poor in others. Spins
//! that keep their relative signs across a few such states become one spin, and the smaller problem
//! is annealed in its turn. That takes the best regions of each state. The constants are tuned.

mod contraction;
mod cooling;
mod lanes;
mod noise;
mod problem;
mod replicas;

use contraction::Contraction;
use cooling::Annealer;
use isoweight_mcmc::Stream;
use isoweight_model::Model;
use noise::Noise;
use problem::Problem;

use crate::tabu::Tabu;

/// The number of states that are recombined with the best at a time.
const PARENTS: usize = 3;
/// A round earns one recombination for each this many sweeps, since a contraction costs dozens.
const SWEEPS_PER_RECOMBINATION: u64 = 32;
/// A contracted problem is annealed for one sweep in this many of the round's, up to a limit.
const SWEEPS_PER_INNER_SWEEP: u64 = 4;
const MAX_INNER_SWEEPS: u64 = 400;
/// A contracted problem earns a recombination of its own for each this many spins, up to a limit.
const SPINS_PER_INNER_RECOMBINATION: usize = 100;
const MAX_INNER_RECOMBINATIONS: usize = 2;

/// What all workers need to anneal one model. It holds no states.
pub(crate) struct Population {
    problem: Problem,
    noise: Noise,
}

impl Population {
    pub(crate) fn new(model: &Model, weight: Option<usize>) -> Self {
        Self {
            problem: Problem::of(model, weight),
            noise: Noise::new(),
        }
    }

    /// Anneals new replicas and folds them into the best state of `tabu`, which repairs the weight
    /// of what comes out and keeps it.
    pub(crate) fn evolve(
        &self,
        sweeps: u64,
        tabu: &mut Tabu,
        is_over: &dyn Fn() -> bool,
        rng: &mut Stream,
    ) {
        let annealer = Annealer {
            sweeps,
            noise: &self.noise,
            is_over,
        };
        let replicas = annealer.anneal(&self.problem, rng);
        tabu.offer(&to_bits(&replicas[0]), rng);

        let inner_annealer = Annealer {
            sweeps: (sweeps / SWEEPS_PER_INNER_SWEEP).min(MAX_INNER_SWEEPS),
            ..annealer
        };
        let recombinations = (sweeps / SWEEPS_PER_RECOMBINATION) as usize;
        for parents in replicas.chunks(PARENTS).take(recombinations) {
            if is_over() {
                break;
            }
            let best = to_spins(tabu.best());
            let child = recombine(&inner_annealer, &self.problem, &best, parents, rng);
            let offered = child.as_ref().unwrap_or(&parents[0]);
            tabu.offer(&to_bits(offered), rng);
        }
    }
}

/// A state that scores at least as well as `best`, or `None` if the states are not worth
/// contracting. The recursion ends because each problem is smaller than the last.
fn recombine(
    annealer: &Annealer,
    problem: &Problem,
    best: &[i8],
    others: &[Vec<i8>],
    rng: &mut Stream,
) -> Option<Vec<i8>> {
    let contraction = Contraction::new(problem, best, others)?;
    let smaller = &contraction.problem;
    let mut replicas = annealer.anneal(smaller, rng);

    // All +1 stands for `best`. If a replica takes the lead, `best` stays on as a parent.
    let mut leader = vec![1; smaller.len()];
    if smaller.score(&replicas[0]) <= smaller.score(&leader) {
        std::mem::swap(&mut leader, &mut replicas[0]);
    }

    // These replicas too are each right in other places, so a large problem gains from the same
    // again.
    let earned = smaller.len() / SPINS_PER_INNER_RECOMBINATION;
    let recombinations = earned.min(MAX_INNER_RECOMBINATIONS);
    for parents in replicas.chunks(PARENTS).take(recombinations) {
        if (annealer.is_over)() {
            break;
        }
        if let Some(child) = recombine(annealer, smaller, &leader, parents, rng) {
            leader = child;
        }
    }
    Some(contraction.expand(&leader))
}

fn to_bits(spins: &[i8]) -> Vec<u8> {
    spins.iter().map(|&spin| u8::from(spin > 0)).collect()
}

fn to_spins(bits: &[u8]) -> Vec<i8> {
    bits.iter().map(|&bit| 2 * bit as i8 - 1).collect()
}
