//! The cost as an observable.

use pulp::Arch;

use super::cell::Cell;
use super::instructions::vectorised;
use super::lanes::{LANE_QUBITS, LANES, Lanes, ZEROS, mul_add};
use super::table::table_by_doubling;
use crate::Cost;

/// The cost of every basis state, without the offset.
#[derive(Debug, Clone)]
pub(crate) struct Diagonal {
    energies: Vec<f64>,
}

impl Diagonal {
    pub(crate) fn new(cost: &Cost) -> Self {
        // Even the smallest state fills a cell.
        let qubits = cost.qubits().max(LANE_QUBITS);
        Self {
            energies: table_by_doubling(cost, 0..qubits, |coefficient| coefficient),
        }
    }

    /// Takes the energies of some basis states, in the order of their amplitudes.
    pub(crate) fn from_energies(mut energies: Vec<f64>) -> Self {
        energies.resize(energies.len().next_multiple_of(LANES), 0.0);
        Self { energies }
    }

    pub(super) fn by_cell(&self) -> &[Lanes] {
        let (cells, _) = self.energies.as_chunks();
        cells
    }

    /// `⟨state|E|state⟩`
    pub(crate) fn expectation(&self, arch: Arch, state: &[Cell]) -> f64 {
        mean_energy(arch, self.by_cell(), state)
    }

    /// Sets `adjoint = D·state` for the diagonal `D = slope(energy, probability)`, and returns
    /// `⟨state|D|state⟩`.
    pub(crate) fn seed_adjoint(
        &self,
        state: &[Cell],
        adjoint: &mut [Cell],
        slope: impl Fn(f64, f64) -> f64,
    ) -> f64 {
        let mut sums = ZEROS;
        for ((cell, seed), energies) in state.iter().zip(adjoint).zip(self.by_cell()) {
            for lane in 0..LANES {
                let amplitude = cell.amplitude(lane);
                let probability = amplitude.norm_sqr();
                let slope = slope(energies[lane], probability);
                seed.re[lane] = slope * amplitude.re;
                seed.im[lane] = slope * amplitude.im;
                sums[lane] += slope * probability;
            }
        }
        sums.iter().sum()
    }
}

vectorised! {
    fn mean_energy<'a>(simd, energies: &'a [Lanes], state: &'a [Cell]) -> f64 {
        let mut sums = ZEROS;
        for (cell, energy) in state.iter().zip(energies) {
            sums = mul_add(simd, cell.norm_sqr(simd), *energy, sums);
        }
        sums.iter().sum()
    }
}
