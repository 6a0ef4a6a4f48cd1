//! The vector arithmetic of the kernels, behind two traits.
//!
//! Each trait is implemented for AVX-512, for AVX2 and for plain arrays, and a kernel takes the
//! same path on all three. Everything here must be inlined: pulp turns the vector instructions on
//! only inside the one function that it is given.

mod floats;
mod generators;
mod shorts;
#[cfg(test)]
mod tests;

pub(crate) use floats::{Floats, FloatsJob, LANES, Precision};
pub(crate) use generators::{Generator, Generators, new_generator};
pub(crate) use shorts::{BLOCK, Block, EXPONENT_BIAS, PAIRS, Shorts, ShortsJob, rough_power};

/// A set of vector instructions that this processor has.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

impl Instructions {
    pub(crate) fn widest() -> Self {
        Self::at_hand().next().unwrap_or(Self::Portable)
    }

    /// The widest comes first.
    pub(crate) fn at_hand() -> impl Iterator<Item = Self> {
        let candidates = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            Some(Self::Portable),
        ];
        candidates.into_iter().flatten()
    }
}
