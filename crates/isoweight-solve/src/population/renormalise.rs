//! Recombines states by renormalisation (Houdayer and Martin, 1999).
//!
//! Each annealed state of a large sparse model is good in some regions and poor in others. Spins
//! that keep their relative signs across a few such states become one spin, and the smaller problem
//! is annealed in its turn. That takes the best regions of each state. The constants are tuned.

use isoweight_mcmc::Stream;

use super::cooling::Annealer;
use crate::spins::{Clusters, Contraction, Problem, differences};

/// The most states that are recombined with a base at a time.
pub(super) const MAX_PARTNERS: usize = 7;
/// Contraction is worth it if it leaves at most this share of the spins.
const WORTH_CONTRACTING: f64 = 0.7;
/// A contracted problem earns a recombination of its own for each this many spins, up to a limit.
const SPINS_PER_INNER_RECOMBINATION: usize = 100;
const MAX_INNER_RECOMBINATIONS: usize = 2;

/// A state that scores at least as well as `base`, or `None` if the states are not worth
/// contracting. The recursion ends because each problem is smaller than the last.
pub(super) fn recombine(
    annealer: &Annealer,
    problem: &Problem,
    base: &[i8],
    partners: &[impl AsRef<[i8]>],
    rng: &mut Stream,
) -> Option<Vec<i8>> {
    if annealer.effort.is_over() {
        return None;
    }
    annealer.effort.charge(Contraction::work(problem));
    let patterns = differences(base, partners);
    let clusters = Clusters::connected(problem, |i, j| patterns[i] == patterns[j]);
    if clusters.len() < 2 || clusters.len() as f64 > WORTH_CONTRACTING * problem.len() as f64 {
        return None;
    }
    let contraction = Contraction::new(problem, base.to_vec(), clusters).rescaled();
    let smaller = &contraction.problem;
    let mut replicas = annealer.anneal(smaller, rng);

    // All +1 stands for `base`. If a replica takes the lead, `base` stays on as a partner.
    let mut leader = vec![1; smaller.len()];
    if smaller.score(&replicas[0]) <= smaller.score(&leader) {
        std::mem::swap(&mut leader, &mut replicas[0]);
    }

    // These replicas too are each right in other places, so a large problem gains from the same
    // again.
    let earned = smaller.len() / SPINS_PER_INNER_RECOMBINATION;
    for partners in replicas
        .chunks(MAX_PARTNERS)
        .take(earned.min(MAX_INNER_RECOMBINATIONS))
    {
        leader = recombine(annealer, smaller, &leader, partners, rng).unwrap_or(leader);
    }
    Some(contraction.expand(&leader))
}
