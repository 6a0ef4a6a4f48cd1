//! The vector kernel on one set of variables that share a count: a whole model, or one cell.
//!
//! This file holds what the engine in `lanes.rs` needs to run its excursions.

use std::f64::consts::TAU;
use std::sync::Arc;

use isoweight_mcmc::{Stream, Tally, Target};

use super::board::Board;
use super::crew::Solo;
use super::factors::{Exponents, Factors};
use super::forest::{COVERS, Forest, MAX_SITES};
use super::lanes::{self, Lane};
use super::schedule::Schedule;
use crate::vector::Instructions;
use crate::{Boltzmann, KernelError, Pull};

/// The greatest log-odds in single and in double precision. They stop short of overflow by enough
/// that what underflows, and is then multiplied up again, stays negligible.
const MAX_SINGLE_EXPONENT: f64 = 80.0;
const MAX_DOUBLE_EXPONENT: f64 = 690.0;
const DEFAULT_CAP: u16 = 1024;
/// It stands for no limit, and leaves room in 16 bits.
const MAX_LEEWAY: f64 = 30_000.0;

#[derive(Debug, Clone)]
pub(super) struct Section {
    pub(super) target: Boltzmann,
    /// The cell that it moves. Without groups it is 0, and stands for all the variables.
    pub(super) cell: usize,
    pub(super) forest: Arc<Forest>,
    pub(super) factors: Arc<Factors<f64>>,
    /// For the vectors, unless it is too cold for them.
    pub(super) single_factors: Option<Arc<Factors<f32>>>,
    /// How far the number of ones may stray, if it is kept.
    pub(super) leeway: Option<u16>,
    pub(super) excursions: u32,
    pub(super) cap: u16,
    pub(super) instructions: Instructions,
}

impl Section {
    pub(super) fn new(target: &Boltzmann, cell: usize, pull: Pull) -> Result<Self, KernelError> {
        let forest = match target.layout() {
            Some(layout) => Forest::grow_among(target.model(), layout.members(cell), MAX_SITES),
            None => Forest::grow(target.model(), MAX_SITES),
        };
        Self::on_forest(target, cell, Arc::new(forest), pull)
    }

    /// The same trees under another pull.
    pub(super) fn pulled(&self, pull: Pull) -> Result<Self, KernelError> {
        Self::on_forest(&self.target, self.cell, self.forest.clone(), pull)
    }

    fn on_forest(
        target: &Boltzmann,
        cell: usize,
        forest: Arc<Forest>,
        pull: Pull,
    ) -> Result<Self, KernelError> {
        let beta = target.beta();
        let is_tethered = match target.layout() {
            Some(layout) => !layout.is_free(cell),
            None => target.weight().is_some(),
        };
        let potential = if is_tethered { pull.potential() } else { 0.0 };
        let exponents = Exponents { beta, potential };
        let greatest = exponents.greatest_log_odds(&forest);
        if greatest > MAX_DOUBLE_EXPONENT {
            return Err(KernelError::TooCold { beta });
        }
        let fits_single = greatest <= MAX_SINGLE_EXPONENT;
        let leeway = is_tethered.then(|| leeway_of(pull));
        Ok(Self {
            target: target.clone(),
            cell,
            factors: Arc::new(exponents.factors(&forest)),
            single_factors: fits_single.then(|| Arc::new(exponents.factors(&forest))),
            leeway,
            excursions: excursions_in_a_sweep(&forest, leeway),
            cap: DEFAULT_CAP,
            instructions: Instructions::widest(),
            forest,
        })
    }

    /// Its variables, or `None` for all of the model's.
    pub(super) fn members(&self) -> Option<&[u32]> {
        Some(self.target.layout()?.members(self.cell))
    }

    pub(super) fn schedule(&self) -> Schedule {
        Schedule::of(self.forest.blocks())
    }

    pub(super) fn excursions_in(&self, steps: u64) -> u64 {
        steps.saturating_mul(self.excursions.into())
    }

    /// Runs one chain, whose bits are in the board's first lane.
    pub(super) fn run_alone(&self, lane: &mut Lane, board: &mut Board, rng: &mut Stream) -> Tally {
        let tally = Tally::default();
        let mut solo = Solo { rng, tally };
        lanes::run(self, &mut solo, board, std::slice::from_mut(lane));
        solo.tally
    }
}

/// Walls stand in for the factor `exp(−κd²)`, since they need no random number. Any function of the
/// weight is exact. They are a little farther apart than its area, `√(π/κ)`. Tuned.
fn leeway_of(pull: Pull) -> u16 {
    let width = (TAU / pull.stiffness()).sqrt();
    ((width - 1.0) / 2.0).round().clamp(1.0, MAX_LEEWAY) as u16
}

/// The excursions that take about as many blocks as one cover has.
fn excursions_in_a_sweep(forest: &Forest, leeway: Option<u16>) -> u32 {
    let blocks = forest.blocks().div_ceil(COVERS) as u32;
    // An excursion ends whenever the chain is at K, which is one of this many weights.
    let weights = 1 + 2 * u32::from(leeway.unwrap_or(0));
    blocks.div_ceil(weights).max(1)
}
