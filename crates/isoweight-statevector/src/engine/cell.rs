//! Complex arithmetic on eight amplitudes at once.

use num_complex::Complex64;
use pulp::Simd;

use super::lanes::{LANES, Lanes, flip, mul, mul_add, mul_sub};

/// Eight amplitudes. Their real and imaginary parts lie apart, each filling one cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub(crate) struct Cell {
    pub(crate) re: Lanes,
    pub(crate) im: Lanes,
}

/// The cells that hold a state of this many qubits.
pub(crate) fn cell_count(qubits: usize) -> usize {
    (1_usize << qubits).div_ceil(LANES)
}

impl Cell {
    #[inline(always)]
    pub(crate) fn splat(value: Complex64) -> Self {
        Self {
            re: [value.re; LANES],
            im: [value.im; LANES],
        }
    }

    pub(super) fn from_values(values: &[Complex64]) -> Self {
        Self {
            re: std::array::from_fn(|lane| values[lane].re),
            im: std::array::from_fn(|lane| values[lane].im),
        }
    }

    #[inline(always)]
    pub(crate) fn amplitude(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    /// Lane `l` of the result is lane `l ^ FLIP`.
    #[inline(always)]
    pub(super) fn flipped<const FLIP: usize>(self) -> Self {
        Self {
            re: flip::<FLIP>(self.re),
            im: flip::<FLIP>(self.im),
        }
    }

    /// `self · other`
    #[inline(always)]
    pub(super) fn times<S: Simd>(self, simd: S, other: Self) -> Self {
        Self {
            re: mul_sub(simd, self.im, other.im, mul(simd, self.re, other.re)),
            im: mul_add(simd, self.im, other.re, mul(simd, self.re, other.im)),
        }
    }

    /// `self · factor`
    #[inline(always)]
    pub(super) fn scaled<S: Simd>(self, simd: S, factor: Lanes) -> Self {
        Self {
            re: mul(simd, self.re, factor),
            im: mul(simd, self.im, factor),
        }
    }

    /// `self − i · factor · other`
    #[inline(always)]
    pub(super) fn minus_i<S: Simd>(self, simd: S, factor: Lanes, other: Self) -> Self {
        Self {
            re: mul_add(simd, factor, other.im, self.re),
            im: mul_sub(simd, factor, other.re, self.im),
        }
    }

    /// `sum + Im(conj(self) · other)`
    #[inline(always)]
    pub(super) fn add_cross<S: Simd>(self, simd: S, other: Self, sum: Lanes) -> Lanes {
        let sum = mul_add(simd, self.re, other.im, sum);
        mul_sub(simd, self.im, other.re, sum)
    }

    /// `|self|²`
    #[inline(always)]
    pub(super) fn norm_sqr<S: Simd>(self, simd: S) -> Lanes {
        mul_add(simd, self.im, self.im, mul(simd, self.re, self.re))
    }
}
