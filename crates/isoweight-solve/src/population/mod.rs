//! Annealed replicas, recombined by renormalisation (Houdayer and Martin, 1999): spins that keep
//! their relative signs across a few good states become one spin, and the smaller problem is
//! annealed in its turn. That takes the best regions of each state.

mod problem;
mod replicas;

use isoweight_mcmc::Stream;
use isoweight_model::Model;
use problem::Problem;
use replicas::{Noise, anneal};

use crate::tabu::Tabu;

/// The states that are recombined with the best at a time.
const PARENTS: usize = 3;
/// A contracted problem is annealed for at most this many sweeps.
const MAX_INNER_SWEEPS: u64 = 400;

pub(crate) struct Population {
    problem: Problem,
    noise: Noise,
}

fn to_bits(spins: &[i8]) -> Vec<u8> {
    spins.iter().map(|&spin| u8::from(spin > 0)).collect()
}

impl Population {
    pub(crate) fn new(model: &Model, weight: Option<usize>) -> Self {
        Self {
            problem: Problem::of(model, weight),
            noise: Noise::new(),
        }
    }

    /// Anneals new replicas and folds them into the best state of `tabu`, which repairs and keeps
    /// what comes out.
    pub(crate) fn evolve(
        &self,
        sweeps: u64,
        tabu: &mut Tabu,
        is_over: &dyn Fn() -> bool,
        rng: &mut Stream,
    ) {
        let replicas = anneal(&self.problem, sweeps, &self.noise, is_over, rng);
        tabu.offer(&to_bits(&replicas[0]), rng);
        // Contraction costs as much as dozens of sweeps, which a short round should not pay.
        for parents in replicas
            .chunks(PARENTS)
            .take((sweeps / 32) as usize)
            .take_while(|_| !is_over())
        {
            let best: Vec<i8> = tabu.best().iter().map(|&bit| 2 * bit as i8 - 1).collect();
            let child = self.recombine(
                &self.problem,
                &best,
                parents,
                (sweeps / 4).min(MAX_INNER_SWEEPS),
                is_over,
                rng,
            );
            tabu.offer(&to_bits(child.as_ref().unwrap_or(&parents[0])), rng);
        }
    }

    /// A state that scores at least as well as `best`; `None` if the states have too little in common.
    fn recombine(
        &self,
        problem: &Problem,
        best: &[i8],
        others: &[Vec<i8>],
        sweeps: u64,
        is_over: &dyn Fn() -> bool,
        rng: &mut Stream,
    ) -> Option<Vec<i8>> {
        let (smaller, cluster_of) = problem.contract(best, others)?;
        let mut replicas = anneal(&smaller, sweeps, &self.noise, is_over, rng);
        let mut signs = vec![1; smaller.len()];
        if smaller.score(&replicas[0]) <= smaller.score(&signs) {
            std::mem::swap(&mut signs, &mut replicas[0]);
        }
        // Each replica is right in other places, so a large problem gains from the same again.
        for parents in replicas
            .chunks(PARENTS)
            .take((smaller.len() / 100).min(2))
            .take_while(|_| !is_over())
        {
            signs = self
                .recombine(&smaller, &signs, parents, sweeps, is_over, rng)
                .unwrap_or(signs);
        }
        Some(
            best.iter()
                .zip(cluster_of)
                .map(|(spin, cluster)| spin * signs[cluster as usize])
                .collect(),
        )
    }
}
