//! [`Vector`] on AVX2, where the eight lanes are two registers of four.

use std::arch::x86_64::{__m256d, __m256i, _CMP_LT_OQ};

use pulp::x86::V3;

use super::{DROPPED_BITS, EXPONENT_OF_ONE, LANES, ROTATION, SHIFT, Vector};

/// The lanes of one register.
const HALF: usize = LANES / 2;

/// A mask as AVX2 wants it: all ones or all zeros in each lane. It fills one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Spread([u64; LANES]);

/// Each mask with its bits spread over whole lanes.
static SPREAD: [Spread; 256] = {
    let mut table = [Spread([0; LANES]); 256];
    let mut mask = 0;
    while mask < 256 {
        let mut lane = 0;
        while lane < LANES {
            if (mask >> lane) & 1 == 1 {
                table[mask].0[lane] = u64::MAX;
            }
            lane += 1;
        }
        mask += 1;
    }
    table
};

#[inline(always)]
fn spread(mask: u8) -> [__m256d; 2] {
    pulp::cast(SPREAD[usize::from(mask)].0)
}

/// Steps four of the generators, and returns the bits of numbers in `[1, 2)`.
#[inline(always)]
fn xoshiro(v: V3, state: &mut [[__m256i; 2]; 4], half: usize) -> __m256i {
    let avx = v.avx2;
    let a = state[0][half];
    let b = state[1][half];
    let c = state[2][half];
    let d = state[3][half];
    let ac = avx._mm256_xor_si256(a, c);
    let bd = avx._mm256_xor_si256(b, d);
    state[0][half] = avx._mm256_xor_si256(a, bd);
    state[1][half] = avx._mm256_xor_si256(b, ac);
    state[2][half] = avx._mm256_xor_si256(ac, avx._mm256_slli_epi64::<{ SHIFT as i32 }>(b));
    // AVX2 cannot rotate, so two shifts are joined.
    let moved_up = avx._mm256_slli_epi64::<{ ROTATION as i32 }>(bd);
    let wrapped_round = avx._mm256_srli_epi64::<{ 64 - ROTATION as i32 }>(bd);
    state[3][half] = avx._mm256_or_si256(moved_up, wrapped_round);

    let output = avx._mm256_add_epi64(a, d);
    let mantissa = avx._mm256_srli_epi64::<{ DROPPED_BITS as i32 }>(output);
    avx._mm256_or_si256(mantissa, pulp::cast([EXPONENT_OF_ONE; HALF]))
}

impl Vector for V3 {
    type Floats = [__m256d; 2];
    type Words = [__m256i; 2];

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
        [
            self.avx._mm256_add_pd(a[0], b[0]),
            self.avx._mm256_add_pd(a[1], b[1]),
        ]
    }

    #[inline(always)]
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        [
            self.avx._mm256_mul_pd(a[0], b[0]),
            self.avx._mm256_mul_pd(a[1], b[1]),
        ]
    }

    #[inline(always)]
    fn select(self, mask: u8, yes: Self::Floats, no: Self::Floats) -> Self::Floats {
        let mask = spread(mask);
        [
            self.avx._mm256_blendv_pd(no[0], yes[0], mask[0]),
            self.avx._mm256_blendv_pd(no[1], yes[1], mask[1]),
        ]
    }

    #[inline(always)]
    fn add_where(self, mask: u8, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        // Adding zero in the other lanes is cheaper than blending.
        let mask = spread(mask);
        let low = self.avx._mm256_and_pd(b[0], mask[0]);
        let high = self.avx._mm256_and_pd(b[1], mask[1]);
        self.add(a, [low, high])
    }

    #[inline(always)]
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8 {
        let avx = self.avx;
        let low = avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[0], b[0]));
        let high = avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[1], b[1]));
        (low | (high << HALF)) as u8
    }

    #[inline(always)]
    fn one_to_two(self, state: &mut [Self::Words; 4]) -> Self::Floats {
        pulp::cast([xoshiro(self, state, 0), xoshiro(self, state, 1)])
    }
}
