//! Moves of whole regions, by multilevel search (Hendrickson and Leland, 1995).
//!
//! Neighbours are merged, again and again, until a small problem is left. A flip at a coarse level
//! then turns over a region that single flips could never move. With signed couplings, a pair is
//! merged in the relative sign that its coupling prefers.
//!
//! States are recombined by a [`cycle`] that never merges two spins on whose relative sign its
//! parents disagree (Sanders and Schulz, 2012). The constants are tuned.

mod band;
mod cycle;
mod matching;
mod refine;

use std::ops::Range;

use band::Band;
use cycle::{Cycle, between};
use isoweight_mcmc::Stream;
use matching::Guide;

use crate::effort::Effort;
use crate::polish::Polisher;
use crate::pool::{Elite, Pool};
use crate::population::{Annealer, Schedule, sweep_work};
use crate::race::Contender;
use crate::spins::{Landscape, LazyLandscape, Tallies, differences};

/// A cycle takes about as long as so many sweeps of the replicas.
const SWEEPS_PER_CYCLE: u64 = 40;
/// How far from any strain a band reaches, for cycles and for annealing.
const REACH: Range<f64> = 2.0..16.0;
const SMOOTHING_REACH: Range<f64> = 6.0..24.0;
/// A band takes as many cycles as cost half of one on the whole, up to this.
const MAX_BAND_CYCLES: usize = 16;
/// Warm enough for a border to wander, but not for the regions beside it to melt.
const SMOOTHING: Schedule = Schedule {
    hot: 0.7,
    cold: 0.3,
    warmth: 0.0,
    culls: false,
};
/// A band is annealed for as long as so many cycles on the whole would take.
const SMOOTHING_CYCLES: u64 = 3;

#[derive(Clone, Copy)]
enum Step {
    /// A new state from nothing.
    Fresh,
    /// A cycle from one state, which shakes it by other clusters.
    Again,
    Cross,
    Smooth,
}

/// The chances of those steps, until the pool is full and from then on.
const STEPS: [Step; 4] = [Step::Fresh, Step::Again, Step::Cross, Step::Smooth];
const EARLY_CHANCES: [f64; 4] = [4.0, 0.5, 1.0, 0.5];
const LATE_CHANCES: [f64; 4] = [1.0, 1.0, 3.0, 1.0];

/// One worker's multilevel search.
pub(crate) struct Multilevel<'a> {
    landscape: &'a LazyLandscape<'a>,
    pool: Pool,
}

impl<'a> Multilevel<'a> {
    pub(crate) fn new(landscape: &'a LazyLandscape<'a>, pool: Pool) -> Self {
        Self { landscape, pool }
    }

    fn choose_step(&self, rng: &mut Stream) -> Step {
        if self.pool.len() < 2 {
            return Step::Fresh;
        }
        let chances = if self.pool.is_full() {
            LATE_CHANCES
        } else {
            EARLY_CHANCES
        };
        STEPS[rng.choose_weighted(chances).unwrap_or(0)]
    }

    /// Recombines a state of the pool with so many others.
    fn cross(&self, partners: usize, effort: &Effort, rng: &mut Stream) -> Option<Vec<i8>> {
        let Landscape {
            problem, quotas, ..
        } = self.landscape.get();
        let parents = self.pool.parents(partners, rng);
        let (base, partners) = parents.split_first()?;
        let guide = Guide {
            base,
            patterns: &differences(base, partners),
        };
        match Band::around(problem, guide, between(REACH, rng) as usize, effort) {
            Some(band) => self.cycle_in(&band, effort, rng),
            None => Cycle::run(problem, Some(guide), quotas, effort, rng),
        }
    }

    /// Makes several cycles on a band, each from the best state so far.
    fn cycle_in(&self, band: &Band, effort: &Effort, rng: &mut Stream) -> Option<Vec<i8>> {
        let Landscape {
            problem: whole,
            quotas,
            ..
        } = self.landscape.get();
        let problem = &band.contraction.problem;
        let no_patterns = vec![0; problem.len()];
        let mut best = vec![1; problem.len()];
        let mut lowest = problem.energy(&best);
        let cycles = (whole.len() / problem.len() / 2).clamp(1, MAX_BAND_CYCLES);
        for patterns in [&band.patterns, &no_patterns]
            .into_iter()
            .cycle()
            .take(cycles)
        {
            let spins = Cycle::run(
                problem,
                Some(Guide {
                    base: &best,
                    patterns,
                }),
                quotas,
                effort,
                rng,
            )?;
            let energy = problem.energy(&spins);
            if energy <= lowest && Tallies::new(quotas, problem, &spins).excess == 0.0 {
                (lowest, best) = (energy, spins);
            }
        }
        Some(band.contraction.expand(&best))
    }

    /// Anneals the band of one state. That finds the shapes of a border that keep the count at no
    /// cost, which lie beyond plateaus too wide for a pass. `None` if the state has no narrow band,
    /// or has groups, which the replicas cannot keep.
    fn smooth(&self, effort: &Effort, rng: &mut Stream) -> Option<Vec<i8>> {
        let Landscape {
            problem: whole,
            quotas,
            noise,
        } = self.landscape.get();
        let base = self
            .pool
            .parents(0, rng)
            .pop()
            .filter(|_| quotas.is_one_count())?;
        let guide = Guide {
            base: &base,
            patterns: &vec![0; base.len()],
        };
        let band = Band::around(whole, guide, between(SMOOTHING_REACH, rng) as usize, effort)?;
        let problem = &band.contraction.problem;

        let work = SMOOTHING_CYCLES * SWEEPS_PER_CYCLE * self.sweep_work();
        let sweeps = work / sweep_work(problem.len(), problem.couplings.len());
        let annealer = Annealer {
            sweeps,
            schedule: SMOOTHING,
            noise,
            effort,
        };
        Some(
            band.contraction
                .expand(&annealer.reheat(problem, &vec![1; problem.len()], rng)),
        )
    }
}

impl Contender for Multilevel<'_> {
    fn sweep_work(&self) -> u64 {
        self.landscape.sweep_work()
    }

    fn appetite(&self, _round: u64) -> u64 {
        SWEEPS_PER_CYCLE
    }

    fn take_turn(
        &mut self,
        _sweeps: u64,
        polisher: &mut dyn Polisher,
        effort: &Effort,
        rng: &mut Stream,
    ) -> f64 {
        let Landscape {
            problem, quotas, ..
        } = self.landscape.get();
        let step = self.choose_step(rng);
        let spins = match step {
            Step::Fresh => Cycle::run(problem, None, quotas, effort, rng),
            Step::Again => self.cross(0, effort, rng),
            Step::Cross => self.cross(1, effort, rng),
            Step::Smooth => self.smooth(effort, rng),
        };
        match (
            spins.and_then(|spins| Elite::polished(&spins, polisher, effort, rng)),
            step,
        ) {
            (Some(elite), Step::Fresh) => self.pool.admit_newcomer(elite),
            (Some(elite), _) => self.pool.admit_child(elite),
            (None, _) => {}
        }
        self.pool.lowest_energy()
    }
}
