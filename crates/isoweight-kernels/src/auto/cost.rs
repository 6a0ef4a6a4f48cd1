//! How long each kernel takes, in modelled nanoseconds.
//!
//! The main terms are fitted to one core with AVX2. Those for groups, the tether, scalar trees,
//! waiting lanes and double precision are estimates. They need only be right in proportion to each
//! other, and changing one may change a seed's draws.

use isoweight_mcmc::Tally;
use isoweight_model::Model;

use crate::rounded::Extent;
use crate::state::caches_fields;
use crate::vector::LANES;
use crate::{Boltzmann, TetheredTrees, TreeHeatBath};

/// The real number of threads must not affect the draws, so this many are assumed,
const ASSUMED_THREADS: f64 = 2.0;
/// but not so many that a vector has fewer chains than this.
const FEWEST_LANES: f64 = 3.0;
/// The share of proposals that are taken to be accepted, before any has been made.
const ASSUMED_ACCEPTANCE: f64 = 0.2;
/// A matrix of more bytes than this is taken to come from the main memory.
const CACHE_BYTES: f64 = 16e6;

/// The time that a kernel takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    /// To draw a move and find its change in energy.
    proposal: f64,
    /// The extra to make a move that is accepted.
    acceptance: f64,
    /// To sum the energy and bring the state up to date, however long the step was.
    pub(super) ending: f64,
}

impl Cost {
    fn of_moves(proposal: f64, acceptance: f64) -> Self {
        Self {
            proposal,
            acceptance,
            ending: 0.0,
        }
    }

    /// The arithmetic of one flip, which depends on how the model and the state are stored.
    fn bare_flip(model: &Model) -> Self {
        let degree = mean_degree(model);
        let variables = model.variables() as f64;
        if model.is_dense() {
            // A cached field is read, and making the flip updates every other.
            let slowness = slowness(8.0 * variables * variables);
            Self::of_moves(5.0 * slowness, 0.22 * slowness * variables)
        } else if caches_fields(model) {
            // The same, but only the neighbours' fields change.
            Self::of_moves(10.0, 8.0 + 0.7 * degree)
        } else {
            // The field is summed afresh, and there is nothing to update.
            Self::of_moves(4.5 + 0.9 * degree, 15.0)
        }
    }

    /// A swap is two flips.
    pub(super) fn swap(model: &Model) -> Self {
        let flip = Self::bare_flip(model);
        Self::of_moves(2.0 * flip.proposal, 2.0 * flip.acceptance)
    }

    /// A swap with the look-ups of its pool.
    pub(super) fn swap_in_groups(model: &Model) -> Self {
        let mut cost = Self::swap(model);
        cost.proposal += 12.0;
        cost
    }

    /// A flip with the check of its counts and its share of the tether's copying.
    pub(super) fn tethered_flip_in_groups(model: &Model) -> Self {
        let mut cost = Self::tethered_flip(model);
        cost.proposal += 25.0;
        cost.acceptance += 10.0;
        cost
    }

    /// A flip as a step of its own.
    pub(super) fn flip(model: &Model) -> Self {
        const OVERHEAD: f64 = 5.0;
        let flip = Self::bare_flip(model);
        Self::of_moves(OVERHEAD + flip.proposal, OVERHEAD + flip.acceptance)
    }

    /// A flip with its share of the tether's copying of the state.
    pub(super) fn tethered_flip(model: &Model) -> Self {
        let tether = 8.0 + 0.008 * model.variables() as f64;
        let mut cost = Self::flip(model);
        cost.proposal += tether;
        cost
    }

