//! The function that a circuit tries to make small.

use crate::error::{check_finite, check_pair};
use crate::{CircuitError, MAX_WEIGHT_QUBITS};

/// A quadratic function of the qubits' bits.
///
/// ```
/// use isoweight_statevector::Cost;
///
/// // x₀ + 2·x₁ − 5·x₀·x₁
/// let cost = Cost::qubo(0.0, &[1.0, 2.0], [(0, 1, -5.0)])?;
/// assert_eq!(cost.value(0b10), 2.0);
/// assert_eq!(cost.value(0b11), -2.0);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Cost {
    pub(crate) offset: f64,
    /// The coefficient of each bit. A cost over spins is converted to one over bits.
    pub(crate) linear: Vec<f64>,
    /// In ascending order of their qubits, and none with a weight of zero.
    pub(crate) pairs: Vec<Pair>,
}

/// The term `weight · x_low · x_high`, where `low < high`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pair {
    pub(crate) low: usize,
    pub(crate) high: usize,
    pub(crate) weight: f64,
}

impl Cost {
    /// `offset + Σ linear[i]·x_i + Σ w·x_a·x_b` over the `(a, b, w)` of `pairs`, with `x` 0 or 1.
    /// The weights of a repeated pair add up.
    ///
    /// # Errors
    /// Unless `linear` has 1 to [`MAX_WEIGHT_QUBITS`] entries, each pair names two different qubits
    /// among them, and the sizes of all the coefficients have a finite sum.
    pub fn qubo(
        offset: f64,
        linear: &[f64],
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, CircuitError> {
        let qubits = linear.len();
        if !(1..=MAX_WEIGHT_QUBITS).contains(&qubits) {
            return Err(CircuitError::QubitCount { qubits });
        }
        let cost = Self {
            offset,
            linear: linear.to_vec(),
            pairs: merge_pairs(pairs, qubits)?,
        };
        cost.checked()
    }

    /// The same form over spins `s = 2x − 1`. Note the sign: Pauli Z is `−s`.
    ///
    /// # Errors
    /// As for [`qubo`](Self::qubo).
    pub fn ising(
        offset: f64,
        fields: &[f64],
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, CircuitError> {
        let mut cost = Self::qubo(offset, fields, pairs)?;
        // h·s = 2h·x − h
        for field in &mut cost.linear {
            cost.offset -= *field;
            *field *= 2.0;
        }
        // J·s_a·s_b = 4J·x_a·x_b − 2J·x_a − 2J·x_b + J
        for pair in &mut cost.pairs {
            cost.offset += pair.weight;
            cost.linear[pair.low] -= 2.0 * pair.weight;
            cost.linear[pair.high] -= 2.0 * pair.weight;
            pair.weight *= 4.0;
        }
        cost.checked()
    }

    fn checked(self) -> Result<Self, CircuitError> {
        check_finite("the sum of the cost's coefficients", self.bound())?;
        Ok(self)
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.linear.len()
    }

    /// The cost of one basis state.
    pub fn value(&self, index: u32) -> f64 {
        let bit = |qubit: usize| f64::from((index >> qubit) & 1);
        let linear_term = |qubit: usize| self.linear[qubit] * bit(qubit);
        let pair_term = |pair: &Pair| pair.weight * bit(pair.low) * bit(pair.high);
        let linear: f64 = (0..self.qubits()).map(linear_term).sum();
        let quadratic: f64 = self.pairs.iter().map(pair_term).sum();
        self.offset + linear + quadratic
    }

    /// The sum of the sizes of all coefficients but the offset.
    pub(crate) fn magnitude(&self) -> f64 {
        let linear = self.linear.iter().copied();
        let quadratic = self.pairs.iter().map(|pair| pair.weight);
        linear.chain(quadratic).map(f64::abs).sum()
    }

    /// No state has a cost of greater size than this.
    pub(crate) fn bound(&self) -> f64 {
        self.magnitude() + self.offset.abs()
    }
}

/// Checks the pairs, adds up those that repeat, and sorts them.
fn merge_pairs(
    pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    qubits: usize,
) -> Result<Vec<Pair>, CircuitError> {
    let mut weights = vec![vec![0.0; qubits]; qubits];
    for (a, b, weight) in pairs {
        check_pair(a, b, qubits)?;
        weights[a.min(b)][a.max(b)] += weight;
    }
    let mut merged = Vec::new();
    for (low, row) in weights.into_iter().enumerate() {
        for (high, weight) in row.into_iter().enumerate() {
            if weight != 0.0 {
                merged.push(Pair { low, high, weight });
            }
        }
    }
    Ok(merged)
}
