//! From a model to the cost of a circuit.

use isoweight_model::{Model, Vartype};
use isoweight_statevector::{CircuitError, Cost};

/// A model's energy as the cost of a QAOA circuit, with variable `i` on qubit `i`.
///
/// The model is first written as a QUBO, so a basis state costs what the same bits do in the
/// model, whatever its vartype.
///
/// ```
/// use isoweight_statevector::{Mixer, Optimiser, Qaoa};
/// use isoweight_surrogate::circuit_cost;
///
/// let model = isoweight_model::generate::spin_glass(6, 3, 0)?;
/// let mut qaoa = Qaoa::new(circuit_cost(&model)?, &Mixer::Ring)?;
/// let angles = Optimiser::new(2).optimise(&mut qaoa)?.angles;
/// assert!(qaoa.expectation(&angles)? < 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the model has more than 32 variables, or
/// coefficients too large for the simulator.
pub fn circuit_cost(model: &Model) -> Result<Cost, CircuitError> {
    let qubo = model.to_vartype(Vartype::Binary);
    Cost::qubo(qubo.offset(), qubo.linear(), qubo.couplings())
}
