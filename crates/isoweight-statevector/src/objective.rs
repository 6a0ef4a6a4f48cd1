//! The quantities that can be minimised, and their gradients.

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
