//! [`Vector`] on AVX-512, where one register holds all eight lanes and masks are native.

use std::arch::x86_64::{__m512d, __m512i, _CMP_LT_OQ};

use pulp::x86::V4;

use super::{DROPPED_BITS, EXPONENT_OF_ONE, LANES, ROTATION, SHIFT, Vector};

impl Vector for V4 {
    type Floats = __m512d;
    type Words = __m512i;

    #[inline(always)]
    fn load(self, values: [f64; LANES]) -> Self::Floats {
        pulp::cast(values)
    }

    #[inline(always)]
    fn store(self, values: Self::Floats) -> [f64; LANES] {
        pulp::cast(values)
    }

    #[inline(always)]
    fn load_words(self, words: [u64; LANES]) -> Self::Words {
        pulp::cast(words)
    }

    #[inline(always)]
    fn store_words(self, words: Self::Words) -> [u64; LANES] {
        pulp::cast(words)
    }

    #[inline(always)]
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        self.avx512f._mm512_add_pd(a, b)
    }

    #[inline(always)]
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        self.avx512f._mm512_mul_pd(a, b)
    }

    #[inline(always)]
    fn select(self, mask: u8, yes: Self::Floats, no: Self::Floats) -> Self::Floats {
        self.avx512f._mm512_mask_blend_pd(mask, no, yes)
    }

    #[inline(always)]
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8 {
        self.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn one_to_two(self, state: &mut [Self::Words; 4]) -> Self::Floats {
        let avx = self.avx512f;
        let [a, b, c, d] = *state;
        let ac = avx._mm512_xor_si512(a, c);
        let bd = avx._mm512_xor_si512(b, d);
        *state = [
            avx._mm512_xor_si512(a, bd),
            avx._mm512_xor_si512(b, ac),
            avx._mm512_xor_si512(ac, avx._mm512_slli_epi64::<SHIFT>(b)),
            avx._mm512_rol_epi64::<{ ROTATION as i32 }>(bd),
        ];
        let mantissa = avx._mm512_srli_epi64::<DROPPED_BITS>(avx._mm512_add_epi64(a, d));
        let exponent = self.load_words([EXPONENT_OF_ONE; LANES]);
        pulp::cast(avx._mm512_or_si512(mantissa, exponent))
    }
}
