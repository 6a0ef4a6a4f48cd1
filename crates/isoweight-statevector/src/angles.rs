use crate::CircuitError;
use crate::error::finite;

/// The most layers in a circuit.
pub const MAX_DEPTH: usize = 10_000;

/// The angles of each layer: γ for the cost and β for the mixer.
#[derive(Debug, Clone, PartialEq)]
pub struct Angles {
    gammas: Vec<f64>,
    betas: Vec<f64>,
}

impl Angles {
    /// Takes one γ and one β a layer.
    pub fn new(
        gammas: impl Into<Vec<f64>>,
        betas: impl Into<Vec<f64>>,
    ) -> Result<Self, CircuitError> {
        let (gammas, betas) = (gammas.into(), betas.into());
        if gammas.len() != betas.len() {
            return Err(CircuitError::AngleCount {
                gammas: gammas.len(),
                betas: betas.len(),
            });
        }
        check_depth(gammas.len())?;
        for (&gamma, &beta) in gammas.iter().zip(&betas) {
            finite("a cost angle γ", gamma)?;
            finite("a mixer angle β", beta)?;
        }
        Ok(Self { gammas, betas })
    }

    /// The cost angles.
    pub fn gammas(&self) -> &[f64] {
        &self.gammas
    }

    /// The mixer angles.
    pub fn betas(&self) -> &[f64] {
        &self.betas
    }

    pub(crate) fn layers(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + '_ {
        self.gammas.iter().copied().zip(self.betas.iter().copied())
    }
}

pub(crate) fn check_depth(depth: usize) -> Result<(), CircuitError> {
    if depth <= MAX_DEPTH {
        Ok(())
    } else {
        Err(CircuitError::TooDeep { depth })
    }
}
