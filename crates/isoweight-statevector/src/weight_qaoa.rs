//! A whole circuit that starts with one weight, and so never leaves it.

use num_complex::Complex64;
use pulp::Arch;

use crate::engine::{Basis, Cell, Diagonal, LANES, WeightLayer};
use crate::mixer::Term;
use crate::{
    Angles, CircuitError, Cost, Evolution, Gradient, InstructionSet, Mixer, Objective, WeightSize,
    WeightState,
};

/// A QAOA circuit from the equal superposition of the patterns of one weight (a Dicke state).
///
/// It gives what a [`Qaoa`](crate::Qaoa) gives from [`Start::Weight`](crate::Start::Weight), but
/// holds only that weight's amplitudes. So it takes up to 32 qubits, where they
/// [fit](WeightSize).
///
/// ```
/// use isoweight_statevector::{Cost, Mixer, Optimiser, WeightQaoa};
///
/// // Two ones among 32 qubits need 496 amplitudes. A blind guess costs 31 on average.
/// let prices: Vec<f64> = (0..32).map(f64::from).collect();
/// let mut qaoa = WeightQaoa::new(Cost::qubo(0.0, &prices, [])?, &Mixer::Complete, 2)?;
/// let angles = Optimiser::new(3).optimise_weight(&mut qaoa)?.angles;
/// assert!(qaoa.expectation(&angles)? < 20.0);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone)]
pub struct WeightQaoa {
    pub(crate) cost: Cost,
    pub(crate) terms: Vec<Term>,
    pub(crate) weight: usize,
    pub(crate) evolution: Evolution,
    arch: Arch,
    layer: WeightLayer,
    diagonal: Diagonal,
    state: WeightState,
    /// The second vector that a gradient needs. It is empty until one is asked for.
    adjoint: Vec<Cell>,
}

impl WeightQaoa {
    /// A Trotterised circuit on the patterns with `weight` ones.
    ///
    /// # Errors
    /// If the mixer is a transverse field or has an edge that is not a pair of different qubits of
    /// the cost, the weight exceeds the qubits, or the amplitudes do not [fit](WeightSize::fits).
    pub fn new(cost: Cost, mixer: &Mixer, weight: usize) -> Result<Self, CircuitError> {
        let qubits = cost.qubits();
        let terms = mixer.terms(&cost)?;
        if !terms.iter().all(|term| term.conserves_weight()) {
            return Err(CircuitError::ChangesWeight);
        }
        let size = WeightSize::new(qubits, weight, Evolution::Trotter)?;
        size.check()?;

        let basis = Basis::new(&cost, weight, size.amplitudes.next_multiple_of(LANES));
        Ok(Self {
            weight,
            evolution: Evolution::Trotter,
            arch: Arch::new(),
            layer: WeightLayer::new(&terms, qubits, weight, Evolution::Trotter),
            diagonal: Diagonal::from_energies(basis.energies),
            state: WeightState::zeros(basis.patterns),
            adjoint: Vec::new(),
            cost,
            terms,
        })
    }

    /// Chooses between the Trotterised and the exact mixer.
    ///
    /// # Errors
    /// If the exact mixer's further vectors do not [fit](WeightSize::fits).
    pub fn evolution(mut self, evolution: Evolution) -> Result<Self, CircuitError> {
        let qubits = self.cost.qubits();
        WeightSize::new(qubits, self.weight, evolution)?.check()?;
        if evolution != self.evolution {
            self.evolution = evolution;
            self.layer = WeightLayer::new(&self.terms, qubits, self.weight, evolution);
        }
        Ok(self)
    }

    /// Restricts the instructions used, for tests and benchmarks.
    ///
    /// # Errors
    /// If this processor lacks them.
    pub fn instruction_set(mut self, set: InstructionSet) -> Result<Self, CircuitError> {
        self.arch = set.arch().ok_or(CircuitError::Unsupported(set))?;
        Ok(self)
    }

    /// The cost.
    pub fn cost(&self) -> &Cost {
        &self.cost
    }

    /// The number of ones.
    pub fn weight(&self) -> usize {
        self.weight
    }

    /// The final state.
    ///
    /// # Errors
    /// If a γ times the cost could overflow, or the mixer is exact and a |β| exceeds 100.
    pub fn state(&mut self, angles: &Angles) -> Result<&WeightState, CircuitError> {
        self.simulate(angles)?;
        Ok(&self.state)
    }

    /// The expected cost in the final state.
    ///
    /// # Errors
    /// As for [`state`](Self::state).
    pub fn expectation(&mut self, angles: &Angles) -> Result<f64, CircuitError> {
        self.simulate(angles)?;
        Ok(self.cost.offset + self.diagonal.expectation(self.arch, &self.state.cells))
    }

    /// The objective and its exact gradient, by the adjoint method of
    /// [`Qaoa::gradient`](crate::Qaoa::gradient).
    ///
    /// # Errors
    /// As for [`state`](Self::state), and if a free energy's β times the cost is not finite.
    pub fn gradient(
        &mut self,
        angles: &Angles,
        objective: Objective,
    ) -> Result<Gradient, CircuitError> {
        let mut gradient = self.gradient_without_offset(angles, objective)?;
        gradient.value += objective.of_offset(self.cost.offset);
        Ok(gradient)
    }

    /// The optimiser uses this form, since a large offset would round away its progress.
    pub(crate) fn gradient_without_offset(
        &mut self,
        angles: &Angles,
        objective: Objective,
    ) -> Result<Gradient, CircuitError> {
        self.simulate(angles)?;
        let state = &mut self.state.cells;
        let adjoint = &mut self.adjoint;
        let value = objective.seed_adjoint(&self.cost, &self.diagonal, state, adjoint)?;
        Ok(Gradient::by_undoing(value, angles, |layer_angles| {
            self.layer
                .backward(self.arch, &self.diagonal, layer_angles, state, adjoint)
        }))
    }

    fn simulate(&mut self, angles: &Angles) -> Result<(), CircuitError> {
        angles.check(&self.cost, self.evolution)?;
        // The offset's phase commutes with everything, so the start can carry it.
        let offset_phase = |gamma: &f64| Complex64::cis(-gamma * self.cost.offset);
        let global_phase = angles.gammas().iter().map(offset_phase).product();
        self.state.reset(global_phase);
        let state = &mut self.state.cells;
        for layer_angles in angles.layers() {
            self.layer
                .forward(self.arch, &self.diagonal, layer_angles, state);
        }
        Ok(())
    }
}
