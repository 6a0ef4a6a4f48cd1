use num_complex::Complex64;
use rand::{Rng, RngExt};

use crate::CircuitError;
use crate::engine::{Cell, LANES};

/// The state before the first layer.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Start {
    /// A Hadamard on every qubit.
    #[default]
    Uniform,
    /// A rotation of every qubit, so that each is 1 with this probability.
    Biased(f64),
    /// The equal superposition of all states with this many ones (a Dicke state).
    Weight(usize),
    /// One basis state.
    Basis(u32),
}

impl Start {
    pub(crate) fn check(self, qubits: usize) -> Result<Self, CircuitError> {
        let fits = match self {
            Self::Uniform => true,
            Self::Biased(probability) => (0.0..=1.0).contains(&probability),
            Self::Weight(weight) => weight <= qubits,
            Self::Basis(index) => index >> qubits == 0,
        };
        if fits {
            Ok(self)
        } else {
            Err(CircuitError::BadStart {
                start: format!("{self:?}"),
                qubits,
            })
        }
    }

    /// The amplitude of a basis state with `weight` ones, where that is all it depends on.
    fn amplitude(self, qubits: usize, weight: usize) -> f64 {
        let probability = match self {
            Self::Uniform => 0.5_f64.powi(qubits as i32),
            Self::Biased(p) => p.powi(weight as i32) * (1.0 - p).powi((qubits - weight) as i32),
            Self::Weight(wanted) if wanted == weight => (0..weight)
                .map(|i| (i + 1) as f64 / (qubits - i) as f64)
                .product(),
            Self::Weight(_) | Self::Basis(_) => 0.0,
        };
        probability.sqrt()
    }
}

/// The amplitudes of some qubits.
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
            cells: vec![Cell::default(); (1_usize << qubits).div_ceil(LANES)],
        }
    }

    pub(crate) fn reset(&mut self, start: Start) {
        let qubits = self.qubits;
        let cell_of_weight = |high: usize| {
            let mut cell = Cell::default();
            for (lane, re) in cell.re.iter_mut().enumerate().take(1 << qubits) {
                *re = start.amplitude(qubits, high + lane.count_ones() as usize);
            }
            cell
        };
        let by_weight: Vec<Cell> = (0..=self.cells.len().ilog2() as usize)
            .map(cell_of_weight)
            .collect();
        for (index, cell) in self.cells.iter_mut().enumerate() {
            *cell = by_weight[index.count_ones() as usize];
        }
        if let Start::Basis(index) = start {
            self.cells[index as usize / LANES].re[index as usize % LANES] = 1.0;
        }
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.qubits
    }

    /// The amplitude of each basis state.
    pub fn amplitudes(&self) -> impl ExactSizeIterator<Item = Complex64> + '_ {
        (0..1 << self.qubits).map(|index: usize| {
            let cell = &self.cells[index / LANES];
            Complex64::new(cell.re[index % LANES], cell.im[index % LANES])
        })
    }

    /// The probability of each basis state.
    pub fn probabilities(&self) -> Vec<f64> {
        self.amplitudes()
            .map(|amplitude| amplitude.norm_sqr())
            .collect()
    }

    /// An endless supply of measurements of all qubits.
    pub fn shots<'a, R: Rng>(&self, rng: &'a mut R) -> impl Iterator<Item = u32> + use<'a, R> {
        let mut cumulative = self.probabilities();
        let mut total = 0.0;
        for probability in &mut cumulative {
            total += *probability;
            *probability = total;
        }
        std::iter::repeat_with(move || {
            // In (0, total], so that a state of probability zero is never the first to reach it.
            let level = (1.0 - rng.random::<f64>()) * total;
            cumulative.partition_point(|&sum| sum < level) as u32
        })
    }
}
