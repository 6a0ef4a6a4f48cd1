//! A quantum state of one weight, and measurements of it.

use num_complex::Complex64;
use rand::Rng;

use crate::engine::{Cell, LANES};
use crate::shots;

/// The amplitudes of the patterns of one weight, as
/// [`WeightQaoa::state`](crate::WeightQaoa::state) returns them.
///
/// ```
/// use isoweight_statevector::{Angles, Cost, Mixer, WeightQaoa};
///
/// let cost = Cost::qubo(0.0, &[1.0, 2.0, 3.0], [])?;
/// let mut qaoa = WeightQaoa::new(cost, &Mixer::Ring, 2)?;
/// let state = qaoa.state(&Angles::new([0.3], [-0.4])?)?;
/// assert_eq!(state.patterns(), [0b011, 0b101, 0b110]);
/// assert!(state.probabilities()[0] > 1.0 / 3.0);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone)]
pub struct WeightState {
    patterns: Vec<u32>,
    /// The lanes left over in the last cell hold zeros.
    pub(crate) cells: Vec<Cell>,
}

impl WeightState {
    pub(crate) fn zeros(patterns: Vec<u32>) -> Self {
        Self {
            cells: vec![Cell::default(); patterns.len().div_ceil(LANES)],
            patterns,
        }
    }

    /// Gives every pattern the same amplitude, with this phase.
    pub(crate) fn reset(&mut self, phase: Complex64) {
        let count = self.patterns.len();
        self.cells.fill(Cell::splat(phase / (count as f64).sqrt()));
        for spare in count..self.cells.len() * LANES {
            let cell = &mut self.cells[spare / LANES];
            cell.re[spare % LANES] = 0.0;
            cell.im[spare % LANES] = 0.0;
        }
    }

    /// Every pattern of the weight, ascending. Qubit `i` is bit `i`.
    pub fn patterns(&self) -> &[u32] {
        &self.patterns
    }

    /// The amplitude of each of the [patterns](Self::patterns).
    pub fn amplitudes(&self) -> impl ExactSizeIterator<Item = Complex64> + '_ {
        (0..self.patterns.len()).map(|place| self.cells[place / LANES].amplitude(place % LANES))
    }

    /// The probability of each of the [patterns](Self::patterns).
    pub fn probabilities(&self) -> Vec<f64> {
        self.amplitudes()
            .map(|amplitude| amplitude.norm_sqr())
            .collect()
    }

    /// An endless supply of measurements of all qubits, as patterns.
    pub fn shots<'a, R: Rng>(&'a self, rng: &'a mut R) -> impl Iterator<Item = u32> + use<'a, R> {
        shots::positions(self.probabilities(), rng).map(|position| self.patterns[position])
    }
}
