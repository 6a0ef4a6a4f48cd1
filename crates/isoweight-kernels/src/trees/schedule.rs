//! The order of the blocks: through all of them and back again, round and round.
//!
//! A chain's place in that circle is the memory of [`TetheredTrees`](super::TetheredTrees). Going
//! round backwards meets the blocks in the same order as going on from the mirror image of the
//! place. So turning round is a change of place, and needs no direction to be kept.

use isoweight_mcmc::{Memory, Stream};

use crate::State;

/// Chains with the same cue start within this many places of each other, so that their lanes wait
/// little.
const START_SPREAD: usize = 512;
const MEMORY_NAME: &str = "tethered trees";

#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    period: usize,
}

impl Schedule {
    pub(super) fn of(blocks: usize) -> Self {
        Self { period: 2 * blocks }
    }

    #[inline(always)]
    pub(super) fn block_at(self, place: usize) -> usize {
        place.min(self.period - 1 - place)
    }

    #[inline(always)]
    pub(super) fn after(self, place: usize) -> usize {
        if place + 1 == self.period {
            0
        } else {
            place + 1
        }
    }

    #[inline(always)]
    pub(super) fn before(self, place: usize) -> usize {
        place.checked_sub(1).unwrap_or(self.period - 1)
    }

    /// The place from which the blocks before `place` come next, latest first.
    #[inline(always)]
    pub(super) fn turned_round(self, place: usize) -> usize {
        if place == 0 { 0 } else { self.period - place }
    }

    /// How many blocks lie from one place up to another.
    #[inline(always)]
    pub(super) fn distance(self, from: usize, to: usize) -> usize {
        if to >= from {
            to - from
        } else {
            to + self.period - from
        }
    }

    /// A place that is exact to start from with no memory: any, with equal chances.
    pub(super) fn random_place(self, rng: &mut Stream) -> usize {
        rng.below(self.period)
    }

    /// The place that a random number stands for.
    pub(super) fn place_of(self, number: u64) -> usize {
        (number % self.period as u64) as usize
    }

    /// Where a chain goes on.
    pub(super) fn recall(self, state: &mut State, memory: &mut Memory, rng: &mut Stream) -> usize {
        let mut cued = memory.take_cue().map(|cue| self.place_of(cue));
        let first = || match (state.take_inherited_place(self.period), cued.take()) {
            (Some(inherited), _) => inherited,
            (None, Some(cued)) => cued + rng.below(self.period.min(START_SPREAD)),
            (None, None) => self.random_place(rng),
        };
        let remembered = *memory.recall(MEMORY_NAME, self.period as u64, first);
        cued.unwrap_or(remembered) % self.period
    }

    pub(super) fn remember(self, place: usize, memory: &mut Memory) {
        *memory.recall(MEMORY_NAME, self.period as u64, || place) = place;
    }
}
