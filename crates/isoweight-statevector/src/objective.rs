//! The quantities that can be minimised, and their gradients.

use crate::angles::LayerAngles;
use crate::engine::{Cell, Derivatives, Diagonal};
use crate::error::check_finite;
use crate::{Angles, CircuitError, Cost};

/// What angles are judged by. Lower is better.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Objective {
    /// The expected cost.
    #[default]
    Energy,
    /// `β·⟨E⟩ − entropy` of the measured bits, at this inverse temperature β.
    ///
    /// Up to a constant, that is their Kullback–Leibler divergence from the Boltzmann law
    /// `q = exp(−βE) / Z`, because `Σ p·ln(p/q) = β·⟨E⟩ + Σ p·ln p + ln Z`. The same holds in each
    /// sector of fixed weight.
    FreeEnergy(f64),
}

impl Objective {
    /// What adding `offset` to every cost adds to the objective.
    pub(crate) fn of_offset(self, offset: f64) -> f64 {
        match self {
            Self::Energy => offset,
            Self::FreeEnergy(beta) => beta * offset,
        }
    }

    /// Sets the adjoint from the final state, and returns the objective without the offset.
    pub(crate) fn seed_adjoint(
        self,
        cost: &Cost,
        diagonal: &Diagonal,
        state: &[Cell],
        adjoint: &mut Vec<Cell>,
    ) -> Result<f64, CircuitError> {
        adjoint.resize(state.len(), Cell::default());
        match self {
            Self::Energy => {
                let slope = |energy, _probability| energy;
                Ok(diagonal.seed_adjoint(state, adjoint, slope))
            }
            Self::FreeEnergy(beta) => {
                check_finite("β times the cost", beta * cost.magnitude())?;
                // The derivative of p·ln p has a further +1, which drops out because the
                // probabilities always sum to 1. The floor makes 0·ln 0 come to 0.
                let slope = |energy: f64, probability: f64| {
                    beta * energy + probability.max(f64::MIN_POSITIVE).ln()
                };
                Ok(diagonal.seed_adjoint(state, adjoint, slope))
            }
        }
    }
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

impl Gradient {
    /// Collects the derivatives that `undo` gives for each layer, from the last to the first.
    pub(crate) fn by_undoing(
        value: f64,
        angles: &Angles,
        undo: impl FnMut(LayerAngles) -> Derivatives,
    ) -> Self {
        let mut layers: Vec<Derivatives> = angles.layers().rev().map(undo).collect();
        layers.reverse();
        Self {
            value,
            gammas: layers.iter().map(|layer| layer.by_gamma).collect(),
            betas: layers.iter().map(|layer| layer.by_beta).collect(),
        }
    }
}
