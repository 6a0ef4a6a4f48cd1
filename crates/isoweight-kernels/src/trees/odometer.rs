//! What is counted for each lane after every block.
//!
//! The counts of a lane that is not running mean nothing, nor does the second half of each vector.

use super::forest::MAX_SITES;
use crate::vector::{Block, Shorts};

#[derive(Default)]
pub(super) struct Odometer {
    /// The ones gained since the chain was last at home, which is at weight K. They are signed.
    offsets: Block,
    /// The blocks redrawn since then.
    ages: Block,
    /// The excursions left before the lane stops.
    excursions: Block,
    /// The draws that changed the state.
    moves: Block,
}

impl Odometer {
    /// Starts a lane at home.
    pub(super) fn reset(&mut self, lane: usize, excursions: u16) {
        self.offsets.0[lane] = 0;
        self.ages.0[lane] = 0;
        self.excursions.0[lane] = excursions;
        self.moves.0[lane] = 0;
    }

    pub(super) fn age(&self, lane: usize) -> u16 {
        self.ages.0[lane]
    }

    pub(super) fn excursions_left(&self, lane: usize) -> u16 {
        self.excursions.0[lane]
    }

    pub(super) fn take_moves(&mut self, lane: usize) -> u16 {
        std::mem::take(&mut self.moves.0[lane])
    }

    /// Returns the lanes in which a draw stays within `leeway` of home, and takes their new
    /// offsets.
    #[inline(always)]
    pub(super) fn admit<V: Shorts>(
        &mut self,
        v: V,
        old: &[u16; MAX_SITES],
        drawn: &[u16; MAX_SITES],
        slots: usize,
        leeway: u16,
    ) -> u16 {
        let mut gains = v.splat(0);
        for (&old, &drawn) in old.iter().zip(drawn).take(slots) {
            // A spread bit is −1.
            gains = v.add(gains, v.sub(v.spread(old.into()), v.spread(drawn.into())));
        }
        let offsets = v.load(&self.offsets);
        let wanted = v.add(offsets, gains);
        let too_high = v.greater(wanted, v.splat(leeway));
        let too_low = v.greater(v.splat(leeway.wrapping_neg()), wanted);
        let admitted = !(too_high | too_low) as u16;
        self.offsets = v.store(v.add(offsets, v.and(gains, v.spread(admitted.into()))));
        admitted
    }

    /// Counts one block. Returns the lanes that have no excursion left, or one as old as `cap`.
    #[inline(always)]
    pub(super) fn tick<V: Shorts>(&mut self, v: V, moved: u16, cap: u16) -> u16 {
        let one = v.splat(1);
        let zero = v.splat(0);
        let is_away = v.min(v.load(&self.offsets), one);
        let ages = v.mul(v.add(v.load(&self.ages), one), is_away);
        let excursions = v.sub(v.load(&self.excursions), v.sub(one, is_away));
        self.ages = v.store(ages);
        self.excursions = v.store(excursions);
        self.moves = v.store(v.sub(v.load(&self.moves), v.spread(moved.into())));

        let room = v.min(excursions, v.sub(v.splat(cap), ages));
        !v.greater(v.min(room, one), zero) as u16
    }
}
