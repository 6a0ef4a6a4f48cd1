//! Annealing of 16 replicas at once, whose results are kept in a pool and recombined.
//!
//! There are two [`Breeding`]s, since no one use of the replicas suits all models. The constants are
//! tuned.

mod breeding;
mod cooling;
mod culling;
mod favourites;
mod fine;
mod lanes;
mod layout;
mod noise;
mod renormalise;
mod replicas;
mod rough;

pub(crate) use breeding::Breeding;
pub(crate) use cooling::{Annealer, Schedule, sweep_work};
use favourites::Favourites;
use isoweight_mcmc::Stream;
pub(crate) use noise::Noise;
use renormalise::{MAX_PARTNERS, recombine};

use crate::allowance::FIRST_ROUND;
use crate::effort::Effort;
use crate::polish::Polisher;
use crate::pool::{Elite, Pool, Spins};
use crate::race::Contender;
use crate::spins::{Landscape, LazyLandscape};

const INNER_SCHEDULE: Schedule = Schedule {
    hot: 0.8,
    cold: 0.1,
    warmth: 0.4,
    culls: false,
};
/// A contracted problem is annealed for half as long as the whole one, up to this.
const MAX_INNER_SWEEPS: u64 = 200;
/// The results of shorter anneals are not worth crossing.
const SHORTEST_TO_CROSS: u64 = 64;
/// The work of crossing, over that of annealing.
const CROSSING_SHARE: f64 = 0.15;
/// Slow anneals all end in the widest valley, which need not be the deepest. So they shorten by the
/// first factor after ending in a known valley, and otherwise recover by the second.
const AFTER_REPEAT: f64 = 0.88;
const AFTER_NOVELTY: f64 = 1.09;

/// One worker's annealing.
pub(crate) struct Population<'a> {
    landscape: &'a LazyLandscape<'a>,
    breeding: Breeding,
    pool: Pool,
    favourites: Favourites,
    sweeps_so_far: u64,
    /// The share of its full length that the next anneal gets.
    patience: f64,
    /// The work that crossing may still take.
    crossing_credit: f64,
}

impl<'a> Population<'a> {
    pub(crate) fn new(landscape: &'a LazyLandscape<'a>, breeding: Breeding, pool: Pool) -> Self {
        Self {
            landscape,
            breeding,
            pool,
            favourites: Favourites::among(breeding.schedules().len()),
            sweeps_so_far: 0,
            patience: 1.0,
            crossing_credit: 0.0,
        }
    }

    fn adjust_patience(&mut self, newcomer: &Elite) {
        let factor = if self.pool.knows_valley_of(newcomer) {
            AFTER_REPEAT
        } else {
            AFTER_NOVELTY
        };
        self.patience = (self.patience * factor).min(1.0);
    }

    /// Recombines states of the pool, for as long as the anneals have earned it. The first child has
    /// the `newcomer` as a parent, whether or not the pool has kept that.
    fn cross(
        &mut self,
        newcomer: Spins,
        inner: &Annealer,
        polisher: &mut dyn Polisher,
        rng: &mut Stream,
    ) {
        let effort = inner.effort;
        let mut newcomer = Some(newcomer);
        for _ in 1..self.pool.len() {
            if self.crossing_credit <= 0.0 {
                return;
            }
            let work_before = effort.work();
            let mut parents = self.pool.parents(1 + rng.below(MAX_PARTNERS - 1), rng);
            parents.extend(newcomer.take());
            let child = recombine(
                inner,
                &self.landscape.get().problem,
                &parents[0],
                &parents[1..],
                rng,
            );
            if let Some(child) =
                child.and_then(|child| Elite::polished(&child, polisher, effort, rng))
            {
                self.pool.admit_child(child);
            }
            self.crossing_credit -= (effort.work() - work_before) as f64;
        }
    }
}

impl Contender for Population<'_> {
    fn sweep_work(&self) -> u64 {
        self.landscape.sweep_work()
    }

    fn first_round(&self) -> u64 {
        match self.breeding {
            Breeding::Merging => FIRST_ROUND,
            Breeding::Culling => self.breeding.usual_length(),
        }
    }

    fn appetite(&self, round: u64) -> u64 {
        let full_length = self.breeding.length_factor() * (self.sweeps_so_far as f64).sqrt();
        let length = self.patience * full_length;
        round.min((length as u64).max(self.breeding.usual_length()))
    }

    fn take_turn(
        &mut self,
        sweeps: u64,
        polisher: &mut dyn Polisher,
        effort: &Effort,
        rng: &mut Stream,
    ) -> f64 {
        let Landscape { problem, noise, .. } = self.landscape.get();
        let work_before = effort.work();
        let choice = self.favourites.choose(rng);
        let schedule = self.breeding.schedules()[choice];
        let annealer = Annealer {
            sweeps,
            schedule,
            noise,
            effort,
        };
        let inner = Annealer {
            sweeps: (sweeps / 2).min(MAX_INNER_SWEEPS),
            schedule: INNER_SCHEDULE,
            ..annealer
        };

        let mut replicas = annealer.anneal(problem, rng);
        let mut leader = replicas.remove(0);
        let recombinations = (sweeps / self.breeding.sweeps_per_recombination()) as usize;
        for partners in replicas.chunks_exact(MAX_PARTNERS).take(recombinations) {
            leader = recombine(&inner, problem, &leader, partners, rng).unwrap_or(leader);
        }
        if let Some(newcomer) = Elite::polished(&leader, polisher, effort, rng) {
            self.favourites.note(choice, newcomer.energy);
            self.adjust_patience(&newcomer);
            self.pool.admit_newcomer(newcomer.clone());
            self.crossing_credit += CROSSING_SHARE * (effort.work() - work_before) as f64;
            if sweeps >= SHORTEST_TO_CROSS {
                self.cross(newcomer.spins, &inner, polisher, rng);
            }
        }
        self.sweeps_so_far += (effort.work() - work_before) / self.sweep_work();
        self.pool.lowest_energy()
    }
}
