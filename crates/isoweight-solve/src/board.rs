//! Where workers post what they find, and learn when to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use isoweight_mcmc::{Stop, Watch};
use isoweight_model::Model;

use crate::{Finish, Solution, Solved};

/// The error in an energy, as a share of the sum of its terms' sizes.
const ROUNDING: f64 = 1e-13;

/// The problem and the best states so far, shared by all workers.
pub(crate) struct Board<'a> {
    pub(crate) model: &'a Model,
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
        model: &'a Model,
        weight: Option<usize>,
        watch: Watch,
        keep: usize,
        target: f64,
    ) -> Self {
        Self {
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

    /// Enters a state, with its energy recomputed from the model. One that is not feasible is
    /// ignored.
    pub(crate) fn post(&self, bits: &[u8]) {
        let ones: usize = bits.iter().map(|&bit| usize::from(bit)).sum();
        if self.weight.is_some_and(|weight| weight != ones) {
            return;
        }
        let Ok(energy) = self.model.energy(bits) else {
            return;
        };
        // Penalties are summed exactly, so they add only the rounding of the result.
        let rounding = ROUNDING * self.model.ordinary_sizes().sum + f64::EPSILON * energy.abs();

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

    /// The lowest state so far. One must have been posted.
    pub(crate) fn best(&self) -> Vec<u8> {
        self.posted().solutions[0].bits.clone()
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
        Solved {
            solutions,
            finish,
            time: self.watch.elapsed(),
            time_to_best: history.last().map_or(Duration::ZERO, |&(time, _)| time),
            history,
        }
    }
}
