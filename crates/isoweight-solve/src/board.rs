//! Where workers post what they find, and learn when to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use isoweight_mcmc::{Stop, Watch};
use isoweight_model::{ConstrainedModel, Model};

use crate::reduction::{expand, plain_weight, reduce};
use crate::{Finish, Solution, Solved};

/// The error in an energy, as a share of the sum of its terms' sizes.
const ROUNDING: f64 = 1e-13;

/// The problem and the best states so far, shared by all workers.
pub(crate) struct Board<'a> {
    pub(crate) problem: &'a ConstrainedModel,
    /// What is searched: the problem's model or, if it has a layout, the reduced one.
    pub(crate) model: &'a Model,
    /// The ones of that model, unless there are groups.
    pub(crate) weight: Option<usize>,
    pub(crate) watch: Watch,
    /// The number of states to keep.
    pub(crate) keep: usize,
    /// The energy at which to stop.
    target: f64,
    is_target_reached: AtomicBool,
    posted: Mutex<Posted>,
}

#[derive(Default)]
struct Posted {
    /// Distinct, and lowest first.
    solutions: Vec<Solution>,
    /// Each time at which the best energy fell, with the new one.
    history: Vec<(Duration, f64)>,
}

impl Posted {
    /// Ties are ordered by their bits, so the order of posting does not matter.
    fn insert(&mut self, bits: &[u8], energy: f64, keep: usize) {
        let order = |known: &Solution| {
            let by_energy = known.energy.total_cmp(&energy);
            by_energy.then_with(|| known.bits.as_slice().cmp(bits))
        };
        let Err(place) = self.solutions.binary_search_by(order) else {
            // It is here already.
            return;
        };
        if place < keep {
            let bits = bits.to_vec();
            self.solutions.insert(place, Solution { bits, energy });
            self.solutions.truncate(keep);
        }
    }
}

impl<'a> Board<'a> {
    pub(crate) fn new(
        problem: &'a ConstrainedModel,
        model: &'a Model,
        watch: Watch,
        keep: usize,
        target: f64,
    ) -> Self {
        let weight = match problem.layout() {
            Some(layout) => plain_weight(layout).flatten(),
            None => problem.weight(),
        };
        Self {
            problem,
            model,
            weight,
            watch,
            keep,
            target,
            is_target_reached: AtomicBool::new(false),
            posted: Mutex::default(),
        }
    }

    fn posted(&self) -> MutexGuard<'_, Posted> {
        self.posted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Enters a state of the model that is searched.
    pub(crate) fn post(&self, bits: &[u8]) {
        match self.problem.layout() {
            Some(layout) => self.post_whole(&expand(layout, bits)),
            None => self.post_whole(bits),
        }
    }

    /// Enters a state of the problem, with its energy recomputed. One that is not feasible is
    /// ignored.
    pub(crate) fn post_whole(&self, bits: &[u8]) {
        let model = self.problem.model();
        let checked = self.problem.check_state(bits);
        let Ok(energy) = checked.and_then(|()| model.energy(bits)) else {
            return;
        };
        // Penalties are summed exactly, so they add only the rounding of the result.
        let rounding = ROUNDING * model.ordinary_sizes().sum + f64::EPSILON * energy.abs();

        let mut posted = self.posted();
        posted.insert(bits, energy, self.keep);
        let record = posted.history.last();
        if record.is_none_or(|&(_, lowest)| energy < lowest - rounding) {
            posted.history.push((self.watch.elapsed(), energy));
        }
        if energy <= self.target + rounding {
            self.is_target_reached.store(true, Ordering::Relaxed);
        }
    }

    /// The lowest state so far, of the model that is searched. One must have been posted.
    pub(crate) fn best(&self) -> Vec<u8> {
        let bits = &self.posted().solutions[0].bits;
        match self.problem.layout() {
            Some(layout) => reduce(layout, bits),
            None => bits.clone(),
        }
    }

    /// Its energy in the problem.
    pub(crate) fn lowest_energy(&self) -> f64 {
        self.posted().solutions[0].energy
    }

    /// Whether a state that is met on the way should not wait for a better one to follow: it may
    /// reach the target, or be among the runners-up.
    pub(crate) fn wants_at_once(&self, energy: f64) -> bool {
        let is_runner_up = || {
            let posted = self.posted();
            let last_kept = posted.solutions.get(self.keep - 1);
            last_kept.is_none_or(|last| energy <= last.energy)
        };
        energy <= self.target || self.keep > 1 && is_runner_up()
    }

    /// Whether the target was reached, the time ran out or the search was cancelled.
    pub(crate) fn is_over(&self) -> bool {
        self.is_target_reached.load(Ordering::Relaxed) || self.watch.stop().is_some()
    }

    /// The result, once the workers have returned.
    pub(crate) fn close_after_search(self) -> Solved {
        let finish = if self.is_target_reached.load(Ordering::Relaxed) {
            Finish::Target
        } else {
            match self.watch.stop() {
                Some(Stop::Cancelled) => Finish::Cancelled,
                Some(_) => Finish::Time,
                None => Finish::Sweeps,
            }
        };
        self.close(finish)
    }

    pub(crate) fn close(self, finish: Finish) -> Solved {
        let Posted { solutions, history } = std::mem::take(&mut *self.posted());
        let is_missed =
            self.target > f64::NEG_INFINITY && !self.is_target_reached.load(Ordering::Relaxed);
        Solved {
            solutions,
            missed_target: is_missed.then_some(self.target),
            finish,
            time: self.watch.elapsed(),
            time_to_best: history.last().map_or(Duration::ZERO, |&(time, _)| time),
            history,
        }
    }
}
