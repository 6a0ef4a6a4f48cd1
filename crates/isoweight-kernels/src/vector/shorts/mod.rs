//! Arithmetic on 32 integers of 16 bits: neighbouring variables of one chain.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

pub(super) use portable::Portable;

use super::Instructions;

/// The integers in a vector.
pub(crate) const BLOCK: usize = 32;
/// The same bytes read as this many integers of 32 bits, each a pair of neighbours.
pub(crate) const PAIRS: usize = BLOCK / 2;

/// A vector in memory. It fills one cache line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Block(pub(crate) [u16; BLOCK]);

impl Block {
    #[inline(always)]
    pub(crate) fn pair(&self, index: usize) -> u32 {
        pulp::cast(self.0.as_chunks::<2>().0[index])
    }

    #[inline(always)]
    pub(crate) fn set_pair(&mut self, index: usize, pair: u32) {
        self.0.as_chunks_mut::<2>().0[index] = pulp::cast(pair);
    }
}

/// An instruction set. Having a value of the type proves that the processor has it.
///
/// Integers are unsigned and wrap round, unless a method says otherwise. A mask has one bit for
/// each of them.
pub(crate) trait Shorts: Copy {
    type Vector: Copy;

    fn load(self, block: &Block) -> Self::Vector;
    fn store(self, vector: Self::Vector) -> Block;
    /// Has a block brought into the cache, without waiting for it.
    fn prefetch(self, block: &Block);
    fn splat(self, value: u16) -> Self::Vector;
    /// All ones where the mask has a bit, and 0 elsewhere.
    fn spread(self, mask: u32) -> Self::Vector;

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a − b`, or 0 if that is negative.
    fn saturating_sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a · b / 32,768` to the nearest, with all three signed.
    fn scale(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The least of all.
    fn least(self, vector: Self::Vector) -> u16;
    /// The mask of `a > b`, with both read as signed.
    fn greater(self, a: Self::Vector, b: Self::Vector) -> u32;

    fn add_pairs(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Each pair shifted by fewer than 32 bits.
    fn pairs_left(self, pairs: Self::Vector, bits: u32) -> Self::Vector;
    fn pairs_right(self, pairs: Self::Vector, bits: u32) -> Self::Vector;

    /// Adds to each pair of `sums` the [`rough_power`] of both its members in `exponents`.
    fn add_rough_powers(
        self,
        sums: Self::Vector,
        exponents: Self::Vector,
        fraction_bits: u32,
    ) -> Self::Vector;

    /// The [`rough_logit`] of each.
    fn rough_logits(self, uniforms: Self::Vector) -> Self::Vector;
}

/// Within 7 % of `2^(exponent / 2^fraction_bits − 127)`, and then rounded down. That must be below
/// 2³¹, and there may be up to 7 bits of fraction.
///
/// It is the float that has the exponent for its leading bits, since those are close to linear in
/// its logarithm (Schraudolph, A Fast, Compact Approximation of the Exponential Function, 1999).
#[inline(always)]
pub(crate) fn rough_power(exponent: u16, fraction_bits: u32) -> u32 {
    // Rust's own conversion of a float is slowed by its care for overflow.
    let exponent = u32::from(exponent);
    let mantissa = 1 << 31 | exponent << (31 - fraction_bits);
    let halvings = (EXPONENT_BIAS + 31 - (exponent >> fraction_bits)).min(u32::BITS);
    (u64::from(mantissa) >> halvings) as u32
}

/// The exponent of a float whose value is 1.
pub(crate) const EXPONENT_BIAS: u32 = 127;
const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
/// The values of 16 bits.
const VALUES: f32 = 65_536.0;

/// `128 · log₂((65,536 − r) / r)` by the same means, as a signed integer. It is less than 12.1 too
/// low, and less than 11.1 too high. For `r` = 0 it is 128 · 143.
#[inline(always)]
fn rough_logit(uniform: u16) -> u16 {
    let below = f32::from(uniform);
    let above = VALUES - below;
    (above.to_bits().wrapping_sub(below.to_bits()) >> u16::BITS) as u16
}

/// Work that is compiled for each instruction set. Its `run` must be `#[inline(always)]`.
pub(crate) trait ShortsJob {
    type Output;

    fn run<V: Shorts>(self, v: V) -> Self::Output;
}

struct Bound<J, V>(J, V);

impl<J: ShortsJob, V: Shorts> pulp::NullaryFnOnce for Bound<J, V> {
    type Output = J::Output;

    #[inline(always)]
    fn call(self) -> J::Output {
        self.0.run(self.1)
    }
}

impl Instructions {
    #[inline]
    pub(crate) fn on_shorts<J: ShortsJob>(self, job: J) -> J::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(v) => v.vectorize(Bound(job, v)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(v) => v.vectorize(Bound(job, v)),
            Self::Portable => job.run(Portable),
        }
    }
}
