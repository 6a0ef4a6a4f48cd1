//! The bits of up to 16 chains, held side by side while the chains scan the blocks together.
//!
//! Gathering a block and its boundary from 16 states, and scattering the answers, takes as long as
//! the network that proposes them. On a board, one word holds a variable for every chain.

use isoweight_mcmc::Chain;

use super::columns::{Column, columns};
use super::view::VIEW_LANES;
use crate::State;

/// Loading and unloading a board costs as much as it spares in one step for so many variables.
const VARIABLES_PER_STEP: u64 = 64;

#[derive(Debug, Default)]
pub(super) struct Board {
    columns: Vec<Column>,
}

impl Board {
    /// Whether these chains may leave their bits on a board, and would gain by it over so many steps.
    pub(super) fn suits(chains: &mut [Chain<State>], steps: u64) -> bool {
        let is_worth = |state: &State| state.bits().len() as u64 / VARIABLES_PER_STEP < steps;
        let suits = |chain: &mut Chain<State>| is_worth(&chain.state) && chain.state.is_bare();
        chains.len() > 1 && chains.iter_mut().all(suits)
    }

    /// Copies the chains' bits. Their states are stale until they are [unloaded](Self::unload).
    #[inline(always)]
    pub(super) fn load(&mut self, chains: &[Chain<State>]) {
        self.columns.clear();
        for (lane, chain) in chains.iter().enumerate() {
            let bits = chain.state.bits();
            self.columns.resize(bits.len(), 0);
            for (column, &bit) in self.columns.iter_mut().zip(bits) {
                *column |= Column::from(bit) << lane;
            }
        }
    }

    /// Brings the state of one lane up to date.
    #[inline(always)]
    pub(super) fn unload(&self, lane: usize, state: &mut State) {
        let bits = self.columns.iter().map(|column| (column >> lane) as u8 & 1);
        state.rewrite_all(bits);
    }

    #[inline(always)]
    pub(super) fn column(&self, variable: u32) -> Column {
        self.columns[variable as usize]
    }

    /// Sets a block's variables to each lane's pattern.
    #[inline(always)]
    pub(super) fn write(&mut self, variables: &[u32], patterns: &[u32; VIEW_LANES]) {
        for (&variable, column) in variables.iter().zip(columns(variables.len(), patterns)) {
            self.columns[variable as usize] = column;
        }
    }
}
