use std::arch::x86_64::{__m256d, __m256i, _CMP_LT_OQ};

use pulp::x86::V3;

use super::{EXPONENT_OF_ONE, LANES, Vector};

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Spread([u64; LANES]);

/// Each mask with its bits spread over whole lanes.
static SPREAD: [Spread; 256] = {
    let (mut table, mut at) = ([Spread([0; LANES]); 256], 0);
    while at < 256 * LANES {
        table[at / LANES].0[at % LANES] = if (at / LANES) >> (at % LANES) & 1 == 1 {
            u64::MAX
        } else {
            0
        };
        at += 1;
    }
    table
};

#[inline(always)]
fn spread(mask: u8) -> [__m256d; 2] {
    pulp::cast(SPREAD[usize::from(mask)].0)
}

#[inline(always)]
fn xoshiro(v: V3, state: &mut [[__m256i; 2]; 4], half: usize) -> __m256i {
    let (avx, a, b, c, d) = (
        v.avx2,
        state[0][half],
        state[1][half],
        state[2][half],
        state[3][half],
    );
    let (ac, bd) = (avx._mm256_xor_si256(a, c), avx._mm256_xor_si256(b, d));
    state[0][half] = avx._mm256_xor_si256(a, bd);
    state[1][half] = avx._mm256_xor_si256(b, ac);
    state[2][half] = avx._mm256_xor_si256(ac, avx._mm256_slli_epi64::<17>(b));
    state[3][half] = avx._mm256_or_si256(
        avx._mm256_slli_epi64::<45>(bd),
        avx._mm256_srli_epi64::<19>(bd),
    );
    avx._mm256_or_si256(
        avx._mm256_srli_epi64::<12>(avx._mm256_add_epi64(a, d)),
        pulp::cast([EXPONENT_OF_ONE; 4]),
    )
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
        let mask = spread(mask);
        self.add(
            a,
            [
                self.avx._mm256_and_pd(b[0], mask[0]),
                self.avx._mm256_and_pd(b[1], mask[1]),
            ],
        )
    }

    #[inline(always)]
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8 {
        let low = self
            .avx
            ._mm256_movemask_pd(self.avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[0], b[0]));
        let high = self
            .avx
            ._mm256_movemask_pd(self.avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[1], b[1]));
        (low | high << 4) as u8
    }

    #[inline(always)]
    fn one_to_two(self, state: &mut [Self::Words; 4]) -> Self::Floats {
        pulp::cast([xoshiro(self, state, 0), xoshiro(self, state, 1)])
    }
}
