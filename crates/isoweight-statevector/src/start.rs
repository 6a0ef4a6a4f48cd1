//! The states that a circuit can start from.

use crate::CircuitError;

/// The state before the first layer.
///
/// ```
/// use isoweight_statevector::{Angles, Cost, Mixer, Qaoa, Start};
///
/// let cost = Cost::qubo(0.0, &[0.0; 2], [])?;
/// let mut qaoa = Qaoa::new(cost, &Mixer::Ring)?.start(Start::Biased(0.25))?;
/// let no_layers = Angles::new([], [])?;
/// assert_eq!(qaoa.state(&no_layers)?.probabilities()[0b11], 0.25 * 0.25);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Start {
    /// A Hadamard on every qubit.
    #[default]
    Uniform,
    /// A rotation of every qubit, so that each is 1 with this probability.
    Biased(f64),
    /// The equal superposition of all states with this many ones (a Dicke state).
    Weight(usize),
    /// One basis state.
    Basis(u32),
}

impl Start {
    pub(crate) fn check(self, qubits: usize) -> Result<(), CircuitError> {
        let fits = match self {
            Self::Uniform => true,
            Self::Biased(probability) => (0.0..=1.0).contains(&probability),
            Self::Weight(weight) => weight <= qubits,
            Self::Basis(index) => index >> qubits == 0,
        };
        if fits {
            Ok(())
        } else {
            Err(CircuitError::BadStart {
                start: format!("{self:?}"),
                qubits,
            })
        }
    }

    /// The amplitude of each basis state with `ones` ones. For [`Self::Basis`] this is 0, which is
    /// right for all states but the one that it names.
    pub(crate) fn amplitude(self, qubits: usize, ones: usize) -> f64 {
        let probability = match self {
            Self::Uniform => 0.5_f64.powi(qubits as i32),
            Self::Biased(p) => {
                let zeros = qubits - ones;
                p.powi(ones as i32) * (1.0 - p).powi(zeros as i32)
            }
            Self::Weight(weight) if weight == ones => reciprocal_binomial(qubits, ones),
            Self::Weight(_) | Self::Basis(_) => 0.0,
        };
        probability.sqrt()
    }
}

/// `1 / C(n, k)`, which is `1·2⋯k` over `n·(n − 1)⋯(n − k + 1)`.
fn reciprocal_binomial(n: usize, k: usize) -> f64 {
    (0..k).map(|i| (i + 1) as f64 / (n - i) as f64).product()
}
