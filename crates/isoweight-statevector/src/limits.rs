//! How large a circuit may be.

/// The most qubits of a [`Qaoa`](crate::Qaoa). A gradient needs 40 bytes an amplitude:
/// 2.7 GB here.
pub const MAX_QUBITS: usize = 26;

/// The most qubits of a [`WeightQaoa`](crate::WeightQaoa), and of a cost. A pattern is a `u32`.
pub const MAX_WEIGHT_QUBITS: usize = 32;

/// The most memory that a [`WeightQaoa`](crate::WeightQaoa) may need for a gradient: 2.7 GB, as
/// for the largest full state.
pub const MAX_WEIGHT_BYTES: u64 = 2_700_000_000;

/// The most layers in a circuit.
pub const MAX_DEPTH: usize = 10_000;

/// The largest |β| of an exact mixer, whose series grows in length with the angle.
pub(crate) const MAX_EXACT_ANGLE: f64 = 100.0;
