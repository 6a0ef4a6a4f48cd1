//! How large a circuit may be.

/// The most qubits that can be simulated. A gradient needs 40 bytes an amplitude: 2.7 GB here.
pub const MAX_QUBITS: usize = 26;

/// The most layers in a circuit.
pub const MAX_DEPTH: usize = 10_000;

/// The largest |β| of an exact mixer, whose series grows in length with the angle.
pub(crate) const MAX_EXACT_ANGLE: f64 = 100.0;
