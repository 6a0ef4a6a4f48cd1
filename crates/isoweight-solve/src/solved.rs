//! What a search returns.

use std::fmt;
use std::time::Duration;

use isoweight_model::ConstrainedModel;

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
    /// Never empty, since a search starts from a feasible state.
    pub(crate) solutions: Vec<Solution>,
    /// The target energy, if one was set and no state has it.
    pub(crate) missed_target: Option<f64>,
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

    /// Says so if the target was not reached, in the sense of the `problem` that was solved.
    pub fn warning(&self, problem: &ConstrainedModel) -> Option<String> {
        let target = problem.objective(self.missed_target?);
        Some(format!("the target {target} was not reached"))
    }
}
