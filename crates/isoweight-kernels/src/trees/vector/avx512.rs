use std::arch::x86_64::{__m512d, __m512i, _CMP_LT_OQ};

use pulp::x86::V4;

use super::{EXPONENT_OF_ONE, LANES, Vector};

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
        let (avx, [a, b, c, d]) = (self.avx512f, *state);
        let (ac, bd) = (avx._mm512_xor_si512(a, c), avx._mm512_xor_si512(b, d));
        let shifted = avx._mm512_xor_si512(ac, avx._mm512_slli_epi64::<17>(b));
        *state = [
            avx._mm512_xor_si512(a, bd),
            avx._mm512_xor_si512(b, ac),
            shifted,
            avx._mm512_rol_epi64::<45>(bd),
        ];
        let mantissa = avx._mm512_srli_epi64::<12>(avx._mm512_add_epi64(a, d));
        pulp::cast(avx._mm512_or_si512(mantissa, self.load_words([EXPONENT_OF_ONE; LANES])))
    }
}
