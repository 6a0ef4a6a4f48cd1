//! How far apart two states are, for the race.
//!
//! What a chain is slowest to forget is often a few variables that are 1 much of the time, among
//! many that seldom are. They rule the overlap of two chains, to which each variable adds in
//! proportion to the square of its variance. So a variable that differs counts by its variance.

use isoweight_mcmc::Chain;

use crate::State;

/// Counts how often each variable is 1 in the pilot chains.
#[derive(Default)]
pub(super) struct Ruler {
    ones: Vec<u32>,
    states: u32,
}

impl Ruler {
    pub(super) fn note(&mut self, chains: &[Chain<State>]) {
        for chain in chains {
            let bits = chain.state.bits();
            self.ones.resize(bits.len(), 0);
            for (ones, &bit) in self.ones.iter_mut().zip(bits) {
                *ones += u32::from(bit);
            }
            self.states += 1;
        }
    }

    /// The sum over pairs of chains.
    pub(super) fn between<'a>(
        &self,
        chains: &[Chain<State>],
        others: impl IntoIterator<Item = &'a Chain<State>>,
    ) -> f64 {
        // One more of each bit gives some weight to a variable that has never changed.
        let weight = |ones: u32| u64::from((ones + 1) * (self.states - ones + 1));
        let mut total = 0;
        for (chain, other) in chains.iter().zip(others) {
            let pairs = chain.state.bits().iter().zip(other.state.bits());
            let of_variable = |((a, b), &ones): ((&u8, &u8), _)| u64::from(a ^ b) * weight(ones);
            total += pairs.zip(&self.ones).map(of_variable).sum::<u64>();
        }
        total as f64
    }
}
