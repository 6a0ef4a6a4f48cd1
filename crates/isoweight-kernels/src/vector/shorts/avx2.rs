//! [`Shorts`] on AVX2, where a vector is two registers.

use std::arch::x86_64::{__m256i, _MM_HINT_T0};

use pulp::x86::V3;

use super::{Block, MANTISSA_BITS, PAIRS, Shorts, VALUES};

/// Implements methods that are one instruction on each register.
macro_rules! on_both {
    ($($method:ident => $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            [self.avx2.$instruction(a[0], b[0]), self.avx2.$instruction(a[1], b[1])]
        }
    )*};
}

impl Shorts for V3 {
    type Vector = [__m256i; 2];

    on_both! {
        add => _mm256_add_epi16,
        sub => _mm256_sub_epi16,
        saturating_sub => _mm256_subs_epu16,
        mul => _mm256_mullo_epi16,
        scale => _mm256_mulhrs_epi16,
        and => _mm256_and_si256,
        add_pairs => _mm256_add_epi32,
        xor => _mm256_xor_si256,
        min => _mm256_min_epu16,
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Self::Vector {
        pulp::cast(block.0)
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Block {
        Block(pulp::cast(vector))
    }

    #[inline(always)]
    fn prefetch(self, block: &Block) {
        self.sse
            ._mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(block).cast());
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Self::Vector {
        [self.avx._mm256_set1_epi16(value.cast_signed()); 2]
    }

    #[inline(always)]
    fn spread(self, mask: u32) -> Self::Vector {
        let high = mask >> u16::BITS;
        [spread(self, mask as u16), spread(self, high as u16)]
    }

    #[inline(always)]
    fn least(self, [low, high]: Self::Vector) -> u16 {
        let [first, second] = pulp::cast(self.avx2._mm256_min_epu16(low, high));
        let eight = self.sse4_1._mm_min_epu16(first, second);
        let [least, ..]: [u16; 8] = pulp::cast(self.sse4_1._mm_minpos_epu16(eight));
        least
    }

    #[inline(always)]
    fn greater(self, a: Self::Vector, b: Self::Vector) -> u32 {
        let avx = self.avx2;
        let low = avx._mm256_cmpgt_epi16(a[0], b[0]);
        let high = avx._mm256_cmpgt_epi16(a[1], b[1]);
        // Packing leaves the two middle quarters exchanged.
        let bytes = avx._mm256_packs_epi16(low, high);
        let in_order = avx._mm256_permute4x64_epi64::<0b11_01_10_00>(bytes);
        avx._mm256_movemask_epi8(in_order).cast_unsigned()
    }

    #[inline(always)]
    fn pairs_left(self, pairs: Self::Vector, bits: u32) -> Self::Vector {
        let bits = pulp::cast([bits; PAIRS / 2]);
        [
            self.avx2._mm256_sllv_epi32(pairs[0], bits),
            self.avx2._mm256_sllv_epi32(pairs[1], bits),
        ]
    }

    #[inline(always)]
    fn pairs_right(self, pairs: Self::Vector, bits: u32) -> Self::Vector {
        let bits = pulp::cast([bits; PAIRS / 2]);
        [
            self.avx2._mm256_srlv_epi32(pairs[0], bits),
            self.avx2._mm256_srlv_epi32(pairs[1], bits),
        ]
    }

    #[inline(always)]
    fn add_rough_powers(
        self,
        sums: Self::Vector,
        exponents: Self::Vector,
        fraction_bits: u32,
    ) -> Self::Vector {
        let low = rough_powers(self, exponents[0], fraction_bits);
        let high = rough_powers(self, exponents[1], fraction_bits);
        [
            self.avx2._mm256_add_epi32(sums[0], low),
            self.avx2._mm256_add_epi32(sums[1], high),
        ]
    }

    #[inline(always)]
    fn rough_logits(self, [low, high]: Self::Vector) -> Self::Vector {
        [rough_logits(self, low), rough_logits(self, high)]
    }
}

#[inline(always)]
fn spread(v: V3, mask: u16) -> __m256i {
    let own_bits = pulp::cast(std::array::from_fn::<u16, PAIRS, _>(|lane| 1 << lane));
    let everywhere = v.avx._mm256_set1_epi16(mask.cast_signed());
    let picked = v.avx2._mm256_and_si256(everywhere, own_bits);
    v.avx2._mm256_cmpeq_epi16(picked, own_bits)
}

/// The sum for each pair.
#[inline(always)]
fn rough_powers(v: V3, exponents: __m256i, fraction_bits: u32) -> __m256i {
    let avx = v.avx2;
    let shift = pulp::cast([MANTISSA_BITS - fraction_bits; PAIRS / 2]);
    // The shift is at least 16, so it drops the odd member.
    let even = avx._mm256_sllv_epi32(exponents, shift);
    let odd = avx._mm256_sllv_epi32(avx._mm256_srli_epi32::<16>(exponents), shift);
    avx._mm256_add_epi32(
        v.avx._mm256_cvttps_epi32(pulp::cast(even)),
        v.avx._mm256_cvttps_epi32(pulp::cast(odd)),
    )
}

#[inline(always)]
fn rough_logits(v: V3, uniforms: __m256i) -> __m256i {
    let avx = v.avx2;
    let even = avx._mm256_and_si256(uniforms, v.avx._mm256_set1_epi32(u16::MAX.into()));
    let odd = avx._mm256_srli_epi32::<16>(uniforms);
    let of_even = avx._mm256_srli_epi32::<16>(wide_logits(v, even));
    avx._mm256_blend_epi16::<0b1010_1010>(of_even, wide_logits(v, odd))
}

/// Each result is the top half of 32 bits.
#[inline(always)]
fn wide_logits(v: V3, uniforms: __m256i) -> __m256i {
    let below = v.avx._mm256_cvtepi32_ps(uniforms);
    let above = v.avx._mm256_sub_ps(v.avx._mm256_set1_ps(VALUES), below);
    v.avx2
        ._mm256_sub_epi32(pulp::cast(above), pulp::cast(below))
}
