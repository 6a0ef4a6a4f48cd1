//! One way down through ever smaller problems, and up again with a refinement at each.
//!
//! No one setting suits all models, so each cycle draws its own. The ranges are tuned.

use std::ops::Range;

use isoweight_mcmc::Stream;

use super::matching::{Guide, Matching};
use super::refine::{Leeway, Refiner};
use crate::effort::Effort;
use crate::spins::{Contraction, Problem, Quotas, Tallies};

/// The largest cluster is so many times smaller than the whole.
const FEWEST_CLUSTERS: Range<f64> = 8.0..128.0;
const RATING_NOISE: Range<f64> = 0.1..4.0;
/// The ones by which a level may miss the counts, in clusters of its mean mass.
const LOOSENESS: Range<f64> = 0.5..12.0;
/// What each of those ones is expected to cost, over the cold temperature.
const PRICE: Range<f64> = 0.001..0.3;
/// A level is the last if merging would leave more than this share of its spins.
const WORTH_MERGING: f64 = 0.9;
/// The last level is tried from several random states, of up to so many spins in all.
const SPINS_OF_ALL_TRIES: usize = 500;
const MAX_TRIES: usize = 4;

/// A number in a range, uniform in its logarithm.
pub(super) fn between(range: Range<f64>, rng: &mut Stream) -> f64 {
    range.start * (range.end / range.start).powf(rng.uniform())
}

pub(super) struct Cycle<'a> {
    quotas: &'a Quotas,
    effort: &'a Effort<'a>,
    max_mass: f32,
    noise: f32,
    looseness: f64,
    price: f64,
}

impl Cycle<'_> {
    /// A new state, or with a `guide` one that builds on it. `None` if the search is over.
    pub(super) fn run(
        problem: &Problem,
        guide: Option<Guide>,
        quotas: &Quotas,
        effort: &Effort,
        rng: &mut Stream,
    ) -> Option<Vec<i8>> {
        let cycle = Cycle {
            quotas,
            effort,
            max_mass: (problem.total_mass as f64 / between(FEWEST_CLUSTERS, rng)).max(2.0) as f32,
            noise: between(RATING_NOISE, rng) as f32,
            looseness: between(LOOSENESS, rng),
            price: between(PRICE, rng) * problem.scale.cold,
        };
        cycle.solve(problem, guide, 0.0, rng)
    }

    /// Solves one level by way of all those below it, to within `tolerance` ones of the counts.
    fn solve(
        &self,
        problem: &Problem,
        guide: Option<Guide>,
        tolerance: f64,
        rng: &mut Stream,
    ) -> Option<Vec<i8>> {
        let leeway = Leeway {
            tolerance,
            price: self.price,
        };
        let matching = Matching {
            problem,
            guide,
            max_mass: self.max_mass,
            noise: self.noise,
        };
        let (clusters, signs) = matching.choose(rng);
        self.effort.charge(2 * Contraction::work(problem));
        if self.effort.is_over() {
            return None;
        }
        if clusters.len() as f64 > WORTH_MERGING * problem.len() as f64 {
            return match guide {
                Some(guide) => self.refined(problem, guide.base.to_vec(), leeway, rng),
                None => self.best_of_random(problem, leeway, rng),
            };
        }

        // The base is all +1 in the smaller problem.
        let base = vec![1; clusters.len()];
        let patterns = guide.map(|guide| clusters.first_of_each(guide.patterns));
        let inner_guide = patterns.as_deref().map(|patterns| Guide {
            base: &base,
            patterns,
        });
        let contraction = Contraction::new(problem, signs, clusters);
        let smaller = &contraction.problem;
        let solution = self.solve(
            smaller,
            inner_guide,
            self.looseness * smaller.mean_mass(),
            rng,
        )?;
        self.refined(problem, contraction.expand(&solution), leeway, rng)
    }

    fn refined(
        &self,
        problem: &Problem,
        mut spins: Vec<i8>,
        leeway: Leeway,
        rng: &mut Stream,
    ) -> Option<Vec<i8>> {
        Refiner::new(problem, self.quotas, &mut spins, leeway, self.effort).run(rng);
        (!self.effort.is_over()).then_some(spins)
    }

    fn best_of_random(
        &self,
        problem: &Problem,
        leeway: Leeway,
        rng: &mut Stream,
    ) -> Option<Vec<i8>> {
        let mut tries = Vec::new();
        for _ in 0..(SPINS_OF_ALL_TRIES / problem.len()).clamp(1, MAX_TRIES) {
            let random = (0..problem.len())
                .map(|_| 2 * rng.below(2) as i8 - 1)
                .collect();
            let spins = self.refined(problem, random, leeway, rng)?;
            let excess = Tallies::new(self.quotas, problem, &spins).excess;
            tries.push((leeway.standing(excess, problem.energy(&spins)), spins));
        }
        let best = tries
            .into_iter()
            .reduce(|best, next| if next.0.beats(best.0) { next } else { best });
        best.map(|(_, spins)| spins)
    }
}
