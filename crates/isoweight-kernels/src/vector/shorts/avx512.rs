//! [`Shorts`] on AVX-512, where a vector is one register and masks are native.

use std::arch::x86_64::{__m512i, _MM_HINT_T0};

use pulp::x86::{V3, V4};

use super::{Block, MANTISSA_BITS, PAIRS, Shorts, VALUES};

const ODD_LANES: u32 = 0xaaaa_aaaa;

/// Implements methods that are one instruction.
macro_rules! directly {
    ($($method:ident => $extension:ident.$instruction:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, a: __m512i, b: __m512i) -> __m512i {
            self.$extension.$instruction(a, b)
        }
    )*};
}

impl Shorts for V4 {
    type Vector = __m512i;

    directly! {
        add => avx512bw._mm512_add_epi16,
        sub => avx512bw._mm512_sub_epi16,
        saturating_sub => avx512bw._mm512_subs_epu16,
        mul => avx512bw._mm512_mullo_epi16,
        scale => avx512bw._mm512_mulhrs_epi16,
        and => avx512f._mm512_and_si512,
        add_pairs => avx512f._mm512_add_epi32,
        xor => avx512f._mm512_xor_si512,
        min => avx512bw._mm512_min_epu16,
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
    fn splat(self, value: u16) -> __m512i {
        self.avx512f._mm512_set1_epi16(value.cast_signed())
    }

    #[inline(always)]
    fn spread(self, mask: u32) -> __m512i {
        self.avx512bw._mm512_movm_epi16(mask)
    }

    #[inline(always)]
    fn least(self, vector: __m512i) -> u16 {
        <V3 as Shorts>::least(*self, pulp::cast(vector))
    }

    #[inline(always)]
    fn greater(self, a: __m512i, b: __m512i) -> u32 {
        self.avx512bw._mm512_cmpgt_epi16_mask(a, b)
    }

    #[inline(always)]
    fn pairs_left(self, pairs: Self::Vector, bits: u32) -> Self::Vector {
        self.avx512f
            ._mm512_sllv_epi32(pairs, pulp::cast([bits; PAIRS]))
    }

    #[inline(always)]
    fn pairs_right(self, pairs: Self::Vector, bits: u32) -> Self::Vector {
        self.avx512f
            ._mm512_srlv_epi32(pairs, pulp::cast([bits; PAIRS]))
    }

    #[inline(always)]
    fn add_rough_powers(self, sums: __m512i, exponents: __m512i, fraction_bits: u32) -> __m512i {
        let avx = self.avx512f;
        let shift = pulp::cast([MANTISSA_BITS - fraction_bits; PAIRS]);
        // The shift is at least 16, so it drops the odd member.
        let even = avx._mm512_sllv_epi32(exponents, shift);
        let odd = avx._mm512_sllv_epi32(avx._mm512_srli_epi32::<16>(exponents), shift);
        let powers = avx._mm512_add_epi32(
            avx._mm512_cvttps_epi32(pulp::cast(even)),
            avx._mm512_cvttps_epi32(pulp::cast(odd)),
        );
        avx._mm512_add_epi32(sums, powers)
    }

    #[inline(always)]
    fn rough_logits(self, uniforms: __m512i) -> __m512i {
        let avx = self.avx512f;
        let even = avx._mm512_and_si512(uniforms, avx._mm512_set1_epi32(u16::MAX.into()));
        let odd = avx._mm512_srli_epi32::<16>(uniforms);
        let of_even = avx._mm512_srli_epi32::<16>(wide_logits(self, even));
        self.avx512bw
            ._mm512_mask_blend_epi16(ODD_LANES, of_even, wide_logits(self, odd))
    }
}

/// Each result is the top half of 32 bits.
#[inline(always)]
fn wide_logits(v: V4, uniforms: __m512i) -> __m512i {
    let avx = v.avx512f;
    let below = avx._mm512_cvtepi32_ps(uniforms);
    let above = avx._mm512_sub_ps(avx._mm512_set1_ps(VALUES), below);
    avx._mm512_sub_epi32(pulp::cast(above), pulp::cast(below))
}
