use pulp::Arch;

use super::cell::{Cell, LANES, Lanes, mul_add};
use super::phase::table_by_doubling;
use super::{LANE_QUBITS, vectorised};
use crate::Cost;

/// The cost of every basis state, without the offset.
#[derive(Debug, Clone)]
pub(crate) struct Diagonal(Vec<f64>);

impl Diagonal {
    pub(crate) fn new(cost: &Cost) -> Self {
        Self(table_by_doubling(
            cost,
            0..cost.qubits().max(LANE_QUBITS),
            0.0,
            |term| term,
            |a, b| a + b,
        ))
    }

    pub(super) fn lanes(&self) -> &[Lanes] {
        self.0.as_chunks().0
    }

    /// `⟨state|E|state⟩`
    pub(crate) fn expectation(&self, arch: Arch, state: &[Cell]) -> f64 {
        vectorised! {
            fn run<'a>(simd, energies: &'a [Lanes], state: &'a [Cell]) -> f64 {
                let mut sum = [0.0; LANES];
                for (cell, energy) in state.iter().zip(energies) {
                    sum = mul_add(simd, cell.norm_sqr(simd), *energy, sum);
                }
                sum.iter().sum()
            }
        }
        run(arch, self.lanes(), state)
    }

    /// Sets `adjoint = D·state` for the diagonal `D = slope(energy, probability)`, and returns
    /// `⟨state|D|state⟩`.
    pub(crate) fn seed_adjoint(
        &self,
        state: &[Cell],
        adjoint: &mut [Cell],
        slope: impl Fn(f64, f64) -> f64,
    ) -> f64 {
        let mut sum = [0.0; LANES];
        for ((cell, seed), energies) in state.iter().zip(adjoint).zip(self.lanes()) {
            for lane in 0..LANES {
                let probability = cell.re[lane].powi(2) + cell.im[lane].powi(2);
                let slope = slope(energies[lane], probability);
                (seed.re[lane], seed.im[lane]) = (slope * cell.re[lane], slope * cell.im[lane]);
                sum[lane] += slope * probability;
            }
        }
        sum.iter().sum()
    }
}
