//! The parameters of a circuit.

use crate::error::{check_depth, check_finite};
use crate::limits::MAX_EXACT_ANGLE;
use crate::{CircuitError, Cost, Evolution};

/// The angles of each layer: γ for the cost and β for the mixer.
///
/// ```
/// use isoweight_statevector::Angles;
///
/// let two_layers = Angles::new([0.2, 0.6], [-0.5, -0.1])?;
/// assert_eq!(two_layers.betas(), [-0.5, -0.1]);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Angles {
    gammas: Vec<f64>,
    betas: Vec<f64>,
}

/// The angles of one layer.
#[derive(Clone, Copy)]
pub(crate) struct LayerAngles {
    pub(crate) gamma: f64,
    pub(crate) beta: f64,
}

impl Angles {
    /// Takes one γ and one β for each layer.
    ///
    /// # Errors
    /// If the lists differ in length, are longer than [`MAX_DEPTH`](crate::MAX_DEPTH), or hold a
    /// number that is not finite.
    pub fn new(
        gammas: impl Into<Vec<f64>>,
        betas: impl Into<Vec<f64>>,
    ) -> Result<Self, CircuitError> {
        let gammas = gammas.into();
        let betas = betas.into();
        if gammas.len() != betas.len() {
            return Err(CircuitError::AngleCount {
                gammas: gammas.len(),
                betas: betas.len(),
            });
        }
        check_depth(gammas.len())?;
        for (&gamma, &beta) in gammas.iter().zip(&betas) {
            check_finite("a cost angle γ", gamma)?;
            check_finite("a mixer angle β", beta)?;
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

    /// Requires that a circuit with this cost and evolution can take these angles.
    pub(crate) fn check(&self, cost: &Cost, evolution: Evolution) -> Result<(), CircuitError> {
        let largest_cost = cost.bound();
        for LayerAngles { gamma, beta } in self.layers() {
            check_finite("γ times the cost", gamma * largest_cost)?;
            if evolution == Evolution::Exact && beta.abs() > MAX_EXACT_ANGLE {
                return Err(CircuitError::AngleTooLarge {
                    angle: beta,
                    limit: MAX_EXACT_ANGLE,
                });
            }
        }
        Ok(())
    }

    pub(crate) fn layers(&self) -> impl DoubleEndedIterator<Item = LayerAngles> + '_ {
        let pairs = self.gammas.iter().zip(&self.betas);
        pairs.map(|(&gamma, &beta)| LayerAngles { gamma, beta })
    }
}