    /// One of `lanes` chains' share of redrawing a tree, which takes as long whether or not it is
    /// accepted.
    pub(super) fn vector_tree(kernel: &TetheredTrees, target: &Boltzmann, lanes: f64) -> Self {
        /// With groups, the lanes wait for the slowest after each cell.
        const WAITING: f64 = 2.5;
        const DOUBLE_PRECISION: f64 = 1.6;

        let model = target.model();
        let work = kernel.workload();
        let mut proposal = (60.0 + 12.0 * work.mean_size + 1.4 * work.mean_links) / lanes;
        if work.is_double {
            proposal *= DOUBLE_PRECISION;
        }
        if work.cells > 0 {
            // A tally does not tell trees from swaps, so each bears a share of the whole step.
            let swaps = work.global_moves as f64;
            let step = work.trees * WAITING * proposal
                + swaps * Self::swap_in_groups(model).proposal
                + 40.0 * work.cells as f64;
            proposal = step / (work.trees + swaps);
        }
        let variables = model.variables() as f64;
        let tokens = target.typical_tokens() as f64;
        let per_token = 1.0 + 0.45 * mean_degree(model);
        // A ledger is opened afresh, which takes many times as long.
        let of_ledger = model.bins().map_or(0.0, |_| 10.0 * variables * per_token);
        Self {
            proposal,
            acceptance: 0.0,
            ending: 80.0 + 0.35 * variables + tokens * per_token + of_ledger,
        }
    }

    /// Redrawing a tree with logarithms, with its share of the tether's copying.
    pub(super) fn scalar_tree(kernel: &TreeHeatBath, model: &Model) -> Self {
        let redrawing = kernel.mean_size() * (55.0 + 1.3 * mean_degree(model));
        let tether = 0.01 * model.variables() as f64;
        Self::of_moves(redrawing + tether, 0.0)
    }

    /// Weighing every place of a pool, and then moving a token.
    pub(super) fn relocation(extent: Extent) -> Self {
        let weighing = 0.1 * extent.places / extent.pools;
        let mut cost = Self::rounded_flip(extent);
        cost.proposal = 85.0 + weighing;
        cost
    }

    /// A place's share of the sieve and of starting a scan, and then a row of the rounded table.
    pub(super) fn rounded_flip(extent: Extent) -> Self {
        let Extent {
            places,
            pools,
            tokens,
            ..
        } = extent;
        let slowness = slowness(2.0 * places * places);
        // A tally leaves out the moves of the steps that are undone, and does not tell the
        // relocations and the quotas of a nested pool from its flips.
        let waste = (1.0 + extent.hidden_nats) * if extent.is_nested { 3.0 } else { 1.0 };
        let lines_of_remainders = match extent.is_exact {
            true => 0.0,
            false => tokens.min(places / 16.0) * tokens / 2.0,
        };
        Self {
            proposal: 0.3 + 80.0 * pools / places,
            acceptance: waste * (16.0 + 0.05 * slowness * places),
            ending: 150.0 + 0.15 * places + 3.0 * tokens + slowness * lines_of_remainders,
        }
    }

    /// The time of the moves that `tally` has counted.
    pub(super) fn of_tally(self, tally: Tally) -> f64 {
        self.proposal * tally.proposed as f64 + self.acceptance * tally.accepted as f64
    }

    /// A guess at the time of one proposal for each variable.
    pub(super) fn of_sweep(self, variables: usize) -> f64 {
        variables as f64 * (self.proposal + ASSUMED_ACCEPTANCE * self.acceptance)
    }
}

/// How much slower the rows of a matrix of this size are to read than those of a small one.
fn slowness(bytes: f64) -> f64 {
    if bytes > CACHE_BYTES { 2.7 } else { 1.0 }
}

/// The number of neighbours of an average variable.
pub(super) fn mean_degree(model: &Model) -> f64 {
    2.0 * model.coupling_count() as f64 / model.variables() as f64
}

/// The lanes that a run of this many chains is credited with.
pub(super) fn filled_lanes(chains: usize) -> f64 {
    let chains = chains as f64;
    let per_thread = chains / ASSUMED_THREADS;
    let fewest = FEWEST_LANES.min(chains);
    per_thread.max(fewest).clamp(1.0, LANES as f64)
}
