//! Arithmetic on one chain in each lane, with the same results at any width.

use std::array::from_fn;
use std::f32::consts::{LN_2, LOG2_E};

use pulp::Simd;

/// In a float from 512 to 1024, the mantissa has nine whole bits: room for a sign and an exponent.
const FRAME: f32 = 512.0;
const WHOLE_BITS: u32 = 9;

/// Vectors of one instruction set. Having a value of the type proves that the processor has it.
pub(super) trait Vectors: Copy {
    const LANES: usize;
    type Floats: Copy;
    type Words: Copy;
    /// A yes or a no for each lane.
    type Mask: Copy;

    /// Plain numbers as whole vectors.
    fn floats(numbers: &[f32]) -> &[Self::Floats];
    fn floats_mut(numbers: &mut [f32]) -> &mut [Self::Floats];
    fn words(numbers: &[u32]) -> &[Self::Words];
    fn words_mut(numbers: &mut [u32]) -> &mut [Self::Words];

    fn splat(self, value: f32) -> Self::Floats;
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn div(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a · b + c`, rounded once.
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    fn less(self, a: Self::Floats, b: Self::Floats) -> Self::Mask;
    fn equal(self, a: Self::Floats, b: Self::Floats) -> Self::Mask;
    fn select(self, mask: Self::Mask, yes: Self::Floats, no: Self::Floats) -> Self::Floats;
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;

    fn splat_word(self, value: u32) -> Self::Words;
    fn sub_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn left(self, a: Self::Words, places: Self::Words) -> Self::Words;
    fn right(self, a: Self::Words, places: Self::Words) -> Self::Words;
    fn equal_words(self, a: Self::Words, b: Self::Words) -> Self::Mask;
    fn select_words(self, mask: Self::Mask, yes: Self::Words, no: Self::Words) -> Self::Words;
    fn bits_of(self, a: Self::Floats) -> Self::Words;
    fn with_bits(self, a: Self::Words) -> Self::Floats;

    /// The nearest value from `−limit` to `limit`. NaN becomes `−limit`.
    #[inline(always)]
    fn clamp(self, value: Self::Floats, limit: Self::Floats) -> Self::Floats {
        self.min(self.max(value, self.sub(self.splat(0.0), limit)), limit)
    }

    /// `exp` to within 4 %, for arguments within ±87. The argument is written into a float's
    /// exponent, and its fraction spills into the mantissa (Schraudolph, Neural Computation, 1999).
    #[inline(always)]
    fn rough_exp(self, value: Self::Floats) -> Self::Floats {
        /// A float's bias, less what makes the error 0 on average.
        const BIAS: f32 = 127.0 - 0.057;
        let framed = self.add(
            self.mul(value, self.splat(LOG2_E)),
            self.splat(FRAME + BIAS),
        );
        self.with_bits(self.left(self.bits_of(framed), self.splat_word(WHOLE_BITS)))
    }

    /// The same trick in reverse: `ln(a / b)` to within 0.06, from the bits of `a` less those of `b`.
    #[inline(always)]
    fn rough_log_ratio(self, difference: Self::Words) -> Self::Floats {
        /// Turning the sign bit over adds this many octaves, so that none is negative.
        const OCTAVES: f32 = 256.0;
        let raised = self.xor(difference, self.splat_word(1 << (u32::BITS - 1)));
        let mantissa = self.right(raised, self.splat_word(WHOLE_BITS));
        let framed = self.with_bits(self.xor(mantissa, self.splat_word(FRAME.to_bits())));
        self.mul(
            self.sub(framed, self.splat(FRAME + OCTAVES)),
            self.splat(LN_2),
        )
    }
}

/// So many of pulp's vectors side by side. Two keep the processor busy while one would wait for its
/// own last result.
#[derive(Clone, Copy)]
pub(super) struct Abreast<S, const COUNT: usize>(pub(super) S);

/// Implements methods that do one of pulp's on each vector.
macro_rules! on_each {
    ($($method:ident($($argument:ident: $kind:ident),*) -> $result:ident = $own:ident;)*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self::$kind),*) -> Self::$result {
            from_fn(#[inline(always)] |index| self.0.$own($($argument[index]),*))
        }
    )*};
}

impl<S: Simd, const COUNT: usize> Vectors for Abreast<S, COUNT> {
    const LANES: usize = COUNT * S::F32_LANES;
    type Floats = [S::f32s; COUNT];
    type Words = [S::u32s; COUNT];
    type Mask = [S::m32s; COUNT];

    on_each! {
        add(a: Floats, b: Floats) -> Floats = add_f32s;
        sub(a: Floats, b: Floats) -> Floats = sub_f32s;
        mul(a: Floats, b: Floats) -> Floats = mul_f32s;
        div(a: Floats, b: Floats) -> Floats = div_f32s;
        mul_add(a: Floats, b: Floats, c: Floats) -> Floats = mul_add_f32s;
        less(a: Floats, b: Floats) -> Mask = less_than_f32s;
        equal(a: Floats, b: Floats) -> Mask = equal_f32s;
        select(mask: Mask, yes: Floats, no: Floats) -> Floats = select_f32s;
        min(a: Floats, b: Floats) -> Floats = min_f32s;
        max(a: Floats, b: Floats) -> Floats = max_f32s;
        sub_words(a: Words, b: Words) -> Words = sub_u32s;
        and(a: Words, b: Words) -> Words = and_u32s;
        xor(a: Words, b: Words) -> Words = xor_u32s;
        left(a: Words, places: Words) -> Words = wrapping_dyn_shl_u32s;
        right(a: Words, places: Words) -> Words = wrapping_dyn_shr_u32s;
        equal_words(a: Words, b: Words) -> Mask = equal_u32s;
        select_words(mask: Mask, yes: Words, no: Words) -> Words = select_u32s;
        bits_of(a: Floats) -> Words = transmute_u32s_f32s;
        with_bits(a: Words) -> Floats = transmute_f32s_u32s;
    }

    #[inline(always)]
    fn floats(numbers: &[f32]) -> &[Self::Floats] {
        S::as_simd_f32s(numbers).0.as_chunks().0
    }

    #[inline(always)]
    fn floats_mut(numbers: &mut [f32]) -> &mut [Self::Floats] {
        S::as_mut_simd_f32s(numbers).0.as_chunks_mut().0
    }

    #[inline(always)]
    fn words(numbers: &[u32]) -> &[Self::Words] {
        S::as_simd_u32s(numbers).0.as_chunks().0
    }

    #[inline(always)]
    fn words_mut(numbers: &mut [u32]) -> &mut [Self::Words] {
        S::as_mut_simd_u32s(numbers).0.as_chunks_mut().0
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Floats {
        [self.0.splat_f32s(value); COUNT]
    }

    #[inline(always)]
    fn splat_word(self, value: u32) -> Self::Words {
        [self.0.splat_u32s(value); COUNT]
    }
}

/// A single lane.
pub(super) type Single = Abreast<pulp::Scalar, 1>;
pub(super) const SINGLE: Single = Abreast(pulp::Scalar);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rough_functions_keep_their_bounds() {
        for hundredths in -8000..=8000 {
            let log = hundredths as f32 / 100.0;
            assert!((SINGLE.rough_exp([log])[0] / log.exp() - 1.0).abs() < 0.04);
            let difference = log.exp().to_bits().wrapping_sub(3_f32.to_bits());
            let [ratio] = SINGLE.rough_log_ratio([difference]);
            assert!((ratio - (log - 3_f32.ln())).abs() < 0.06);
        }
    }
}
