//! Where workers post what they find, and learn when to stop.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use isoweight_mcmc::{Stop, Watch};
use isoweight_model::Model;

/// The error in an energy, as a share of the sum of its terms' sizes.
const ROUNDING: f64 = 1e-13;

/// A feasible state.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// One 0 or 1 for each variable.
    pub bits: Vec<u8>,
    /// Its energy.
    pub energy: f64,
}

impl Solution {
    /// The variables that are 1, ascending.
    pub fn ones(&self) -> Vec<usize> {
        (0..self.bits.len())
            .filter(|&i| self.bits[i] == 1)
            .collect()
    }
}

/// Why a search ended. It prints as one word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finish {
    /// Every state was listed, so the best is optimal.
    Exhausted,
    /// The target energy was reached.
    Target,
    /// The sweeps ran out.
    Sweeps,
    /// The time ran out.
    Time,
    /// The cancel flag was set.
    Cancelled,
}

impl fmt::Display for Finish {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// What a search found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solved {
    solutions: Vec<Solution>,
    /// Why it ended.
    pub finish: Finish,
    /// How long it took.
    pub time: Duration,
    /// When the best energy was first reached.
    pub time_to_best: Duration,
    /// Each time at which the best energy fell, with the new one.
    pub history: Vec<(Duration, f64)>,
}

impl Solved {
    /// The state of lowest energy.
    pub fn best(&self) -> &Solution {
        &self.solutions[0]
    }

    /// The best distinct states, lowest first.
    pub fn solutions(&self) -> &[Solution] {
        &self.solutions
    }
}

pub(crate) struct Board<'a> {
    pub(crate) model: &'a Model,
    pub(crate) weight: Option<usize>,
    pub(crate) watch: Watch,
    pub(crate) keep: usize,
    target: f64,
    reached: AtomicBool,
    posted: Mutex<Posted>,
}

#[derive(Default)]
struct Posted {
    solutions: Vec<Solution>,
    history: Vec<(Duration, f64)>,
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
            reached: AtomicBool::new(false),
            posted: Mutex::default(),
        }
    }

    fn posted(&self) -> MutexGuard<'_, Posted> {
        self.posted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ignores a state that is not feasible. Ties are ordered by bits, so the order of posting
    /// does not matter.
    pub(crate) fn post(&self, bits: &[u8]) {
        let is_feasible = self
            .weight
            .is_none_or(|weight| weight == bits.iter().map(|&bit| usize::from(bit)).sum());
        let Some(energy) = self.model.energy(bits).ok().filter(|_| is_feasible) else {
            return;
        };
        // Penalties are summed exactly, so they add only the rounding of the result.
        let rounding = ROUNDING * self.model.ordinary_sizes().sum + f64::EPSILON * energy.abs();
        let mut posted = self.posted();
        if let Err(place) = posted.solutions.binary_search_by(|known| {
            known
                .energy
                .total_cmp(&energy)
                .then_with(|| known.bits[..].cmp(bits))
        }) && place < self.keep
        {
            posted.solutions.insert(
                place,
                Solution {
                    bits: bits.to_vec(),
                    energy,
                },
            );
            posted.solutions.truncate(self.keep);
        }
        if posted
            .history
            .last()
            .is_none_or(|best| energy < best.1 - rounding)
        {
            posted.history.push((self.watch.elapsed(), energy));
        }
        self.reached
            .fetch_or(energy <= self.target + rounding, Ordering::Relaxed);
    }

    pub(crate) fn best(&self) -> Vec<u8> {
        self.posted().solutions[0].bits.clone()
    }

    pub(crate) fn is_over(&self) -> bool {
        self.reached.load(Ordering::Relaxed) || self.watch.stop().is_some()
    }

    /// `otherwise` is the reason if nothing cut the search short.
    pub(crate) fn close(self, otherwise: Finish) -> Solved {
        let finish = match self.watch.stop() {
            _ if otherwise == Finish::Exhausted => otherwise,
            _ if self.reached.load(Ordering::Relaxed) => Finish::Target,
            Some(Stop::Cancelled) => Finish::Cancelled,
            Some(_) => Finish::Time,
            None => otherwise,
        };
        let Posted { solutions, history } = std::mem::take(&mut *self.posted());
        Solved {
            solutions,
            finish,
            time: self.watch.elapsed(),
            time_to_best: history.last().map_or(Duration::ZERO, |best| best.0),
            history,
        }
    }
}
