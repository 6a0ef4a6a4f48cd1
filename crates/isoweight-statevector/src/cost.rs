use crate::CircuitError;
use crate::error::{check_pair, finite};

/// The most qubits that can be simulated. A gradient needs 40 bytes an amplitude: 2.7 GB here.
pub const MAX_QUBITS: usize = 26;

/// A quadratic function of the qubits' bits.
#[derive(Debug, Clone, PartialEq)]
pub struct Cost {
    pub(crate) offset: f64,
    pub(crate) linear: Vec<f64>,
    /// `(a, b, weight)` with `a < b`, ascending and non-zero.
    pub(crate) pairs: Vec<(usize, usize, f64)>,
}

impl Cost {
    /// `offset + Σ linear[i]·x_i + Σ w·x_a·x_b` over the `(a, b, w)` of `pairs`, with `x` 0 or 1.
    pub fn qubo(
        offset: f64,
        linear: &[f64],
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, CircuitError> {
        let qubits = linear.len();
        if !(1..=MAX_QUBITS).contains(&qubits) {
            return Err(CircuitError::QubitCount { qubits });
        }
        let mut matrix = vec![0.0; qubits * qubits];
        for (a, b, weight) in pairs {
            check_pair(a, b, qubits)?;
            matrix[a.min(b) * qubits + a.max(b)] += weight;
        }
        let pairs = matrix.iter().enumerate().filter(|(_, w)| **w != 0.0);
        let pairs = pairs
            .map(|(at, &weight)| (at / qubits, at % qubits, weight))
            .collect();
        Self {
            offset,
            linear: linear.to_vec(),
            pairs,
        }
        .checked()
    }

    /// The same form over spins `s = 2x − 1`. Note the sign: Pauli Z is `−s`.
    pub fn ising(
        offset: f64,
        fields: &[f64],
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, CircuitError> {
        let mut cost = Self::qubo(offset, fields, pairs)?;
        for field in &mut cost.linear {
            cost.offset -= *field;
            *field *= 2.0;
        }
        for (a, b, weight) in &mut cost.pairs {
            cost.offset += *weight;
            cost.linear[*a] -= 2.0 * *weight;
            cost.linear[*b] -= 2.0 * *weight;
            *weight *= 4.0;
        }
        cost.checked()
    }

    fn checked(self) -> Result<Self, CircuitError> {
        finite(
            "the sum of the cost's coefficients",
            self.magnitude() + self.offset.abs(),
        )?;
        Ok(self)
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.linear.len()
    }

    /// The cost of one basis state.
    pub fn value(&self, index: u32) -> f64 {
        let bit = |qubit: usize| f64::from(index >> qubit & 1);
        let linear: f64 = self
            .linear
            .iter()
            .enumerate()
            .map(|(qubit, h)| h * bit(qubit))
            .sum();
        self.offset
            + linear
            + self
                .pairs
                .iter()
                .map(|&(a, b, w)| w * bit(a) * bit(b))
                .sum::<f64>()
    }

    pub(crate) fn magnitude(&self) -> f64 {
        self.linear
            .iter()
            .map(|h| h.abs())
            .chain(self.pairs.iter().map(|pair| pair.2.abs()))
            .sum()
    }

    /// The typical field on a spin, which sets the scale of γ. A mixer that conserves the weight
    /// cannot feel a field that all spins share.
    pub(crate) fn field_scale(&self, conserves_weight: bool) -> f64 {
        let (unit, qubits) = (self.magnitude(), self.qubits() as f64);
        let mut fields: Vec<f64> = self.linear.iter().map(|h| h / unit / 2.0).collect();
        let mut squares = 0.0;
        for &(a, b, weight) in &self.pairs {
            let coupling = weight / unit / 4.0;
            fields[a] += coupling;
            fields[b] += coupling;
            squares += 2.0 * coupling * coupling;
        }
        let shared = if conserves_weight {
            fields.iter().sum::<f64>() / qubits
        } else {
            0.0
        };
        squares += fields
            .iter()
            .map(|field| (field - shared).powi(2))
            .sum::<f64>();
        let scale = unit * (squares / qubits).sqrt();
        if scale.is_normal() { scale } else { 1.0 }
    }
}
