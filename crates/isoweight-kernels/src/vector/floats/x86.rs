//! [`Floats`] on one register of AVX2 or of AVX-512.

use std::arch::x86_64::{__m256, __m256d, __m512, __m512d, _CMP_LT_OQ};
use std::array::from_fn;

use pulp::x86::{V3, V4};

use super::Floats;

/// Implements methods that are one instruction.
macro_rules! directly {
    ($($method:ident($($argument:ident: $kind:ty),*) => $set:ident.$instruction:ident;)*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: $kind),*) -> Self::Vector {
            self.$set.$instruction($($argument),*)
        }
    )*};
}

#[inline(always)]
fn first<const COUNT: usize>(values: &[f32]) -> [f32; COUNT] {
    from_fn(|lane| values[lane])
}

impl Floats<f32> for V3 {
    const LANES: usize = 8;
    type Vector = __m256;
    /// Only the sign bits count.
    type Mask = __m256;
    type Shorts = Self;

    directly! {
        splat(value: f32) => avx._mm256_set1_ps;
        add(a: __m256, b: __m256) => avx._mm256_add_ps;
        sub(a: __m256, b: __m256) => avx._mm256_sub_ps;
        mul(a: __m256, b: __m256) => avx._mm256_mul_ps;
        div(a: __m256, b: __m256) => avx._mm256_div_ps;
        min(a: __m256, b: __m256) => avx._mm256_min_ps;
        mul_add(a: __m256, b: __m256, c: __m256) => fma._mm256_fmadd_ps;
    }

