//! The kernels that can enter the race, each with its cost and the length of its step.

use std::ops::Range;

use isoweight_mcmc::Kernel;
use isoweight_model::{Bound, Layout, Model};

use super::Choice;
use super::cost::{Cost, filled_lanes};
use crate::kawasaki::PoolSweep;
use crate::pull::PullOn;
use crate::vector::LANES;
use crate::{
    Boltzmann, DownUp, FlipSweeps, GlobalKawasaki, KernelError, Pull, SingleFlip, Tether,
    TetheredTrees, TreeHeatBath,
};

/// A swap or an excursion counts as this many flips or trees of a sweep. Tuned.
const MOVES_PER_FIXED_WEIGHT_STEP: u64 = 4;
/// An excursion of the scalar trees is given up after this many.
const SCALAR_TREE_CAP: u64 = 1024;

type AnyKernel = Box<dyn Kernel<Boltzmann>>;

pub(super) struct Entrant {
    pub(super) kernel: AnyKernel,
    /// Makes the same kernel with a step so many times as long, if it has an ending to spread.
    pub(super) stretched: Option<Box<dyn Fn(f64) -> AnyKernel>>,
    pub(super) choice: Choice,
    pub(super) pull: Pull,
    /// Its steps in about one sweep.
    pub(super) repeats: u64,
    /// In the race.
    pub(super) cost: Cost,
    /// In the run that is planned for, which may fill more lanes or fewer.
    pub(super) cost_in_use: Cost,
}

impl Entrant {
    fn new(choice: Choice, kernel: AnyKernel, repeats: u64, cost: Cost) -> Self {
        Self {
            kernel,
            stretched: None,
            choice,
            pull: Pull::NONE,
            repeats,
            cost,
            cost_in_use: cost,
        }
    }

    /// The kernel that needs no tuning: swaps under constraints, and otherwise flips.
    pub(super) fn plain(target: &Boltzmann) -> Self {
        let model = target.model();
        if let Some(layout) = target.layout() {
            return Self::swaps_in_groups(model, layout);
        }
        match target.weight() {
            Some(_) => {
                let repeats = fixed_weight_repeats(target);
                Self::new(
                    Choice::Swaps,
                    Box::new(GlobalKawasaki),
                    repeats,
                    Cost::swap(model),
                )
            }
            None => {
                let repeats = model.variables() as u64;
                Self::new(
                    Choice::Flips,
                    Box::new(SingleFlip),
                    repeats,
                    Cost::flip(model),
                )
            }
        }
    }

    fn swaps_in_groups(model: &Model, layout: &Layout) -> Self {
        let (kernel, repeats): (AnyKernel, u64) = if layout.pools().len() > 1 {
            let moves_in = |pool: usize| repeats_in_cells(layout, layout.bounds()[pool].cells());
            (Box::new(PoolSweep::new(layout, moves_in)), 1)
        } else {
            (Box::new(GlobalKawasaki), repeats_in_groups(layout))
        };
        Self::new(Choice::Swaps, kernel, repeats, Cost::swap_in_groups(model))
    }

    pub(super) fn tethered_flips(
        target: &Boltzmann,
        pull: Pull,
        pull_on: &PullOn,
    ) -> Result<Self, KernelError> {
        let model = target.model();
        let (repeats, cost) = match target.layout() {
            Some(layout) => (
                repeats_in_groups(layout),
                Cost::tethered_flip_in_groups(model),
            ),
            None => (fixed_weight_repeats(target), Cost::tethered_flip(model)),
        };
        let kernel = Box::new(Tether::with_pulls(target, SingleFlip, pull_on)?);
        Ok(Self {
            pull,
            ..Self::new(Choice::Flips, kernel, repeats, cost)
        })
    }

    pub(super) fn down_up(kernel: DownUp) -> Self {
        let cost = Cost::relocation(kernel.extent());
        Self::stretching(Choice::DownUp, cost, move |sweeps| {
            kernel.clone().sweeps(sweeps)
        })
    }

    pub(super) fn flip_sweeps(kernel: FlipSweeps) -> Self {
        let cost = Cost::rounded_flip(kernel.extent());
        Self::stretching(Choice::FlipSweeps, cost, move |sweeps| {
            kernel.clone().sweeps(sweeps)
        })
    }

    fn stretching<K: Kernel<Boltzmann> + 'static>(
        choice: Choice,
        cost: Cost,
        of_sweeps: impl Fn(f64) -> K + 'static,
    ) -> Self {
        let mut entrant = Self::new(choice, Box::new(of_sweeps(1.0)), 1, cost);
        entrant.stretched = Some(Box::new(move |sweeps| Box::new(of_sweeps(sweeps))));
        entrant
    }

    /// For a race of so many `pilots`, and a run of so many `chains`.
    pub(super) fn vector_trees(
        kernel: TetheredTrees,
        target: &Boltzmann,
        pull: Pull,
        pilots: usize,
        chains: usize,
    ) -> Self {
        let cost = Cost::vector_tree(&kernel, target, pilots.min(LANES) as f64);
        let cost_in_use = Cost::vector_tree(&kernel, target, filled_lanes(chains));
        // Its own step is already about a sweep.
        Self {
            pull,
            cost_in_use,
            ..Self::new(Choice::VectorTrees, Box::new(kernel), 1, cost)
        }
    }

    /// The trees for a target so cold that the vector kernel's factors would overflow.
    pub(super) fn scalar_trees(target: &Boltzmann, pull: Pull) -> Result<Self, KernelError> {
        let model = target.model();
        let trees = TreeHeatBath::new(model);
        let cost = Cost::scalar_tree(&trees, model);
        let mut repeats = model.variables() as f64 / trees.mean_size();
        let kernel: AnyKernel = if target.weight().is_some() {
            repeats /= MOVES_PER_FIXED_WEIGHT_STEP as f64;
            Box::new(Tether::new(target, trees, pull)?.cap(SCALAR_TREE_CAP))
        } else {
            Box::new(trees)
        };
        Ok(Self {
            pull,
            ..Self::new(Choice::Trees, kernel, repeats.ceil() as u64, cost)
        })
    }
}

/// The swaps, or excursions of flips, in a sweep. At a fixed weight it is enough to move the ones
/// or the zeros, whichever are fewer.
fn fixed_weight_repeats(target: &Boltzmann) -> u64 {
    let movable = target.typical_tokens() as u64;
    movable.div_ceil(MOVES_PER_FIXED_WEIGHT_STEP).max(1)
}

/// The same with groups.
fn repeats_in_groups(layout: &Layout) -> u64 {
    repeats_in_cells(layout, 0..layout.cells().len())
}

/// A cell whose count varies may have up to half of its variables to move.
fn repeats_in_cells(layout: &Layout, cells: Range<usize>) -> u64 {
    let to_move = |bound: &Bound| match bound.count().exact() {
        Some(ones) => ones.min(bound.span().len() - ones),
        None => bound.span().len().div_ceil(2),
    };
    let movable: usize = layout.bounds()[cells].iter().map(to_move).sum();
    (movable as u64)
        .div_ceil(MOVES_PER_FIXED_WEIGHT_STEP)
        .max(1)
}
