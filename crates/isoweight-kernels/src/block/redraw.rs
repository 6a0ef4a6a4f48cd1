use isoweight_mcmc::{Candidate, Move, Stream, Tally, Target};

use super::{Block, MAX_BLOCK_SIZE};
use crate::flips::model_change;
use crate::{Boltzmann, State};

/// The move from one pattern of a block to another of the same weight. Its change in energy is
/// the model's alone.
pub(super) struct Redraw<'a> {
    pub(super) block: &'a Block,
    pub(super) old: u32,
    pub(super) new: u32,
    /// Its change in energy, if that has been summed already.
    pub(super) known_change: Option<f64>,
}

impl Redraw<'_> {
    /// Rejects what the target forbids, and puts the rest to the Metropolis–Hastings test.
    #[inline(always)]
    pub(super) fn resolve(
        self,
        mut log_ratio: f64,
        target: &Boltzmann,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        if !self.is_move() {
            return Tally::one(false);
        }
        if target.layout().is_some() {
            // Without groups, keeping the weight is all that a constraint can ask.
            let of_constraints = self.constraint_change(target, state);
            if of_constraints == f64::INFINITY {
                return Tally::one(false);
            }
            log_ratio -= target.beta() * of_constraints;
        }
        Candidate::new(self, log_ratio).resolve(target, state, rng)
    }

    /// Whether it leads to another pattern of the block, of the same weight.
    #[inline(always)]
    pub(super) fn is_move(&self) -> bool {
        let Self { old, new, .. } = *self;
        let is_in_block = u64::from(new) >> self.block.variables.len() == 0;
        new != old && new.count_ones() == old.count_ones() && is_in_block
    }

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
    fn constraint_change(&self, target: &Boltzmann, state: &State) -> f64 {
        self.with_changed(|changed| target.constraint_change(state, changed))
    }
}

impl Move<Boltzmann> for Redraw<'_> {
    #[inline(always)]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        if let Some(change) = self.known_change {
            return change;
        }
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
        if !state.try_rewrite(&self.block.variables, self.new) {
            self.changed()
                .for_each(|variable| state.toggle(target, variable));
        }
        state.settle(model, energy_change, self.block.variables.len() as u64);
    }
}
