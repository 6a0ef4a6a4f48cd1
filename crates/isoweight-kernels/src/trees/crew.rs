//! The chains that ride in the lanes, as the engine sees them.

use isoweight_mcmc::{Between, Chain, Stream, Tally};

use super::board::Board;
use super::energy::EnergySum;
use crate::{Boltzmann, State};

pub(super) trait Crew {
    fn rng(&mut self, lane: usize) -> &mut Stream;

    /// Called when a chain has taken the steps that it owed, with their tally. Returns how many
    /// more it is to take.
    fn arrive(&mut self, lane: usize, tally: Tally, board: &mut Board) -> u64;
}

/// One chain for one step, whose state is left to the caller.
pub(super) struct Solo<'a> {
    pub(super) rng: &'a mut Stream,
    pub(super) tally: Tally,
}

impl Crew for Solo<'_> {
    fn rng(&mut self, _: usize) -> &mut Stream {
        self.rng
    }

    fn arrive(&mut self, _: usize, tally: Tally, _: &mut Board) -> u64 {
        self.tally += tally;
        0
    }
}

/// The same for several chains.
pub(super) struct Convoy<'a>(pub(super) &'a mut [Chain<State>]);

impl Crew for Convoy<'_> {
    fn rng(&mut self, lane: usize) -> &mut Stream {
        &mut self.0[lane].rng
    }

    fn arrive(&mut self, lane: usize, tally: Tally, _: &mut Board) -> u64 {
        self.0[lane].tally += tally;
        0
    }
}

/// Some neighbours among a caller's chains, each of which goes on at its own pace.
pub(super) struct Group<'a, 'b> {
    pub(super) target: &'a Boltzmann,
    pub(super) energy_sum: &'a EnergySum,
    pub(super) chains: &'a mut [Chain<State>],
    /// The position of the first among all the caller's chains.
    pub(super) first: usize,
    pub(super) between: &'a mut Between<'b, State>,
    /// Whether `between` may change a state.
    pub(super) moves_states: bool,
}

impl Crew for Group<'_, '_> {
    fn rng(&mut self, lane: usize) -> &mut Stream {
        &mut self.chains[lane].rng
    }

    fn arrive(&mut self, lane: usize, tally: Tally, board: &mut Board) -> u64 {
        let chain = &mut self.chains[lane];
        chain.tally += tally;
        board.publish(lane, self.target, self.energy_sum, &mut chain.state);
        let steps = (self.between)(self.first + lane, chain);
        if steps > 0 && self.moves_states {
            board.load(lane, &chain.state);
        }
        steps
    }
}
