use isoweight_mcmc::Move;

use super::{Block, MAX_BLOCK_SIZE};
use crate::flips::model_change;
use crate::{Boltzmann, State};

/// The move from one pattern of a block to another of the same weight. Its change in energy is
/// the model's alone.
pub(super) struct Redraw<'a> {
    pub(super) block: &'a Block,
    pub(super) old: u32,
    pub(super) new: u32,
}

impl Redraw<'_> {
    /// The variables that it flips.
    #[inline(always)]
    fn changed(&self) -> impl Iterator<Item = usize> {
        let without_lowest = |&left: &u32| Some(left & left.wrapping_sub(1));
        std::iter::successors(Some(self.old ^ self.new), without_lowest)
            .take_while(|&left| left != 0)
            .map(|left| self.block.variables[left.trailing_zeros() as usize] as usize)
    }

    /// Hands the same to `read` as a slice.
    #[inline(always)]
    fn with_changed(&self, read: impl FnOnce(&[usize]) -> f64) -> f64 {
        let mut listed = [0; MAX_BLOCK_SIZE];
        for (slot, variable) in listed.iter_mut().zip(self.changed()) {
            *slot = variable;
        }
        let count = (self.old ^ self.new).count_ones() as usize;
        read(&listed[..count])
    }

    /// The change in the energy that stands for the target's groups.
    pub(super) fn constraint_change(&self, target: &Boltzmann, state: &State) -> f64 {
        self.with_changed(|changed| target.constraint_change(state, changed))
    }
}

impl Move<Boltzmann> for Redraw<'_> {
    #[inline(always)]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        if let Some(energy) = &self.block.energy {
            return energy.change(state.bits(), self.old, self.new);
        }
        self.with_changed(|changed| model_change(target.model(), state, changed))
    }

    #[inline(always)]
    fn apply(self, target: &Boltzmann, state: &mut State, energy_change: f64) {
        let model = target.model();
        if model.bins().is_some() {
            return self
                .changed()
                .for_each(|variable| state.flip(target, variable));
        }
        self.changed()
            .for_each(|variable| state.toggle(target, variable));
        state.settle(model, energy_change, self.block.variables.len() as u64);
    }
}