    #[inline(always)]
    fn shorts(self) -> Self {
        self
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> __m256 {
        pulp::cast(first::<8>(values))
    }

    #[inline(always)]
    fn abs(self, a: __m256) -> __m256 {
        self.avx._mm256_andnot_ps(self.avx._mm256_set1_ps(-0.0), a)
    }

    #[inline(always)]
    fn less(self, a: __m256, b: __m256) -> __m256 {
        self.avx._mm256_cmp_ps::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn mul_where(self, mask: __m256, a: __m256, b: __m256) -> __m256 {
        // Blending the product instead would become a masked store, which is slow.
        let factor = self
            .avx
            ._mm256_blendv_ps(self.avx._mm256_set1_ps(1.0), b, mask);
        self.avx._mm256_mul_ps(a, factor)
    }

    #[inline(always)]
    fn mask(self, bits: u16, first: usize) -> __m256 {
        let to_sign: [u32; 8] = from_fn(|lane| (31 - first - lane) as u32);
        let everywhere = self.avx._mm256_set1_epi16(bits.cast_signed());
        pulp::cast(self.avx2._mm256_sllv_epi32(everywhere, pulp::cast(to_sign)))
    }

    #[inline(always)]
    fn bits(self, mask: __m256) -> u16 {
        self.avx._mm256_movemask_ps(mask) as u16
    }
}

impl Floats<f64> for V3 {
    const LANES: usize = 4;
    type Vector = __m256d;
    /// Only the sign bits count.
    type Mask = __m256d;
    type Shorts = Self;

    directly! {
        splat(value: f64) => avx._mm256_set1_pd;
        add(a: __m256d, b: __m256d) => avx._mm256_add_pd;
        sub(a: __m256d, b: __m256d) => avx._mm256_sub_pd;
        mul(a: __m256d, b: __m256d) => avx._mm256_mul_pd;
        div(a: __m256d, b: __m256d) => avx._mm256_div_pd;
        min(a: __m256d, b: __m256d) => avx._mm256_min_pd;
        mul_add(a: __m256d, b: __m256d, c: __m256d) => fma._mm256_fmadd_pd;
    }

    #[inline(always)]
    fn shorts(self) -> Self {
        self
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> __m256d {
        self.avx._mm256_cvtps_pd(pulp::cast(first::<4>(values)))
    }

    #[inline(always)]
    fn abs(self, a: __m256d) -> __m256d {
        self.avx._mm256_andnot_pd(self.avx._mm256_set1_pd(-0.0), a)
    }

    #[inline(always)]
    fn less(self, a: __m256d, b: __m256d) -> __m256d {
        self.avx._mm256_cmp_pd::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn mul_where(self, mask: __m256d, a: __m256d, b: __m256d) -> __m256d {
        let factor = self
            .avx
            ._mm256_blendv_pd(self.avx._mm256_set1_pd(1.0), b, mask);
        self.avx._mm256_mul_pd(a, factor)
    }

    #[inline(always)]
    fn mask(self, bits: u16, first: usize) -> __m256d {
        let to_sign: [u64; 4] = from_fn(|lane| (63 - first - lane) as u64);
        let everywhere = self.avx._mm256_set1_epi16(bits.cast_signed());
        pulp::cast(self.avx2._mm256_sllv_epi64(everywhere, pulp::cast(to_sign)))
    }

    #[inline(always)]
    fn bits(self, mask: __m256d) -> u16 {
        self.avx._mm256_movemask_pd(mask) as u16
    }
}

impl Floats<f32> for V4 {
    const LANES: usize = 16;
    type Vector = __m512;
    type Mask = u16;
    type Shorts = Self;

    directly! {
        splat(value: f32) => avx512f._mm512_set1_ps;
        add(a: __m512, b: __m512) => avx512f._mm512_add_ps;
        sub(a: __m512, b: __m512) => avx512f._mm512_sub_ps;
        mul(a: __m512, b: __m512) => avx512f._mm512_mul_ps;
        div(a: __m512, b: __m512) => avx512f._mm512_div_ps;
        min(a: __m512, b: __m512) => avx512f._mm512_min_ps;
        mul_add(a: __m512, b: __m512, c: __m512) => avx512f._mm512_fmadd_ps;
        abs(a: __m512) => avx512f._mm512_abs_ps;
    }

    #[inline(always)]
    fn shorts(self) -> Self {
        self
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> __m512 {
        pulp::cast(first::<16>(values))
    }

    #[inline(always)]
    fn less(self, a: __m512, b: __m512) -> u16 {
        self.avx512f._mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn mul_where(self, mask: u16, a: __m512, b: __m512) -> __m512 {
        self.avx512f._mm512_mask_mul_ps(a, mask, a, b)
    }

    #[inline(always)]
    fn mask(self, bits: u16, first: usize) -> u16 {
        bits >> first
    }

    #[inline(always)]
    fn bits(self, mask: u16) -> u16 {
        mask
    }
}

impl Floats<f64> for V4 {
    const LANES: usize = 8;
    type Vector = __m512d;
    type Mask = u8;
    type Shorts = Self;

    directly! {
        splat(value: f64) => avx512f._mm512_set1_pd;
        add(a: __m512d, b: __m512d) => avx512f._mm512_add_pd;
        sub(a: __m512d, b: __m512d) => avx512f._mm512_sub_pd;
        mul(a: __m512d, b: __m512d) => avx512f._mm512_mul_pd;
        div(a: __m512d, b: __m512d) => avx512f._mm512_div_pd;
        min(a: __m512d, b: __m512d) => avx512f._mm512_min_pd;
        mul_add(a: __m512d, b: __m512d, c: __m512d) => avx512f._mm512_fmadd_pd;
        abs(a: __m512d) => avx512f._mm512_abs_pd;
    }

    #[inline(always)]
    fn shorts(self) -> Self {
        self
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> __m512d {
        self.avx512f._mm512_cvtps_pd(pulp::cast(first::<8>(values)))
    }

    #[inline(always)]
    fn less(self, a: __m512d, b: __m512d) -> u8 {
        self.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn mul_where(self, mask: u8, a: __m512d, b: __m512d) -> __m512d {
        self.avx512f._mm512_mask_mul_pd(a, mask, a, b)
    }

    #[inline(always)]
    fn mask(self, bits: u16, first: usize) -> u8 {
        (bits >> first) as u8
    }

    #[inline(always)]
    fn bits(self, mask: u8) -> u16 {
        mask.into()
    }
}
