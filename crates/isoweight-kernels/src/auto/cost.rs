//! How long each kernel takes, in modelled nanoseconds.
//!
//! Every number in the formulas below is tuned to a current desktop core. They need only be right
//! in proportion to each other, and changing one may change a seed's draws.

use isoweight_mcmc::Tally;
use isoweight_model::Model;

use crate::state::caches_fields;
use crate::{TetheredTrees, TreeHeatBath};

/// The vector kernel's work is budgeted as shared among this many chains.
pub(super) const ASSUMED_LANES: f64 = 3.0;
/// The most chains that the vector kernel moves at once.
const MAX_LANES: f64 = 8.0;
/// The real number of threads must not affect the draws, so this many are assumed.
const ASSUMED_THREADS: f64 = 2.0;
/// The share of proposals that are taken to be accepted, before any has been made.
const ASSUMED_ACCEPTANCE: f64 = 0.2;

/// The time that a kernel takes.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    /// To draw a move and find its change in energy.
    proposal: f64,
    /// The extra to make a move that is accepted.
    acceptance: f64,
}

impl Cost {
    /// The arithmetic of one flip, which depends on how the model and the state are stored.
    fn bare_flip(model: &Model) -> Self {
        let degree = mean_degree(model);
        if model.is_dense() {
            // A cached field is read, and making the flip updates every other.
            Self {
                proposal: 3.0,
                acceptance: 8.0 + 0.1 * model.variables() as f64,
            }
        } else if caches_fields(model) {
            // The same, but only the neighbours' fields change.
            Self {
                proposal: 5.0,
                acceptance: 8.0 + 0.7 * degree,
            }
        } else {
            // The field is summed afresh, and there is nothing to update.
            Self {
                proposal: 3.0 + degree,
                acceptance: 5.0,
            }
        }
    }

    /// A swap is two flips.
    pub(super) fn swap(model: &Model) -> Self {
        let flip = Self::bare_flip(model);
        Self {
            proposal: 2.0 * flip.proposal,
            acceptance: 2.0 * flip.acceptance,
        }
    }

    /// A swap with the look-ups of its pool.
    pub(super) fn swap_in_groups(model: &Model) -> Self {
        let mut cost = Self::swap(model);
        cost.proposal += 10.0;
        cost
    }

    /// A flip with the check of its counts and its share of the tether's copying.
    pub(super) fn tethered_flip_in_groups(model: &Model) -> Self {
        let mut cost = Self::tethered_flip(model);
        cost.proposal += 20.0;
        cost.acceptance += 8.0;
        cost
    }

    /// A flip as a step of its own.
    pub(super) fn flip(model: &Model) -> Self {
        const OVERHEAD: f64 = 4.0;
        let flip = Self::bare_flip(model);
        Self {
            proposal: OVERHEAD + flip.proposal,
            acceptance: OVERHEAD + flip.acceptance,
        }
    }

    /// A flip with its share of the tether's copying of the state.
    pub(super) fn tethered_flip(model: &Model) -> Self {
        let tether = 6.0 + 0.006 * model.variables() as f64;
        let mut cost = Self::flip(model);
        cost.proposal += tether;
        cost
    }

    /// One chain's share of redrawing a tree, which takes as long whether or not it is accepted.
    pub(super) fn vector_tree(kernel: &TetheredTrees, model: &Model) -> Self {
        let work = kernel.workload();
        let all_lanes = 40.0 + 6.0 * work.mean_size + 1.5 * work.mean_links;
        let mut proposal = all_lanes / ASSUMED_LANES;
        if work.cells > 0 {
            // A tally does not tell trees from swaps, so each bears a share of the whole step.
            let swaps = work.global_moves as f64;
            let copying = 1.5 * (work.cells * model.variables()) as f64;
            let step =
                work.trees * proposal + swaps * Self::swap_in_groups(model).proposal + copying;
            proposal = step / (work.trees + swaps);
        }
        Self {
            proposal,
            acceptance: 0.0,
        }
    }

    /// Redrawing a tree with logarithms, with its share of the tether's copying.
    pub(super) fn scalar_tree(kernel: &TreeHeatBath, model: &Model) -> Self {
        let redrawing = kernel.mean_size() * (45.0 + mean_degree(model));
        let tether = 0.01 * model.variables() as f64;
        Self {
            proposal: redrawing + tether,
            acceptance: 0.0,
        }
    }

    /// The time of the steps that `tally` has counted.
    pub(super) fn of_tally(self, tally: Tally) -> f64 {
        self.proposal * tally.proposed as f64 + self.acceptance * tally.accepted as f64
    }

    /// A guess at the time of one proposal for each variable.
    pub(super) fn of_sweep(self, variables: usize) -> f64 {
        variables as f64 * (self.proposal + ASSUMED_ACCEPTANCE * self.acceptance)
    }
}

/// The number of neighbours of an average variable.
pub(super) fn mean_degree(model: &Model) -> f64 {
    2.0 * model.coupling_count() as f64 / model.variables() as f64
}

/// The lanes that a run of this many chains is credited with: one thread's share of the chains, but
/// no fewer than were budgeted unless there are too few chains to fill those.
pub(super) fn filled_lanes(chains: usize) -> f64 {
    let chains = chains as f64;
    let per_thread = chains / ASSUMED_THREADS;
    let fewest = ASSUMED_LANES.min(chains);
    per_thread.max(fewest).clamp(1.0, MAX_LANES)
}
