//! Units in which the search sees numbers near 1, whatever the cost's scale and the mixer's degree.
//!
//! A *point* of the search is every γ and then every β, in these units.

use super::search::Evaluation;
use crate::mixer::Term;
use crate::{Angles, CircuitError, Cost, Gradient, Objective};

#[derive(Clone, Copy)]
pub(super) struct Units {
    /// The γ at which a typical field turns a spin by about a radian.
    gamma: f64,
    /// Smaller for a mixer with more terms a qubit, since their turns add up.
    beta: f64,
    /// The size of the objective.
    value: f64,
}

impl Units {
    pub(super) fn of(cost: &Cost, terms: &[Term], objective: Objective) -> Self {
        let qubits = cost.qubits() as f64;
        let conserves_weight = terms.iter().all(|term| term.conserves_weight());
        let field = typical_field(cost, conserves_weight);
        let value_per_qubit = match objective {
            Objective::Energy => field,
            // A qubit's entropy is of order 1.
            Objective::FreeEnergy(beta) => 1.0 + beta.abs() * field,
        };
        Self {
            gamma: field.recip(),
            beta: (qubits / terms.len() as f64).min(1.0),
            value: qubits * value_per_qubit,
        }
    }

    pub(super) fn angles(self, point: &[f64]) -> Result<Angles, CircuitError> {
        let (gammas, betas) = point.split_at(point.len() / 2);
        Angles::new(scaled(gammas, self.gamma), scaled(betas, self.beta))
    }

    /// A gradient in these units, by the chain rule.
    pub(super) fn evaluation(self, gradient: &Gradient) -> Evaluation {
        let mut slope = scaled(&gradient.gammas, self.gamma / self.value);
        slope.extend(scaled(&gradient.betas, self.beta / self.value));
        Evaluation {
            value: gradient.value / self.value,
            slope,
        }
    }
}

fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

/// The root mean square of the field on a spin, or 1 if there is none.
///
/// Spin `i` feels `h_i + Σ_j J_ij·s_j`, whose mean square over random spins is `h_i² + Σ_j J_ij²`.
fn typical_field(cost: &Cost, conserves_weight: bool) -> f64 {
    let qubits = cost.qubits() as f64;
    // Dividing by this keeps the squares from overflowing or vanishing.
    let unit = cost.magnitude();

    // Putting x = (1 + s)/2 into the cost gives the fields h and the couplings J.
    let mut fields: Vec<f64> = cost.linear.iter().map(|h| h / unit / 2.0).collect();
    let mut coupling_squares = 0.0;
    for pair in &cost.pairs {
        let coupling = pair.weight / unit / 4.0;
        fields[pair.low] += coupling;
        fields[pair.high] += coupling;
        coupling_squares += 2.0 * coupling * coupling;
    }

    // At a fixed weight, a field that all spins share is only a constant.
    let shared = if conserves_weight {
        fields.iter().sum::<f64>() / qubits
    } else {
        0.0
    };
    let field_squares: f64 = fields.iter().map(|field| (field - shared).powi(2)).sum();

    let mean_square = (coupling_squares + field_squares) / qubits;
    let typical = unit * mean_square.sqrt();
    if typical.is_normal() { typical } else { 1.0 }
}
