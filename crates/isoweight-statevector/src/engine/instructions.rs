//! Choosing the vector instructions at run time.

use pulp::Arch;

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
    /// pulp's token for these instructions, if the processor has them.
    pub(crate) fn arch(self) -> Option<Arch> {
        match self {
            Self::Best => Some(Arch::new()),
            Self::Scalar => Some(Arch::Scalar),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => pulp::x86::V3::try_new().map(Arch::V3),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => pulp::x86::V4::try_new().map(Arch::V4),
            #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
            Self::Avx2 | Self::Avx512 => None,
        }
    }
}

/// Defines a function whose body is compiled once for each instruction set.
///
/// Callers pass an [`Arch`] as the first argument, and the body receives the matching
/// [`pulp::Simd`] there. All that the body calls must be `#[inline(always)]`, or it would be
/// compiled without those instructions. The arguments travel in a struct, so their lifetime has to
/// be named.
macro_rules! vectorised {
    (
        $(#[$meta:meta])*
        $visibility:vis fn $name:ident<$life:lifetime>(
            $simd:ident, $($argument:ident: $kind:ty),* $(,)?
        ) $(-> $output:ty)? $body:block
    ) => {
        $(#[$meta])*
        $visibility fn $name<$life>(arch: pulp::Arch, $($argument: $kind),*) $(-> $output)? {
            struct Call<$life> {
                $($argument: $kind),*
            }

            impl pulp::WithSimd for Call<'_> {
                type Output = vectorised!(@output $($output)?);

                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, $simd: S) -> Self::Output {
                    let Call { $($argument),* } = self;
                    $body
                }
            }

            arch.dispatch(Call { $($argument),* })
        }
    };
    (@output) => { () };
    (@output $output:ty) => { $output };
}
pub(super) use vectorised;
