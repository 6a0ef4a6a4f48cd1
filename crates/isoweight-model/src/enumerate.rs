use crate::error::finite;
use crate::{Model, ModelError};

/// The most states that [`Model::enumerate`] lists.
pub const MAX_ENUMERATED_STATES: usize = 1 << 24;

/// Every state of a small model with its energy. A state is packed so that variable `i` is bit `i`.
#[derive(Debug, Clone)]
pub struct Enumeration {
    states: Vec<u64>,
    energies: Vec<f64>,
}

impl Model {
    /// Lists the states with `weight` ones, or all states, in ascending order.
    pub fn enumerate(&self, weight: Option<usize>) -> Result<Enumeration, ModelError> {
        let count = self.variables();
        let total = self.count_states(weight)?;
        if count > 63 || total > MAX_ENUMERATED_STATES as f64 {
            return Err(ModelError::TooManyStates {
                count,
                limit: MAX_ENUMERATED_STATES,
            });
        }
        let states: Vec<u64> = match weight {
            None => (0..1 << count).collect(),
            Some(0) => vec![0],
            Some(weight) => {
                std::iter::successors(Some((1 << weight) - 1), |&s| Some(next_of_same_weight(s)))
                    .take_while(|state| state >> count == 0)
                    .collect()
            }
        };
        let mut bits = vec![0; count];
        let energy = |&state: &u64| {
            for (i, bit) in bits.iter_mut().enumerate() {
                *bit = (state >> i & 1) as u8;
            }
            self.energy(&bits)
        };
        let energies = states.iter().map(energy).collect::<Result<_, _>>()?;
        Ok(Enumeration { states, energies })
    }
}

/// Gosper's step.
fn next_of_same_weight(state: u64) -> u64 {
    let carried = state + (state & state.wrapping_neg());
    carried | (state ^ carried) >> 2 >> state.trailing_zeros()
}

impl Enumeration {
    /// The states, ascending.
    pub fn states(&self) -> &[u64] {
        &self.states
    }

    /// The energy of each state.
    pub fn energies(&self) -> &[f64] {
        &self.energies
    }

    /// The lowest energy.
    pub fn ground_energy(&self) -> f64 {
        self.energies.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// `ln Σ exp(−βE)`.
    pub fn log_partition(&self, beta: f64) -> Result<f64, ModelError> {
        let (peak, weights) = self.relative_weights(beta)?;
        Ok(peak + weights.iter().sum::<f64>().ln())
    }

    /// The Boltzmann probability of each state.
    pub fn probabilities(&self, beta: f64) -> Result<Vec<f64>, ModelError> {
        let (_, weights) = self.relative_weights(beta)?;
        let total: f64 = weights.iter().sum();
        Ok(weights.iter().map(|weight| weight / total).collect())
    }

    /// The Boltzmann mean of the energy.
    pub fn mean_energy(&self, beta: f64) -> Result<f64, ModelError> {
        Ok(self
            .probabilities(beta)?
            .iter()
            .zip(&self.energies)
            .map(|(p, e)| p * e)
            .sum())
    }

    fn relative_weights(&self, beta: f64) -> Result<(f64, Vec<f64>), ModelError> {
        finite(beta, || "β".to_owned())?;
        let peak = self
            .energies
            .iter()
            .map(|e| -beta * e)
            .fold(f64::NEG_INFINITY, f64::max);
        finite(peak, || "β times the energy".to_owned())?;
        Ok((
            peak,
            self.energies
                .iter()
                .map(|e| (-beta * e - peak).exp())
                .collect(),
        ))
    }
}
