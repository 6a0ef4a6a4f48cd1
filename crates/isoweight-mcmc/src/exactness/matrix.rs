//! A kernel's transition matrix, found with no sampling.
//!
//! From each state, a [`Script`] plays the step once for every way that its random choices can
//! fall. The probabilities of the paths that end at one state add up to an entry of the matrix.

use nalgebra::DMatrix;

use super::{Enumerable, Inexact, Space};
use crate::script::Script;
use crate::{Kernel, Stream};

/// The most paths that are followed, shared equally among the states.
const MAX_PATHS: usize = 4_000_000;

/// The exact probabilities of one step of a kernel, between the target's listed states.
#[derive(Debug, Clone)]
pub struct TransitionMatrix {
    /// A row for each state that is left, and a column for each that is reached.
    matrix: DMatrix<f64>,
    /// The name of each state in an error.
    keys: Vec<u64>,
    /// The target's probability of each state.
    stationary: Vec<f64>,
}

impl TransitionMatrix {
    /// Runs the kernel's step along every path that its random choices can take.
    ///
    /// # Errors
    /// [`Inexact::Opaque`] if the paths cannot be followed, or the fault that one of them shows.
    pub fn of<T: Enumerable, K: Kernel<T> + ?Sized>(
        target: &T,
        kernel: &K,
    ) -> Result<Self, Inexact> {
        kernel.check(target)?;
        Self::over(&Space::of(target)?, kernel)
    }

    pub(super) fn over<T: Enumerable, K: Kernel<T> + ?Sized>(
        space: &Space<'_, T>,
        kernel: &K,
    ) -> Result<Self, Inexact> {
        let count = space.states.len();
        let mut matrix = DMatrix::zeros(count, count);
        let mut rng = Stream::new(0, "transition matrix", 0);
        for (from, start) in space.states.iter().enumerate() {
            let mut script = Box::<Script>::default();
            for paths in 1.. {
                let mut state = start.clone();
                rng.play(script);
                kernel.step(space.target, &mut state, &mut rng);
                // The stream drops its script if the step does what cannot be followed.
                script = rng.script.take().ok_or(Inexact::Opaque)?;
                if paths * count > MAX_PATHS {
                    return Err(Inexact::Opaque);
                }
                let to = space.locate(&state)?;
                matrix[(from, to)] += script.log_probability().exp();
                if !script.next_path() {
                    break;
                }
            }
        }
        Ok(Self {
            matrix,
            keys: space.keys.clone(),
            stationary: space.probabilities.clone(),
        })
    }

    /// The probability of a step between two positions in [`Enumerable::states`].
    pub fn probability(&self, from: usize, to: usize) -> f64 {
        self.matrix.get((from, to)).copied().unwrap_or(0.0)
    }

    /// The probability of being at one state and stepping to another.
    fn flow(&self, from: usize, to: usize) -> f64 {
        self.stationary[from] * self.matrix[(from, to)]
    }

    /// Requires a step to keep the target: the flows into each state add up to its probability.
    pub(super) fn check_stationary(&self) -> Result<(), Inexact> {
        for (to, (&key, &before)) in self.keys.iter().zip(&self.stationary).enumerate() {
            let after: f64 = (0..self.keys.len()).map(|from| self.flow(from, to)).sum();
            if !is_close(before, after) {
                return Err(Inexact::NotStationary { key, before, after });
            }
        }
        Ok(())
    }

    /// Requires detailed balance: as much flow from each state to each other as back.
    pub(super) fn check_balanced(&self) -> Result<(), Inexact> {
        for (from, from_key) in self.keys.iter().enumerate() {
            for (to, to_key) in self.keys[..from].iter().enumerate() {
                let forth = self.flow(from, to);
                let back = self.flow(to, from);
                if !is_close(forth, back) {
                    let evidence = format!(
                        "the flow from state {from_key:#b} to {to_key:#b} is {forth:e}, \
                         and {back:e} back"
                    );
                    return Err(Inexact::NotReversible { evidence });
                }
            }
        }
        Ok(())
    }

    /// One minus the second largest magnitude of an eigenvalue; the chain forgets its start in
    /// about the reciprocal of this many steps. `None` unless the kernel is reversible.
    pub fn spectral_gap(&self) -> Option<f64> {
        self.check_balanced().ok()?;
        let count = self.keys.len();
        // Under detailed balance, √(P_ij·P_ji) is √π_i · P_ij / √π_j. So this symmetric matrix is
        // similar to P, and has the same eigenvalues.
        let symmetric = DMatrix::from_fn(count, count, |i, j| {
            (self.matrix[(i, j)] * self.matrix[(j, i)]).sqrt()
        });
        let eigenvalues = symmetric.symmetric_eigenvalues();
        let mut magnitudes: Vec<f64> = eigenvalues.iter().map(|value| value.abs()).collect();
        magnitudes.sort_unstable_by(|a, b| b.total_cmp(a));
        let second_largest = magnitudes.get(1).copied().unwrap_or(0.0);
        Some((1.0 - second_largest).max(0.0))
    }
}

/// Whether two probabilities are equal but for the rounding of a long sum.
fn is_close(expected: f64, found: f64) -> bool {
    const RELATIVE: f64 = 1e-9;
    const ABSOLUTE: f64 = 1e-14;
    (found - expected).abs() <= RELATIVE * expected + ABSOLUTE
}
