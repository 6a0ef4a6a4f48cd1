//! The uniform numbers of one block, with a generator for each lane.

use super::forest::MAX_SITES;
use crate::vector::{Block, Generators, LANES, Shorts};

/// The bits of a float's mantissa that lie below its first 16.
const SPARE_BITS: u32 = f32::MANTISSA_DIGITS - 1 - u16::BITS;
/// The float 1 + 2⁻¹⁷, which leaves those 16 bits free.
const ONE_AND_A_HALF_STEP: u32 = 1_f32.to_bits() | 1 << (SPARE_BITS - 1);

#[derive(Default)]
pub(super) struct Noise {
    pub(super) generators: Generators,
    /// For each slot, a float for each lane: 1 more than the middle of the
    /// [numbers](crate::uniform) that start with 16 random bits.
    floats: [Block; MAX_SITES],
}

impl Noise {
    /// Draws the numbers of so many slots.
    #[inline(always)]
    pub(super) fn draw<V: Shorts>(&mut self, v: V, slots: usize) {
        let frame = v.load(&Block(pulp::cast([ONE_AND_A_HALF_STEP; LANES])));
        let pairs = self.floats.as_chunks_mut().0;
        for [first, second] in pairs.iter_mut().take(slots.div_ceil(2)) {
            let output = self.generators.next(v);
            let high = v.pairs_left(v.pairs_right(output, u16::BITS), SPARE_BITS);
            let low = v.pairs_right(v.pairs_left(output, u16::BITS), u16::BITS - SPARE_BITS);
            *first = v.store(v.xor(high, frame));
            *second = v.store(v.xor(low, frame));
        }
    }

    #[inline(always)]
    pub(super) fn one_plus_uniforms(&self, slot: usize) -> [f32; LANES] {
        pulp::cast(self.floats[slot].0)
    }

    /// The 16 bits behind one of the numbers.
    pub(super) fn leading_bits(&self, slot: usize, lane: usize) -> u16 {
        (self.floats[slot].pair(lane) >> SPARE_BITS) as u16
    }
}
