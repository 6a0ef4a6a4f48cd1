use num_complex::Complex64;
use pulp::Arch;

use crate::engine::{Cell, Diagonal, Layer, MAX_EXACT_ANGLE};
use crate::error::finite;
use crate::{Angles, CircuitError, Cost, Evolution, InstructionSet, Mixer, Start, StateVector};

/// What angles are judged by. Lower is better.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Objective {
    /// The expected cost.
    #[default]
    Energy,
    /// `β·⟨E⟩ − entropy` of the measured bits at this β. Up to a constant that is their
    /// Kullback–Leibler divergence from the Boltzmann law, in each sector of fixed weight too.
    FreeEnergy(f64),
}

/// An objective's value and its derivatives by the angles.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The objective.
    pub value: f64,
    /// By each γ.
    pub gammas: Vec<f64>,
    /// By each β.
    pub betas: Vec<f64>,
}

/// A QAOA circuit with the memory to simulate it, which is reused from call to call.
#[derive(Debug, Clone)]
pub struct Qaoa {
    pub(crate) cost: Cost,
    pub(crate) terms: Vec<usize>,
    pub(crate) start: Start,
    pub(crate) evolution: Evolution,
    arch: Arch,
    layer: Layer,
    diagonal: Diagonal,
    state: StateVector,
    adjoint: Vec<Cell>,
}

impl Qaoa {
    /// A Trotterised circuit from the uniform state.
    pub fn new(cost: Cost, mixer: &Mixer) -> Result<Self, CircuitError> {
        let terms = mixer.terms(&cost)?;
        Ok(Self {
            start: Start::Uniform,
            evolution: Evolution::Trotter,
            arch: Arch::new(),
            layer: Layer::new(&terms, cost.qubits(), Evolution::Trotter),
            diagonal: Diagonal::new(&cost),
            state: StateVector::zeros(cost.qubits()),
            adjoint: Vec::new(),
            cost,
            terms,
        })
    }

    /// Sets the start state.
    pub fn start(mut self, start: Start) -> Result<Self, CircuitError> {
        self.start = start.check(self.cost.qubits())?;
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
    pub fn instruction_set(mut self, set: InstructionSet) -> Result<Self, CircuitError> {
        self.arch = set.arch()?;
        Ok(self)
    }

    /// The cost.
    pub fn cost(&self) -> &Cost {
        &self.cost
    }

    pub(crate) fn check(&self, angles: &Angles) -> Result<(), CircuitError> {
        for (gamma, beta) in angles.layers() {
            finite(
                "γ times the cost",
                gamma * (self.cost.magnitude() + self.cost.offset.abs()),
            )?;
            if self.evolution == Evolution::Exact && beta.abs() > MAX_EXACT_ANGLE {
                return Err(CircuitError::AngleTooLarge {
                    angle: beta,
                    limit: MAX_EXACT_ANGLE,
                });
            }
        }
        Ok(())
    }

    /// Leaves the final state, less the offset's global phase, in `self.state`.
    fn simulate(&mut self, angles: &Angles) -> Result<(), CircuitError> {
        self.check(angles)?;
        self.state.reset(self.start);
        for layer in angles.layers() {
            self.layer
                .forward(self.arch, &self.cost, layer, &mut self.state.cells);
        }
        Ok(())
    }

    /// The final state.
    pub fn state(&mut self, angles: &Angles) -> Result<&StateVector, CircuitError> {
        self.simulate(angles)?;
        let phase: Complex64 = angles
            .gammas()
            .iter()
            .map(|gamma| Complex64::cis(-gamma * self.cost.offset))
            .product();
        for cell in &mut self.state.cells {
            for (re, im) in cell.re.iter_mut().zip(&mut cell.im) {
                Complex64 { re: *re, im: *im } = phase * Complex64::new(*re, *im);
            }
        }
        Ok(&self.state)
    }

    /// The expected cost in the final state.
    pub fn expectation(&mut self, angles: &Angles) -> Result<f64, CircuitError> {
        self.simulate(angles)?;
        Ok(self.cost.offset + self.diagonal.expectation(self.arch, &self.state.cells))
    }

    /// The objective and its exact gradient, by the adjoint method: about four simulations' work
    /// at any depth.
    pub fn gradient(
        &mut self,
        angles: &Angles,
        objective: Objective,
    ) -> Result<Gradient, CircuitError> {
        let mut gradient = self.gradient_without_offset(angles, objective)?;
        gradient.value += match objective {
            Objective::Energy => self.cost.offset,
            Objective::FreeEnergy(beta) => beta * self.cost.offset,
        };
        Ok(gradient)
    }

    pub(crate) fn gradient_without_offset(
        &mut self,
        angles: &Angles,
        objective: Objective,
    ) -> Result<Gradient, CircuitError> {
        self.simulate(angles)?;
        let (state, adjoint) = (&mut self.state.cells, &mut self.adjoint);
        adjoint.resize(state.len(), Cell::default());
        let value = match objective {
            Objective::Energy => self
                .diagonal
                .seed_adjoint(state, adjoint, |energy, _| energy),
            Objective::FreeEnergy(beta) => {
                finite("β times the cost", beta * self.cost.magnitude())?;
                // The derivative of p·ln p has a further +1, which unitarity cancels.
                self.diagonal.seed_adjoint(state, adjoint, |energy, p| {
                    beta * energy + p.max(f64::MIN_POSITIVE).ln()
                })
            }
        };
        let undo = |layer| {
            self.layer.backward(
                self.arch,
                (&self.cost, &self.diagonal),
                layer,
                state,
                adjoint,
            )
        };
        let (mut gammas, mut betas): (Vec<f64>, Vec<f64>) = angles.layers().rev().map(undo).unzip();
        gammas.reverse();
        betas.reverse();
        Ok(Gradient {
            value,
            gammas,
            betas,
        })
    }
}
