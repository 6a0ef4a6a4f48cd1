//! [`Shorts`] on plain arrays: the reference, and the fallback on other processors.

use std::array::from_fn;

use super::{Block, PAIRS, Shorts, rough_logit, rough_power};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

#[inline(always)]
fn each(a: Block, b: Block, operation: impl Fn(u16, u16) -> u16) -> Block {
    Block(from_fn(|lane| operation(a.0[lane], b.0[lane])))
}

#[inline(always)]
fn each_pair(pair_at: impl Fn(usize) -> u32) -> Block {
    Block(pulp::cast(from_fn::<u32, PAIRS, _>(pair_at)))
}

impl Shorts for Portable {
    type Vector = Block;

    #[inline(always)]
    fn load(self, block: &Block) -> Block {
        *block
    }

    #[inline(always)]
    fn store(self, vector: Block) -> Block {
        vector
    }

    #[inline(always)]
    fn prefetch(self, _: &Block) {}

    #[inline(always)]
    fn splat(self, value: u16) -> Block {
        Block(from_fn(|_| value))
    }

    #[inline(always)]
    fn spread(self, mask: u32) -> Block {
        Block(from_fn(|lane| (mask >> lane & 1).wrapping_neg() as u16))
    }

    #[inline(always)]
    fn add(self, a: Block, b: Block) -> Block {
        each(a, b, u16::wrapping_add)
    }

    #[inline(always)]
    fn sub(self, a: Block, b: Block) -> Block {
        each(a, b, u16::wrapping_sub)
    }

    #[inline(always)]
    fn saturating_sub(self, a: Block, b: Block) -> Block {
        each(a, b, u16::saturating_sub)
    }

    #[inline(always)]
    fn mul(self, a: Block, b: Block) -> Block {
        each(a, b, u16::wrapping_mul)
    }

    #[inline(always)]
    fn scale(self, a: Block, b: Block) -> Block {
        let wide = |value: u16| i32::from(value.cast_signed());
        each(a, b, |a, b| ((wide(a) * wide(b) + (1 << 14)) >> 15) as u16)
    }

    #[inline(always)]
    fn and(self, a: Block, b: Block) -> Block {
        each(a, b, |a, b| a & b)
    }

    #[inline(always)]
    fn xor(self, a: Block, b: Block) -> Block {
        each(a, b, |a, b| a ^ b)
    }

    #[inline(always)]
    fn min(self, a: Block, b: Block) -> Block {
        each(a, b, u16::min)
    }

    #[inline(always)]
    fn least(self, vector: Block) -> u16 {
        vector.0.into_iter().fold(u16::MAX, u16::min)
    }

    #[inline(always)]
    fn greater(self, a: Block, b: Block) -> u32 {
        let last_first = a.0.into_iter().zip(b.0).rev();
        last_first.fold(0, |mask, (a, b)| {
            mask << 1 | u32::from(a.cast_signed() > b.cast_signed())
        })
    }

    #[inline(always)]
    fn add_pairs(self, a: Block, b: Block) -> Block {
        each_pair(|pair| a.pair(pair).wrapping_add(b.pair(pair)))
    }

    #[inline(always)]
    fn pairs_left(self, pairs: Block, bits: u32) -> Block {
        each_pair(|pair| pairs.pair(pair) << bits)
    }

    #[inline(always)]
    fn pairs_right(self, pairs: Block, bits: u32) -> Block {
        each_pair(|pair| pairs.pair(pair) >> bits)
    }

    #[inline(always)]
    fn add_rough_powers(self, sums: Block, exponents: Block, fraction_bits: u32) -> Block {
        let power = |lane: usize| rough_power(exponents.0[lane], fraction_bits);
        each_pair(|pair| sums.pair(pair) + power(2 * pair) + power(2 * pair + 1))
    }

    #[inline(always)]
    fn rough_logits(self, uniforms: Block) -> Block {
        Block(uniforms.0.map(rough_logit))
    }
}
