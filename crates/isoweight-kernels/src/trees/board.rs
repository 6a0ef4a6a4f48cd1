//! The bits of the chains that ride in the lanes, and the way to and from their states.

use std::cell::Cell;

use super::energy::{self, EnergySum};
use super::forest::MAX_SITES;
use crate::{Boltzmann, State};

/// Buffers that a thread keeps, so that a step allocates nothing.
#[derive(Default)]
pub(super) struct Board {
    /// For each variable, its bit in each lane.
    pub(super) bits: Vec<u16>,
    /// A ring of the old bits of the latest blocks, from which an excursion is undone.
    pub(super) history: Vec<[u16; MAX_SITES]>,
    /// The bits of one lane.
    own_bits: Vec<u8>,
    scratch: energy::Scratch,
}

impl Board {
    /// Lends a board for a model of so many variables.
    pub(super) fn with<R>(variables: usize, work: impl FnOnce(&mut Self) -> R) -> R {
        thread_local!(static BOARD: Cell<Option<Box<Board>>> = Cell::default());
        let mut board = BOARD.take().unwrap_or_default();
        board.bits.resize(variables, 0);
        board.own_bits.resize(variables, 0);
        let result = work(&mut board);
        BOARD.set(Some(board));
        result
    }

    pub(super) fn load(&mut self, lane: usize, state: &State) {
        let own_bit = 1 << lane;
        for (bits, &bit) in self.bits.iter_mut().zip(state.bits()) {
            *bits = *bits & !own_bit | u16::from(bit).wrapping_neg() & own_bit;
        }
    }

    /// Brings a chain's state up to date. The lanes keep no energies, so that is summed here.
    pub(super) fn publish(
        &mut self,
        lane: usize,
        target: &Boltzmann,
        energy_sum: &EnergySum,
        state: &mut State,
    ) {
        let energy = pulp::Arch::new().dispatch(Reading(self, lane, energy_sum));
        state.overwrite(target, &self.own_bits, energy);
    }
}

/// Picks out one lane's bits and gives their energy. It is compiled for each instruction set.
struct Reading<'a>(&'a mut Board, usize, &'a EnergySum);

impl pulp::NullaryFnOnce for Reading<'_> {
    type Output = f64;

    #[inline(always)]
    fn call(self) -> f64 {
        let Self(board, lane, energy_sum) = self;
        let own_bit = 1 << lane;
        for (bit, bits) in board.own_bits.iter_mut().zip(&board.bits) {
            *bit = u8::from(bits & own_bit != 0);
        }
        energy_sum.of_bits(&board.own_bits, &mut board.scratch)
    }
}
