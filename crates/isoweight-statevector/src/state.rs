//! A quantum state, and measurements of it.

use num_complex::Complex64;
use rand::Rng;

use crate::dicke::Dicke;
use crate::engine::{Cell, LANES, cell_count};
use crate::{Start, shots};

/// The amplitudes of some qubits, as [`Qaoa::state`](crate::Qaoa::state) returns them.
///
/// ```
/// use isoweight_statevector::{Angles, Cost, Mixer, Qaoa, Start};
/// use rand::SeedableRng;
///
/// let cost = Cost::qubo(0.0, &[1.0, 2.0, 3.0, 4.0], [])?;
/// let mut qaoa = Qaoa::new(cost, &Mixer::Ring)?.start(Start::Weight(2))?;
/// let state = qaoa.state(&Angles::new([0.3], [-0.4])?)?;
///
/// // The mixer keeps the weight, so every measurement has two ones.
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
/// assert!(state.shots(&mut rng).take(100).all(|shot| shot.count_ones() == 2));
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone)]
pub struct StateVector {
    qubits: usize,
    /// With fewer than three qubits, the lanes left over hold zeros.
    pub(crate) cells: Vec<Cell>,
}

impl StateVector {
    pub(crate) fn zeros(qubits: usize) -> Self {
        Self {
            qubits,
            cells: vec![Cell::default(); cell_count(qubits)],
        }
    }

    /// Prepares `start`. Its amplitudes depend only on the weight, so all cells whose indices have
    /// the same number of ones are alike, and each kind is worked out once.
    pub(crate) fn reset(&mut self, start: Start) {
        let index_bits = self.cells.len().ilog2() as usize;
        let by_ones: Vec<Cell> = (0..=index_bits)
            .map(|ones| self.start_cell(start, ones))
            .collect();
        for (index, cell) in self.cells.iter_mut().enumerate() {
            *cell = by_ones[index.count_ones() as usize];
        }
        if let Start::Basis(index) = start {
            let index = index as usize;
            self.cells[index / LANES].re[index % LANES] = 1.0;
        }
    }

    /// Prepares a product of Dicke states.
    pub(crate) fn reset_in_parts(&mut self, parts: &[Dicke]) {
        let of_part = |part: &Dicke| Start::Weight(part.ones).amplitude(part.size(), part.ones);
        let amplitude: f64 = parts.iter().map(of_part).product();
        self.cells.fill(Cell::default());
        for index in 0..1_usize << self.qubits {
            if parts.iter().all(|part| part.admits(index as u32)) {
                self.cells[index / LANES].re[index % LANES] = amplitude;
            }
        }
    }

    fn start_cell(&self, start: Start, ones_in_index: usize) -> Cell {
        let mut cell = Cell::default();
        let lanes_in_use = LANES.min(1 << self.qubits);
        for lane in 0..lanes_in_use {
            let ones = ones_in_index + lane.count_ones() as usize;
            cell.re[lane] = start.amplitude(self.qubits, ones);
        }
        cell
    }

    pub(crate) fn multiply_by(&mut self, factor: Complex64) {
        for cell in &mut self.cells {
            for lane in 0..LANES {
                let product = factor * cell.amplitude(lane);
                cell.re[lane] = product.re;
                cell.im[lane] = product.im;
            }
        }
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.qubits
    }

    /// The amplitude of each basis state.
    pub fn amplitudes(&self) -> impl ExactSizeIterator<Item = Complex64> + '_ {
        let states = 1_usize << self.qubits;
        (0..states).map(|index| self.cells[index / LANES].amplitude(index % LANES))
    }

    /// The probability of each basis state.
    pub fn probabilities(&self) -> Vec<f64> {
        self.amplitudes()
            .map(|amplitude| amplitude.norm_sqr())
            .collect()
    }

    /// An endless supply of measurements of all qubits.
    pub fn shots<'a, R: Rng>(&self, rng: &'a mut R) -> impl Iterator<Item = u32> + use<'a, R> {
        shots::positions(self.probabilities(), rng).map(|position| position as u32)
    }
}
