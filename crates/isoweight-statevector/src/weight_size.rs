//! What simulating one weight takes, known before anything is allocated.

use crate::limits::{MAX_WEIGHT_BYTES, MAX_WEIGHT_QUBITS};
use crate::{CircuitError, Evolution, Start};

/// An amplitude and its adjoint take 16 bytes each, its energy 8 and its pattern 4.
const BYTES_PER_AMPLITUDE: u64 = 44;
/// The exact mixer's series keeps two more vectors.
const EXACT_BYTES_PER_AMPLITUDE: u64 = BYTES_PER_AMPLITUDE + 32;

/// The size of a [`WeightQaoa`](crate::WeightQaoa).
///
/// ```
/// use isoweight_statevector::{Evolution, WeightSize};
///
/// let size = WeightSize::new(32, 4, Evolution::Trotter)?;
/// assert_eq!(size.amplitudes, 35_960);
/// assert!(size.fits());
/// assert!(!WeightSize::new(32, 16, Evolution::Trotter)?.fits());
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeightSize {
    /// The number of patterns of the weight.
    pub amplitudes: usize,
    /// The memory of a gradient: 44 bytes an amplitude, or 76 with the exact mixer.
    pub bytes: u64,
}

impl WeightSize {
    /// The size for `weight` ones among `qubits` qubits.
    ///
    /// # Errors
    /// Unless there are 1 to [`MAX_WEIGHT_QUBITS`] qubits, and no more ones than qubits.
    pub fn new(qubits: usize, weight: usize, evolution: Evolution) -> Result<Self, CircuitError> {
        if !(1..=MAX_WEIGHT_QUBITS).contains(&qubits) {
            return Err(CircuitError::QubitCount { qubits });
        }
        Start::Weight(weight).check(qubits)?;
        // C(n, i + 1) = C(n, i)·(n − i)/(i + 1), and each division is exact.
        let next_binomial = |binomial, i| binomial * (qubits as u64 - i) / (i + 1);
        let amplitudes: u64 = (0..weight as u64).fold(1, next_binomial);
        let bytes_each = match evolution {
            Evolution::Trotter => BYTES_PER_AMPLITUDE,
            Evolution::Exact => EXACT_BYTES_PER_AMPLITUDE,
        };
        Ok(Self {
            amplitudes: amplitudes as usize,
            bytes: amplitudes * bytes_each,
        })
    }

    /// Whether the bytes are within [`MAX_WEIGHT_BYTES`].
    pub fn fits(self) -> bool {
        self.bytes <= MAX_WEIGHT_BYTES
    }

    pub(crate) fn check(self) -> Result<(), CircuitError> {
        if self.fits() {
            return Ok(());
        }
        Err(CircuitError::TooLarge {
            amplitudes: self.amplitudes,
            bytes: self.bytes,
        })
    }
}
