//! The tuned path. Amplitudes are stored in cells of eight, real and imaginary parts apart, so
//! the three lowest qubits select a SIMD lane and the others a cell. A layer is applied in a few
//! passes, each of which does all the gates it can on one cache-sized tile before the next.

mod cell;
mod chebyshev;
mod diagonal;
mod gate;
mod layer;
mod phase;
mod schedule;

pub(crate) use cell::{Cell, LANES};
pub(crate) use chebyshev::MAX_EXACT_ANGLE;
pub(crate) use diagonal::Diagonal;
pub(crate) use layer::Layer;
use pulp::Arch;

use crate::CircuitError;

/// The qubits that select a lane.
const LANE_QUBITS: usize = 3;
/// The qubits of a tile beyond those. Its 128 cells take 16 KiB, so two tiles fit in L1.
const TILE_BITS: usize = 7;

/// The instructions that the simulator uses. They agree to rounding.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum InstructionSet {
    /// The best that the processor has.
    #[default]
    Best,
    /// None beyond the compilation target's.
    Scalar,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512.
    Avx512,
}

impl InstructionSet {
    pub(crate) fn arch(self) -> Result<Arch, CircuitError> {
        let arch = match self {
            Self::Best => Some(Arch::new()),
            Self::Scalar => Some(Arch::Scalar),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => pulp::x86::V3::try_new().map(Arch::V3),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => pulp::x86::V4::try_new().map(Arch::V4),
            #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
            Self::Avx2 | Self::Avx512 => None,
        };
        arch.ok_or(CircuitError::Unsupported(self))
    }
}

/// Defines a function whose body is compiled once for each instruction set. All that the body
/// calls must be `#[inline(always)]`, or it would be compiled without those instructions.
macro_rules! vectorised {
    ($(#[$meta:meta])* fn $name:ident<$life:lifetime>($simd:ident, $($arg:ident: $kind:ty),*) -> $output:ty $body:block) => {
        $(#[$meta])*
        fn $name<$life>(arch: pulp::Arch, $($arg: $kind),*) -> $output {
            struct Call<$life>($($kind),*);
            impl pulp::WithSimd for Call<'_> {
                type Output = $output;
                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, $simd: S) -> $output {
                    let Call($($arg),*) = self;
                    $body
                }
            }
            arch.dispatch(Call($($arg),*))
        }
    };
}
use vectorised;
