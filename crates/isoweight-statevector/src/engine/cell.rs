//! Eight amplitudes, and arithmetic on eight numbers in whatever registers there are.

use num_complex::Complex64;
use pulp::Simd;

pub(crate) const LANES: usize = 8;
pub(super) type Lanes = [f64; LANES];

#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub(crate) struct Cell {
    pub(crate) re: Lanes,
    pub(crate) im: Lanes,
}

macro_rules! lanewise {
    ($(#[$meta:meta])* $name:ident = $operation:ident($($arg:ident),*)) => {
        $(#[$meta])*
        #[inline(always)]
        pub(super) fn $name<S: Simd>(simd: S, $($arg: Lanes),*) -> Lanes {
            let mut result = [0.0; LANES];
            $(let $arg = S::as_simd_f64s(&$arg).0;)*
            for (at, part) in S::as_mut_simd_f64s(&mut result).0.iter_mut().enumerate() {
                *part = simd.$operation($($arg[at]),*);
            }
            result
        }
    };
}

lanewise!(mul = mul_f64s(a, b));
lanewise!(
    /// `c + a·b`
    mul_add = mul_add_e_f64s(a, b, c)
);
lanewise!(
    /// `c − a·b`
    mul_sub = negate_mul_add_e_f64s(a, b, c)
);

impl Cell {
    #[inline(always)]
    pub(super) fn splat(value: Complex64) -> Self {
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

    /// Hints that the cell is wanted in L2 soon.
    #[inline(always)]
    pub(super) fn prefetch(&self) {
        #[cfg(target_arch = "x86_64")]
        if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(self.re.as_ptr().cast());
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(self.im.as_ptr().cast());
        }
    }

    /// Lane `l` of the result is lane `l ^ FLIP`.
    #[inline(always)]
    pub(super) fn flipped<const FLIP: usize>(self) -> Self {
        #[inline(always)]
        fn flip<const F: usize>(v: Lanes) -> Lanes {
            [
                v[F],
                v[1 ^ F],
                v[2 ^ F],
                v[3 ^ F],
                v[4 ^ F],
                v[5 ^ F],
                v[6 ^ F],
                v[7 ^ F],
            ]
        }
        Self {
            re: flip::<FLIP>(self.re),
            im: flip::<FLIP>(self.im),
        }
    }

    #[inline(always)]
    pub(super) fn times<S: Simd>(self, simd: S, other: Self) -> Self {
        Self {
            re: mul_sub(simd, self.im, other.im, mul(simd, self.re, other.re)),
            im: mul_add(simd, self.im, other.re, mul(simd, self.re, other.im)),
        }
    }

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
        mul_sub(
            simd,
            self.im,
            other.re,
            mul_add(simd, self.re, other.im, sum),
        )
    }

    #[inline(always)]
    pub(super) fn norm_sqr<S: Simd>(self, simd: S) -> Lanes {
        mul_add(simd, self.im, self.im, mul(simd, self.re, self.re))
    }
}
