//! A quantum state of one weight, and measurements of it.

use num_complex::Complex64;
use rand::{Rng, RngExt};

use crate::engine::{Cell, LANES};

/// The most slices into which shots divide the unit interval. Their table then fits the L2 cache.
const MOST_SLICES: usize = 1 << 15;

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
        let mut cumulative = self.probabilities();
        let mut total = 0.0;
        for entry in &mut cumulative {
            total += *entry;
            *entry = total;
        }

        // A shot is the first pattern whose running sum reaches a uniform level in (0, total].
        // Knowing the answer at the edges of equal slices leaves few patterns to search. The
        // slices are a power of two in number, so that finding a level's slice is exact.
        let slices = cumulative.len().next_power_of_two().min(MOST_SLICES);
        let mut place = 0;
        let first_to_reach = |edge: usize| {
            let level = edge.min(slices) as f64 / slices as f64 * total;
            while cumulative[place] < level {
                place += 1;
            }
            place
        };
        let edges: Vec<usize> = (0..=slices + 1).map(first_to_reach).collect();

        std::iter::repeat_with(move || {
            let share = 1.0 - rng.random::<f64>();
            let slice = (share * slices as f64) as usize;
            let candidates = &cumulative[edges[slice]..edges[slice + 1]];
            let passed = candidates.partition_point(|&sum| sum < share * total);
            self.patterns[edges[slice] + passed]
        })
    }
}
