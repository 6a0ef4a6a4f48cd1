//! Floating-point arithmetic on up to 16 chains at once, one in each *lane* of a vector.

#[cfg(target_arch = "x86_64")]
mod pair;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::shorts::Portable;
use super::{Instructions, Shorts};

pub(crate) const LANES: usize = 16;

/// `f32` or `f64`.
pub(crate) trait Precision:
    Copy
    + From<f32>
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Twice the greatest relative error of one rounding.
    const ROUNDING: f32;

    fn nearest(value: f64) -> Self;

    /// Runs a job on vectors of at least so many lanes.
    fn on_lanes(instructions: Instructions, lanes: usize, job: impl FloatsJob<Self>);
}

/// Vectors of `P` on one instruction set. Having a value of the type proves that the processor has
/// it. Results may differ in their rounding from one set to another.
pub(crate) trait Floats<P>: Copy {
    const LANES: usize;
    type Vector: Copy;
    /// A yes or a no for each lane.
    type Mask: Copy;
    /// The integers of the same instruction set.
    type Shorts: Shorts;

    fn shorts(self) -> Self::Shorts;

    fn splat(self, value: P) -> Self::Vector;
    /// The first of these values.
    fn load(self, values: &[f32]) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn div(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a · b + c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    fn abs(self, a: Self::Vector) -> Self::Vector;

    fn less(self, a: Self::Vector, b: Self::Vector) -> Self::Mask;
    /// `a · b` in the lanes of the mask, and `a` in the others.
    fn mul_where(self, mask: Self::Mask, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The mask whose lane 0 is bit `first` of these.
    fn mask(self, bits: u16, first: usize) -> Self::Mask;
    /// One bit for each lane.
    fn bits(self, mask: Self::Mask) -> u16;
}

/// Work that is compiled for each kind of vector. Its `run` must be `#[inline(always)]`.
pub(crate) trait FloatsJob<P> {
    fn run<V: Floats<P>>(self, v: V);
}

struct Bound<J, V, P>(J, V, PhantomData<P>);

impl<J: FloatsJob<P>, V: Floats<P>, P> pulp::NullaryFnOnce for Bound<J, V, P> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        self.0.run(self.1);
    }
}

/// Implements [`Precision`], given a vector of 16 lanes on AVX-512, and one of 8 on AVX2.
macro_rules! precision {
    ($float:ty, $sixteen:expr, $eight:expr) => {
        impl Precision for $float {
            const ROUNDING: f32 = <$float>::EPSILON as f32;

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                value as Self
            }

            fn on_lanes(instructions: Instructions, lanes: usize, job: impl FloatsJob<Self>) {
                match instructions {
                    #[cfg(target_arch = "x86_64")]
                    Instructions::Avx512(v) => v.vectorize(Bound(job, $sixteen(v), PhantomData)),
                    #[cfg(target_arch = "x86_64")]
                    Instructions::Avx2(v) if lanes <= LANES / 2 => {
                        v.vectorize(Bound(job, $eight(v), PhantomData));
                    }
                    #[cfg(target_arch = "x86_64")]
                    Instructions::Avx2(v) => {
                        v.vectorize(Bound(job, pair::Pair($eight(v)), PhantomData));
                    }
                    Instructions::Portable => {
                        debug_assert!(lanes <= LANES);
                        pulp::NullaryFnOnce::call(Bound(job, Portable, PhantomData));
                    }
                }
            }
        }
    };
}

precision!(f32, std::convert::identity, std::convert::identity);
precision!(f64, pair::Pair, pair::Pair);
