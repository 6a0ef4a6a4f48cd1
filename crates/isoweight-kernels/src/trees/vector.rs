//! Arithmetic on eight chains at once. A `u8` holds one bit for each. No operation is fused, so
//! every instruction set gives the same bits.

use std::array::from_fn;

pub(super) const LANES: usize = 8;
const EXPONENT_OF_ONE: u64 = 0x3ff << 52;

pub(super) trait Vector: Copy {
    type Floats: Copy;
    /// Eight xoshiro256+ generators.
    type Words: Copy;

    fn load(self, values: [f64; LANES]) -> Self::Floats;
    fn store(self, values: Self::Floats) -> [f64; LANES];
    fn load_words(self, words: [u64; LANES]) -> Self::Words;
    fn store_words(self, words: Self::Words) -> [u64; LANES];
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn select(self, mask: u8, yes: Self::Floats, no: Self::Floats) -> Self::Floats;
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8;
    /// Steps the generators and returns numbers in `[1, 2)`.
    fn one_to_two(self, state: &mut [Self::Words; 4]) -> Self::Floats;

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Floats {
        self.load([value; LANES])
    }

    #[inline(always)]
    fn add_where(self, mask: u8, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        self.select(mask, self.add(a, b), a)
    }

    #[inline(always)]
    fn mul_where(self, mask: u8, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        self.select(mask, self.mul(a, b), a)
    }

    /// Uniform in `(0, 1)`.
    #[inline(always)]
    fn uniform(self, state: &mut [Self::Words; 4]) -> Self::Floats {
        self.add(self.one_to_two(state), self.splat(f64::EPSILON / 2.0 - 1.0))
    }
}

/// Plain arrays, which the compiler vectorises as far as it can.
#[derive(Clone, Copy)]
pub(super) struct Portable;

/// Each half of a mask with its bits spread over whole lanes.
static SPREAD: [[u64; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut at = 0;
    while at < 64 {
        table[at / 4][at % 4] = if (at / 4) >> (at % 4) & 1 == 1 { u64::MAX } else { 0 };
        at += 1;
    }
    table
};

impl Vector for Portable {
    type Floats = [f64; LANES];
    type Words = [u64; LANES];

    #[inline(always)]
    fn load(self, values: [f64; LANES]) -> Self::Floats {
        values
    }

    #[inline(always)]
    fn store(self, values: Self::Floats) -> [f64; LANES] {
        values
    }

    #[inline(always)]
    fn load_words(self, words: [u64; LANES]) -> Self::Words {
        words
    }

    #[inline(always)]
    fn store_words(self, words: Self::Words) -> [u64; LANES] {
        words
    }

    #[inline(always)]
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn select(self, mask: u8, yes: Self::Floats, no: Self::Floats) -> Self::Floats {
        let spread: [u64; LANES] =
            pulp::cast([SPREAD[usize::from(mask & 15)], SPREAD[usize::from(mask >> 4)]]);
        from_fn(|lane| {
            f64::from_bits(yes[lane].to_bits() & spread[lane] | no[lane].to_bits() & !spread[lane])
        })
    }

    #[inline(always)]
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8 {
        (0..LANES).fold(0, |mask, lane| mask | u8::from(a[lane] < b[lane]) << lane)
    }

    #[inline(always)]
    fn one_to_two(self, [a, b, c, d]: &mut [Self::Words; 4]) -> Self::Floats {
        let mut drawn = [0.0; LANES];
        for lane in 0..LANES {
            drawn[lane] = f64::from_bits(a[lane].wrapping_add(d[lane]) >> 12 | EXPONENT_OF_ONE);
            let (ac, bd, shifted) = (a[lane] ^ c[lane], b[lane] ^ d[lane], b[lane] << 17);
            (a[lane], b[lane], c[lane], d[lane]) =
                (a[lane] ^ bd, b[lane] ^ ac, ac ^ shifted, bd.rotate_left(45));
        }
        drawn
    }
}

#[cfg(target_arch = "x86_64")]
impl Vector for pulp::x86::V4 {
    type Floats = std::arch::x86_64::__m512d;
    type Words = std::arch::x86_64::__m512i;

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
        self.avx512f._mm512_cmp_pd_mask::<{ std::arch::x86_64::_CMP_LT_OQ }>(a, b)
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
