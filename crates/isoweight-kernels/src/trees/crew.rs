//! The chains that ride in the lanes, as the engine sees them.

use isoweight_mcmc::{Between, Chain, Stream, Tally};

use crate::State;

/// What the engine needs of one chain.
pub(super) struct Rider<'a> {
    pub(super) state: &'a mut State,
    pub(super) rng: &'a mut Stream,
    pub(super) tally: &'a mut Tally,
}

pub(super) trait Crew {
    fn rider(&mut self, lane: usize) -> Rider<'_>;

    /// Called when a chain has taken the steps that it owed, and its state is up to date. Returns
    /// how many more it is to take.
    fn next_steps(&mut self, lane: usize) -> u64;

    /// Whether [`next_steps`](Self::next_steps) may change the state.
    fn moves_states(&self) -> bool;
}

/// One chain for one step.
impl Crew for Rider<'_> {
    fn rider(&mut self, _: usize) -> Rider<'_> {
        Rider {
            state: self.state,
            rng: self.rng,
            tally: self.tally,
        }
    }

    fn next_steps(&mut self, _: usize) -> u64 {
        0
    }

    fn moves_states(&self) -> bool {
        false
    }
}

/// Up to eight neighbours among a caller's chains.
pub(super) struct Group<'a, 'b> {
    pub(super) chains: &'a mut [Chain<State>],
    /// The position of the first among all the caller's chains.
    pub(super) first: usize,
    pub(super) between: &'a mut Between<'b, State>,
    pub(super) moves_states: bool,
}

impl Crew for Group<'_, '_> {
    fn rider(&mut self, lane: usize) -> Rider<'_> {
        let Chain {
            state, rng, tally, ..
        } = &mut self.chains[lane];
        Rider { state, rng, tally }
    }

    fn next_steps(&mut self, lane: usize) -> u64 {
        (self.between)(self.first + lane, &mut self.chains[lane])
    }

    fn moves_states(&self) -> bool {
        self.moves_states
    }
}
