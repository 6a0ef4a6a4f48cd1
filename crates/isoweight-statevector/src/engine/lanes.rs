//! Arithmetic on eight numbers, in whatever registers there are.

use pulp::Simd;

/// The qubits that select a lane.
pub(super) const LANE_QUBITS: usize = 3;
pub(crate) const LANES: usize = 1 << LANE_QUBITS;

pub(super) type Lanes = [f64; LANES];

pub(super) const ZEROS: Lanes = [0.0; LANES];

/// Defines a function that applies one of pulp's operations to each register's worth of lanes.
macro_rules! lanewise {
    ($(#[$meta:meta])* $name:ident = $operation:ident($($argument:ident),*)) => {
        $(#[$meta])*
        #[inline(always)]
        pub(super) fn $name<S: Simd>(simd: S, $($argument: Lanes),*) -> Lanes {
            // Eight lanes fill a whole number of registers, so there is never a remainder.
            $(let ($argument, _) = S::as_simd_f64s(&$argument);)*
            let mut result = ZEROS;
            let (registers, _) = S::as_mut_simd_f64s(&mut result);
            for (at, register) in registers.iter_mut().enumerate() {
                *register = simd.$operation($($argument[at]),*);
            }
            result
        }
    };
}

lanewise!(
    /// `a·b`
    mul = mul_f64s(a, b)
);
lanewise!(
    /// `c + a·b`
    mul_add = mul_add_e_f64s(a, b, c)
);
lanewise!(
    /// `c − a·b`
    mul_sub = negate_mul_add_e_f64s(a, b, c)
);

/// Lane `l` of the result is lane `l ^ FLIP`. Written out, it compiles to a shuffle.
#[inline(always)]
pub(super) fn flip<const FLIP: usize>(lanes: Lanes) -> Lanes {
    [
        lanes[FLIP],
        lanes[1 ^ FLIP],
        lanes[2 ^ FLIP],
        lanes[3 ^ FLIP],
        lanes[4 ^ FLIP],
        lanes[5 ^ FLIP],
        lanes[6 ^ FLIP],
        lanes[7 ^ FLIP],
    ]
}
