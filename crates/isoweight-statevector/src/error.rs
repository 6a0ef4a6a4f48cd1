//! What can go wrong, and the checks that several modules share.

use crate::InstructionSet;
use crate::limits::{MAX_DEPTH, MAX_QUBITS, MAX_WEIGHT_BYTES, MAX_WEIGHT_QUBITS};

/// Why a circuit was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum CircuitError {
    #[error(
        "{qubits} qubits were asked for; the simulator takes 1 to {MAX_QUBITS}, \
         or up to {MAX_WEIGHT_QUBITS} from a Dicke state"
    )]
    QubitCount { qubits: usize },
    #[error("({a}, {b}) is not a pair of different qubits below {qubits}")]
    BadPair { a: usize, b: usize, qubits: usize },
    #[error("{name} is {value}; it must be finite")]
    NotFinite { name: &'static str, value: f64 },
    #[error("{gammas} gammas and {betas} betas were given; a layer needs one of each")]
    AngleCount { gammas: usize, betas: usize },
    #[error("a depth of {depth} exceeds the limit of {MAX_DEPTH}")]
    TooDeep { depth: usize },
    #[error("the mixer angle {angle} exceeds the exact mixer's limit of {limit}")]
    AngleTooLarge { angle: f64, limit: f64 },
    #[error("{start} is no start state for {qubits} qubits")]
    BadStart { start: String, qubits: usize },
    #[error("this processor lacks {0:?}")]
    Unsupported(InstructionSet),
    #[error("{0} cannot be written as gates")]
    NoGates(&'static str),
    #[error("a transverse field changes the number of ones; one weight alone needs an XY mixer")]
    ChangesWeight,
    #[error(
        "this weight has {amplitudes} amplitudes, which need {:.2} GB; the limit is {} GB",
        gigabytes(*bytes),
        gigabytes(MAX_WEIGHT_BYTES)
    )]
    TooLarge { amplitudes: usize, bytes: u64 },
}

fn gigabytes(bytes: u64) -> f64 {
    bytes as f64 / 1e9
}

pub(crate) fn check_finite(name: &'static str, value: f64) -> Result<(), CircuitError> {
    if value.is_finite() {
        Ok(())
    } else {
        Err(CircuitError::NotFinite { name, value })
    }
}

pub(crate) fn check_pair(a: usize, b: usize, qubits: usize) -> Result<(), CircuitError> {
    if a != b && a < qubits && b < qubits {
        Ok(())
    } else {
        Err(CircuitError::BadPair { a, b, qubits })
    }
}

pub(crate) fn check_depth(depth: usize) -> Result<(), CircuitError> {
    if depth <= MAX_DEPTH {
        Ok(())
    } else {
        Err(CircuitError::TooDeep { depth })
    }
}
