use nalgebra::DMatrix;

use super::{Enumerable, Inexact, Space};
use crate::{Kernel, Stream};

const MAX_PATHS: usize = 4_000_000;

/// The exact probabilities of one step of a kernel, between the target's listed states.
#[derive(Debug, Clone)]
pub struct TransitionMatrix {
    matrix: DMatrix<f64>,
    keys: Vec<u64>,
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
            let mut script = Box::default();
            for paths in 1.. {
                let mut state = start.clone();
                rng.play(script);
                kernel.step(space.target, &mut state, &mut rng);
                script = rng
                    .script
                    .take()
                    .filter(|_| paths * count <= MAX_PATHS)
                    .ok_or(Inexact::Opaque)?;
                matrix[(from, space.locate(&state)?)] += script.log_probability().exp();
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
                        "the flow from state {from_key:#b} to {to_key:#b} is {forth:e}, and {back:e} back"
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
        // Detailed balance makes the matrix similar to this symmetric one.
        let symmetric = DMatrix::from_fn(count, count, |i, j| {
            (self.matrix[(i, j)] * self.matrix[(j, i)]).sqrt()
        });
        let mut magnitudes: Vec<f64> = symmetric
            .symmetric_eigenvalues()
            .iter()
            .map(|value| value.abs())
            .collect();
        magnitudes.sort_unstable_by(|a, b| b.total_cmp(a));
        Some((1.0 - magnitudes.get(1).unwrap_or(&0.0)).max(0.0))
    }
}

/// Whether two probabilities are equal but for the rounding of a long sum.
fn is_close(expected: f64, found: f64) -> bool {
    const RELATIVE: f64 = 1e-9;
    const ABSOLUTE: f64 = 1e-14;
    (found - expected).abs() <= RELATIVE * expected + ABSOLUTE
}
