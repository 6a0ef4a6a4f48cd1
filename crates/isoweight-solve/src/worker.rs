//! One thread's search: rounds of growing length, each shared between the two methods.

use std::sync::OnceLock;
use std::time::Duration;

use isoweight_mcmc::Stream;
use isoweight_model::{Model, Vartype};

use crate::Method;
use crate::board::Board;
use crate::population::Population;
use crate::tabu::Tabu;

const FIRST_ROUND: u64 = 8;
const GROWTH: f64 = 2.0;
/// No round takes more of the budget than this, so that there are several to choose from.
const LONGEST_ROUND: f64 = 0.15;

/// Cuts a worker's budget into rounds.
pub(crate) struct Allowance<'a> {
    board: &'a Board<'a>,
    /// In all; `None` if the clock decides.
    sweeps: Option<u64>,
    spent: u64,
    latest: (u64, Duration),
    reports: bool,
}

impl<'a> Allowance<'a> {
    pub(crate) fn new(board: &'a Board<'a>, sweeps: Option<u64>, reports: bool) -> Self {
        Self {
            board,
            sweeps,
            spent: 0,
            latest: (0, Duration::ZERO),
            reports,
        }
    }

    /// The sweeps of the next round.
    pub(crate) fn next_round(&mut self) -> Option<u64> {
        let (now, (sweeps, began)) = (self.board.watch.elapsed(), self.latest);
        let (done, total, per_sweep) = match self.sweeps {
            Some(total) => (self.spent as f64, total as f64, 1.0),
            None => (
                now.as_secs_f64(),
                self.board.watch.limit()?.as_secs_f64(),
                (now - began).as_secs_f64() / sweeps as f64,
            ),
        };
        if self.reports {
            self.board
                .watch
                .report("solving", (1000.0 * done / total).min(1000.0) as u64, 1000);
        }
        let fitting = (LONGEST_ROUND * total).min(0.9 * (total - done)) / per_sweep;
        let next = ((GROWTH * sweeps as f64).min(fitting) as u64)
            .max(FIRST_ROUND)
            .min(self.sweeps.map_or(u64::MAX, |total| total - self.spent));
        (self.spent, self.latest) = (self.spent + next, (next, now));
        (next > 0 && !self.board.is_over()).then_some(next)
    }
}

/// What the workers share.
pub(crate) struct Search<'a> {
    board: &'a Board<'a>,
    qubo: Model,
    /// Made when first needed, since tabu search often settles a dense model before that.
    population: OnceLock<Population>,
    /// The part of a round's sweeps that go to the population.
    share: f64,
    start: Vec<u8>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(board: &'a Board<'a>, method: Method) -> Self {
        let count = board.model.variables() as f64;
        let degree = 2.0 * board.model.coupling_count() as f64 / count;
        // A sweep costs about as much as `degree` tabu moves, so these give each method most of
        // the time on its own ground.
        let share = match method {
            Method::Population => 1.0,
            Method::Tabu => 0.0,
            Method::Auto if board.model.is_dense() && count > 2000.0 => 0.0,
            Method::Auto if degree > count / 8.0 => 0.1 / degree.max(1.0),
            // The population works in single precision, where huge penalties hide all else.
            Method::Auto if count <= 1000.0 || board.model.bins().is_some() => 0.5,
            Method::Auto => 1.0,
        };
        let population = OnceLock::new();
        Self {
            board,
            qubo: board.model.to_vartype(Vartype::Binary),
            population,
            share,
            start: board.best(),
        }
    }

    pub(crate) fn run(&self, mut allowance: Allowance, rng: &mut Stream) {
        let mut tabu = Tabu::new(self.board, &self.qubo, &self.start);
        while let Some(sweeps) = allowance.next_round() {
            let due = (self.share * sweeps as f64) as u64;
            let annealed = if due >= FIRST_ROUND / 2 { due } else { 0 };
            if annealed > 0 {
                let population = self
                    .population
                    .get_or_init(|| Population::new(self.board.model, self.board.weight));
                if allowance.sweeps.is_none() {
                    // Sharing depends on timing, so a repeatable run does without.
                    tabu.offer(&self.board.best(), rng);
                }
                population.evolve(annealed, &mut tabu, &|| self.board.is_over(), rng);
            }
            tabu.search(sweeps - annealed, rng);
        }
    }
}
