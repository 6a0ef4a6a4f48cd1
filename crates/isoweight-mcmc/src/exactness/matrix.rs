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

    pub(super) fn check_stationary(&self) -> Result<(), Inexact> {
        for (to, (&key, &before)) in self.keys.iter().zip(&self.stationary).enumerate() {
            let after: f64 = self
                .matrix
                .column(to)
                .iter()
                .zip(&self.stationary)
                .map(|(p, pi)| p * pi)
                .sum();
            if (after - before).abs() > 1e-9 * before + 1e-14 || after.is_nan() {
                return Err(Inexact::NotStationary { key, before, after });
            }
        }
        Ok(())
    }

    /// One minus the second largest magnitude of an eigenvalue; the chain forgets its start in
    /// about the reciprocal of this many steps. `None` unless the kernel is reversible.
    pub fn spectral_gap(&self) -> Option<f64> {
        let count = self.keys.len();
        let flow = |i: usize, j: usize| self.stationary[i] * self.matrix[(i, j)];
        let balanced = |i, j| (flow(i, j) - flow(j, i)).abs() <= 1e-9 * flow(i, j) + 1e-14;
        if !(0..count).all(|i| (0..i).all(|j| balanced(i, j))) {
            return None;
        }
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
