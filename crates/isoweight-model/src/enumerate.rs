//! Exact answers for small models, by listing every state.

use crate::error::finite;
use crate::{Model, ModelError};

/// The most states that [`Model::enumerate`] lists.
pub const MAX_ENUMERATED_STATES: usize = 1 << 24;
/// A state is packed into a `u64`, with a bit to spare for stepping past the last.
pub(crate) const MAX_PACKED_VARIABLES: usize = 63;

/// Every state of a small model with its energy. A state is packed so that variable `i` is bit `i`.
///
/// ```
/// use isoweight_model::{Model, Vartype};
///
/// let model = Model::builder(Vartype::Binary, 3).quadratic(0, 2, -1.0).build()?;
/// let two_ones = model.enumerate(Some(2))?;
/// assert_eq!(two_ones.states(), [0b011, 0b101, 0b110]);
/// assert_eq!(two_ones.energies(), [0.0, -1.0, 0.0]);
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Enumeration {
    states: Vec<u64>,
    energies: Vec<f64>,
}

impl Model {
    /// Lists the states with `weight` ones, or all states, in ascending order.
    ///
    /// # Errors
    /// If `weight` exceeds the number of variables, or if there are more than 63 variables or
    /// [`MAX_ENUMERATED_STATES`] states.
    pub fn enumerate(&self, weight: Option<usize>) -> Result<Enumeration, ModelError> {
        let count = self.variables();
        let total = self.count_states(weight)?;
        if count > MAX_PACKED_VARIABLES || total > MAX_ENUMERATED_STATES as f64 {
            return Err(ModelError::TooManyStates {
                count,
                limit: MAX_ENUMERATED_STATES,
            });
        }
        let states = match weight {
            None => (0..1 << count).collect(),
            Some(weight) => words_of_weight(count, weight),
        };
        Enumeration::of(self, states)
    }
}

/// The words of `bits` bits that have `weight` ones, ascending.
pub(crate) fn words_of_weight(bits: usize, weight: usize) -> Vec<u64> {
    if weight == 0 {
        return vec![0];
    }
    let lowest = (1 << weight) - 1;
    let ascending = std::iter::successors(Some(lowest), |&word| Some(next_of_same_weight(word)));
    ascending.take_while(|word| word >> bits == 0).collect()
}

/// The next larger word with as many ones, by Gosper's method (HAKMEM, item 175). For example,
/// 0b0_1110 is followed by 0b1_0011.
fn next_of_same_weight(state: u64) -> u64 {
    let lowest_one = state & state.wrapping_neg();
    // The carry clears the lowest run of ones, and sets the bit above it.
    let carried = state + lowest_one;
    // That changed one bit more than the run had, and one fewer must go back, at the bottom.
    let changed = state ^ carried;
    let restored = (changed >> 2) >> state.trailing_zeros();
    carried | restored
}

/// Each state's `exp(−βE)` as a share of the greatest, so that none overflows.
struct RelativeWeights {
    log_greatest: f64,
    shares: Vec<f64>,
}

impl Enumeration {
    pub(crate) fn of(model: &Model, states: Vec<u64>) -> Result<Self, ModelError> {
        let mut bits = vec![0; model.variables()];
        let energy = |&state: &u64| {
            for (i, bit) in bits.iter_mut().enumerate() {
                *bit = ((state >> i) & 1) as u8;
            }
            model.energy(&bits)
        };
        let energies = states.iter().map(energy).collect::<Result<_, _>>()?;
        Ok(Self { states, energies })
    }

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
    ///
    /// # Errors
    /// If β is not finite, or the greatest `−βE` is not.
    pub fn log_partition(&self, beta: f64) -> Result<f64, ModelError> {
        let weights = self.relative_weights(beta)?;
        Ok(weights.log_greatest + weights.shares.iter().sum::<f64>().ln())
    }

    /// The Boltzmann probability of each state.
    ///
    /// # Errors
    /// As for [`log_partition`](Self::log_partition).
    pub fn probabilities(&self, beta: f64) -> Result<Vec<f64>, ModelError> {
        let shares = self.relative_weights(beta)?.shares;
        let total: f64 = shares.iter().sum();
        Ok(shares.iter().map(|share| share / total).collect())
    }

    /// The Boltzmann mean of the energy.
    ///
    /// # Errors
    /// As for [`log_partition`](Self::log_partition).
    pub fn mean_energy(&self, beta: f64) -> Result<f64, ModelError> {
        let probabilities = self.probabilities(beta)?;
        let states = probabilities.iter().zip(&self.energies);
        Ok(states
            .map(|(probability, energy)| probability * energy)
            .sum())
    }

    fn relative_weights(&self, beta: f64) -> Result<RelativeWeights, ModelError> {
        finite(beta, || "β".to_owned())?;
        let log_weights = || self.energies.iter().map(|energy| -beta * energy);
        let log_greatest = log_weights().fold(f64::NEG_INFINITY, f64::max);
        finite(log_greatest, || "β times the energy".to_owned())?;
        let shares = log_weights()
            .map(|log| (log - log_greatest).exp())
            .collect();
        Ok(RelativeWeights {
            log_greatest,
            shares,
        })
    }
}
