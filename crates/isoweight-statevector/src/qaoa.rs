//! A whole circuit: its final state, expected cost and gradient.

use num_complex::Complex64;
use pulp::Arch;

use crate::dicke::{Dicke, check_parts};
use crate::engine::{Cell, Diagonal, Layer};
use crate::limits::MAX_QUBITS;
use crate::mixer::Term;
use crate::{
    Angles, CircuitError, Cost, Evolution, Gradient, InstructionSet, Mixer, Objective, Start,
    StateVector,
};

/// A QAOA circuit with the memory to simulate it, which is reused from call to call.
///
/// ```
/// use isoweight_statevector::{Angles, Cost, Mixer, Objective, Qaoa};
///
/// let cost = Cost::ising(0.0, &[0.5, 0.0, -0.5], [(0, 1, 1.0), (1, 2, -1.0)])?;
/// let mut qaoa = Qaoa::new(cost, &Mixer::Ring)?;
/// let gradient = qaoa.gradient(&Angles::new([0.3], [-0.4])?, Objective::Energy)?;
///
/// // A small step against the gradient lowers the expected cost.
/// let gamma = 0.3 - 0.01 * gradient.gammas[0];
/// let beta = -0.4 - 0.01 * gradient.betas[0];
/// assert!(qaoa.expectation(&Angles::new([gamma], [beta])?)? < gradient.value);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Qaoa {
    pub(crate) cost: Cost,
    pub(crate) terms: Vec<Term>,
    pub(crate) start: Start,
    /// Unless it is empty, this is the start instead.
    pub(crate) start_parts: Vec<Dicke>,
    pub(crate) evolution: Evolution,
    arch: Arch,
    layer: Layer,
    diagonal: Diagonal,
    state: StateVector,
    /// The second vector that a gradient needs. It is empty until one is asked for.
    adjoint: Vec<Cell>,
}

impl Qaoa {
    /// A Trotterised circuit from the uniform state.
    ///
    /// # Errors
    /// If the cost has more than [`MAX_QUBITS`] qubits, or an edge of a [`Mixer::Custom`] is not a
    /// pair of different qubits of the cost.
    pub fn new(cost: Cost, mixer: &Mixer) -> Result<Self, CircuitError> {
        let qubits = cost.qubits();
        if qubits > MAX_QUBITS {
            return Err(CircuitError::QubitCount { qubits });
        }
        let terms = mixer.terms(&cost)?;
        Ok(Self {
            start: Start::Uniform,
            start_parts: Vec::new(),
            evolution: Evolution::Trotter,
            arch: Arch::new(),
            layer: Layer::new(&terms, qubits, Evolution::Trotter),
            diagonal: Diagonal::new(&cost),
            state: StateVector::zeros(qubits),
            adjoint: Vec::new(),
            cost,
            terms,
        })
    }

    /// Sets the start state.
    ///
    /// # Errors
    /// If its probability is not between 0 and 1, or it needs more qubits than there are.
    pub fn start(mut self, start: Start) -> Result<Self, CircuitError> {
        start.check(self.cost.qubits())?;
        self.start = start;
        self.start_parts.clear();
        Ok(self)
    }

    /// Starts with a Dicke state on each of several sets of qubits. A part is the mask of its
    /// qubits and its number of ones, which a mixer [within](Mixer::within) the parts keeps.
    ///
    /// ```
    /// use isoweight_statevector::{Angles, Cost, Mixer, Qaoa};
    ///
    /// let cost = Cost::qubo(0.0, &[1.0, 2.0, 3.0, 4.0], [])?;
    /// let mixer = Mixer::Ring.within(&[0b0011, 0b1100], &cost);
    /// let mut qaoa = Qaoa::new(cost, &mixer)?.start_in_parts([(0b0011, 1), (0b1100, 1)])?;
    /// let probabilities = qaoa.state(&Angles::new([0.3], [-0.4])?)?.probabilities();
    /// assert!(probabilities[0b0101] > 0.1);
    /// assert_eq!(probabilities[0b0011], 0.0);
    /// # Ok::<(), isoweight_statevector::CircuitError>(())
    /// ```
    ///
    /// # Errors
    /// Unless the parts hold every qubit once, and each has room for its ones.
    pub fn start_in_parts(
        mut self,
        parts: impl IntoIterator<Item = (u32, usize)>,
    ) -> Result<Self, CircuitError> {
        let parts = parts.into_iter().map(|(mask, ones)| Dicke { mask, ones });
        self.start_parts = parts.collect();
        check_parts(&self.start_parts, self.cost.qubits())?;
        Ok(self)
    }

    /// Chooses between the Trotterised and the exact mixer.
    #[must_use]
    pub fn evolution(mut self, evolution: Evolution) -> Self {
        self.evolution = evolution;
        self.layer = Layer::new(&self.terms, self.cost.qubits(), evolution);
        self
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

    /// The final state.
    ///
    /// # Errors
    /// If a γ times the cost could overflow, or the mixer is exact and a |β| exceeds 100.
    pub fn state(&mut self, angles: &Angles) -> Result<&StateVector, CircuitError> {
        self.simulate(angles)?;
        let offset_phase = |gamma: &f64| Complex64::cis(-gamma * self.cost.offset);
        let global_phase = angles.gammas().iter().map(offset_phase).product();
        self.state.multiply_by(global_phase);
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

    /// The objective and its exact gradient, for about four simulations' work at any depth.
    ///
    /// This is the adjoint method (Jones and Gacon, arXiv 2009.02823). For an objective `f` of the
    /// probabilities `p = |ψ|²`, a change in the final state gives `df = 2·Re⟨λ|dψ⟩`, where the
    /// *adjoint* `λ` is `ψ` times `∂f/∂p`, entry by entry. Undoing the circuit on both `ψ` and `λ`
    /// brings them to each gate in turn, where that gate's derivative is one inner product.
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
        let cost = &self.cost;
        let diagonal = &self.diagonal;
        let value = objective.seed_adjoint(cost, diagonal, state, adjoint)?;
        Ok(Gradient::by_undoing(value, angles, |layer_angles| {
            self.layer
                .backward(self.arch, cost, diagonal, layer_angles, state, adjoint)
        }))
    }

    /// Leaves the final state, less the offset's global phase, in `self.state`.
    fn simulate(&mut self, angles: &Angles) -> Result<(), CircuitError> {
        angles.check(&self.cost, self.evolution)?;
        match self.start_parts.as_slice() {
            [] => self.state.reset(self.start),
            parts => self.state.reset_in_parts(parts),
        }
        let state = &mut self.state.cells;
        for layer_angles in angles.layers() {
            self.layer
                .forward(self.arch, &self.cost, layer_angles, state);
        }
        Ok(())
    }
}
