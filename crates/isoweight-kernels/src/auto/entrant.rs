//! The kernels that can enter the race, each with its cost and the length of its step.

use isoweight_mcmc::Kernel;

use super::Choice;
use super::cost::Cost;
use crate::{
    Boltzmann, GlobalKawasaki, KernelError, Pull, SingleFlip, Tether, TetheredTrees, TreeHeatBath,
};

/// A swap or an excursion counts as this many flips or trees of a sweep. Tuned.
const MOVES_PER_FIXED_WEIGHT_STEP: u64 = 4;
/// An excursion of the scalar trees is given up after this many.
const SCALAR_TREE_CAP: u64 = 1024;

pub(super) struct Entrant {
    pub(super) kernel: Box<dyn Kernel<Boltzmann>>,
    pub(super) choice: Choice,
    pub(super) pull: Pull,
    /// Its steps in about one sweep.
    pub(super) repeats: u64,
    pub(super) cost: Cost,
}

impl Entrant {
    /// The kernel that needs no tuning: swaps at a fixed weight, and otherwise flips.
    pub(super) fn plain(target: &Boltzmann) -> Self {
        let model = target.model();
        match target.weight() {
            Some(_) => Self {
                kernel: Box::new(GlobalKawasaki),
                choice: Choice::Swaps,
                pull: Pull::NONE,
                repeats: fixed_weight_repeats(target),
                cost: Cost::swap(model),
            },
            None => Self {
                kernel: Box::new(SingleFlip),
                choice: Choice::Flips,
                pull: Pull::NONE,
                repeats: model.variables() as u64,
                cost: Cost::flip(model),
            },
        }
    }

    pub(super) fn tethered_flips(target: &Boltzmann, pull: Pull) -> Result<Self, KernelError> {
        Ok(Self {
            kernel: Box::new(Tether::new(target, SingleFlip, pull)?),
            choice: Choice::Flips,
            pull,
            repeats: fixed_weight_repeats(target),
            cost: Cost::tethered_flip(target.model()),
        })
    }

    pub(super) fn vector_trees(kernel: TetheredTrees, pull: Pull) -> Self {
        Self {
            cost: Cost::vector_tree(&kernel),
            kernel: Box::new(kernel),
            choice: Choice::VectorTrees,
            pull,
            // Its own step is already about a sweep.
            repeats: 1,
        }
    }

    /// The trees for a target so cold that the vector kernel's factors would overflow.
    pub(super) fn scalar_trees(target: &Boltzmann, pull: Pull) -> Result<Self, KernelError> {
        let model = target.model();
        let trees = TreeHeatBath::new(model);
        let cost = Cost::scalar_tree(&trees, model);
        let mut repeats = model.variables() as f64 / trees.mean_size();
        let kernel: Box<dyn Kernel<Boltzmann>> = if target.weight().is_some() {
            repeats /= MOVES_PER_FIXED_WEIGHT_STEP as f64;
            Box::new(Tether::new(target, trees, pull)?.cap(SCALAR_TREE_CAP))
        } else {
            Box::new(trees)
        };
        Ok(Self {
            kernel,
            choice: Choice::Trees,
            pull,
            repeats: repeats.ceil() as u64,
            cost,
        })
    }
}

/// The swaps, or excursions of flips, in a sweep. At a fixed weight it is enough to move the ones
/// or the zeros, whichever are fewer.
fn fixed_weight_repeats(target: &Boltzmann) -> u64 {
    let ones = target.weight().unwrap_or(0);
    let zeros = target.model().variables() - ones;
    let movable = ones.min(zeros) as u64;
    movable.div_ceil(MOVES_PER_FIXED_WEIGHT_STEP).max(1)
}
