//! `exp(−iγE)` by products, with one sine for each coefficient instead of each amplitude.
//!
//! Split a state's bits into low ones, which vary within a contiguous tile, and high ones, which
//! are the tile's number. Each term of the cost is among the low bits, among the high bits, or
//! across the two. So a state's phase is that of its low bits alone, times that of its high bits
//! alone, times one factor for each low bit that is set, which depends only on the tile.

use num_complex::Complex64;
use pulp::Arch;

use super::cell::Cell;
use super::instructions::vectorised;
use super::lanes::{LANE_QUBITS, LANES, Lanes, ZEROS, mul_add};
use super::table::table_by_doubling;
use super::tiling::TILE_BITS;
use crate::Cost;

pub(super) struct Phases {
    low_qubits: usize,
    /// The phases of the low bits alone, which are the same in every tile.
    low: Vec<Cell>,
    /// The phase of the high bits alone, for each tile.
    high: Vec<Complex64>,
    across: Vec<CrossTerm>,
    /// What the high and the cross terms give each cell of the selected tile.
    selected: Vec<Cell>,
}

/// A coupling between a low bit and a high one.
struct CrossTerm {
    low_qubit: usize,
    /// The high qubit, as a bit of the tile's number.
    tile_bit: usize,
    /// The factor when both are set.
    phase: Complex64,
}

impl Phases {
    pub(super) fn new(cost: &Cost, gamma: f64, tile_length: usize) -> Self {
        let low_qubits = LANE_QUBITS + tile_length.ilog2() as usize;
        let phase = |energy: f64| Complex64::cis(-gamma * energy);
        let low = table_by_doubling(cost, 0..low_qubits, phase);
        let high = table_by_doubling(cost, low_qubits..cost.qubits(), phase);
        let across = cost
            .pairs
            .iter()
            .filter(|pair| pair.low < low_qubits && pair.high >= low_qubits)
            .map(|pair| CrossTerm {
                low_qubit: pair.low,
                tile_bit: pair.high - low_qubits,
                phase: phase(pair.weight),
            });
        Self {
            low_qubits,
            low: low.chunks(LANES).map(Cell::from_values).collect(),
            high,
            across: across.collect(),
            selected: vec![Cell::default(); tile_length],
        }
    }

    /// Works out the phases of tile `number`, for [`Self::apply`] or [`Self::unwind`].
    pub(super) fn select_tile(&mut self, arch: Arch, number: usize) {
        let mut per_qubit = [Complex64::ONE; LANE_QUBITS + TILE_BITS];
        for term in &self.across {
            if (number >> term.tile_bit) & 1 == 1 {
                per_qubit[term.low_qubit] *= term.phase;
            }
        }

        // In the first cell, each lane is an earlier one with one more qubit set.
        let mut lanes = [self.high[number]; LANES];
        for lane in 1..LANES {
            let qubit = lane.trailing_zeros() as usize;
            let without_qubit = lane ^ (1 << qubit);
            lanes[lane] = lanes[without_qubit] * per_qubit[qubit];
        }
        self.selected[0] = Cell::from_values(&lanes);

        let per_cell_bit = &per_qubit[LANE_QUBITS..self.low_qubits];
        fill_by_doubling(arch, per_cell_bit, &mut self.selected);
    }

    /// Multiplies the selected tile by its phases.
    pub(super) fn apply(&self, arch: Arch, tile: &mut [Cell]) {
        multiply(arch, &self.low, &self.selected, tile);
    }

    /// Does the same to both vectors' tiles, and returns `Im⟨adjoint|E|state⟩` over the tile.
    pub(super) fn unwind(
        &self,
        arch: Arch,
        energies: &[Lanes],
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> f64 {
        multiply_both(arch, self, energies, state, adjoint)
    }
}

vectorised! {
    /// Sets each cell to the first, times the factor of each bit that is set in its index.
    fn fill_by_doubling<'a>(simd, per_bit: &'a [Complex64], cells: &'a mut [Cell]) {
        for (bit, &factor) in per_bit.iter().enumerate() {
            let (off, on) = cells.split_at_mut(1 << bit);
            for (on, off) in on.iter_mut().zip(off) {
                *on = off.times(simd, Cell::splat(factor));
            }
        }
    }
}

vectorised! {
    fn multiply<'a>(simd, low: &'a [Cell], selected: &'a [Cell], tile: &'a mut [Cell]) {
        for ((cell, low), selected) in tile.iter_mut().zip(low).zip(selected) {
            let phase = low.times(simd, *selected);
            *cell = cell.times(simd, phase);
        }
    }
}

vectorised! {
    fn multiply_both<'a>(
        simd,
        phases: &'a Phases,
        energies: &'a [Lanes],
        state: &'a mut [Cell],
        adjoint: &'a mut [Cell],
    ) -> f64 {
        let cells = state.iter_mut().zip(adjoint).zip(energies);
        let factors = phases.low.iter().zip(&phases.selected);
        let mut sums = ZEROS;
        for (((state, adjoint), energy), (low, selected)) in cells.zip(factors) {
            let phase = low.times(simd, *selected);
            let cross = adjoint.add_cross(simd, *state, ZEROS);
            sums = mul_add(simd, cross, *energy, sums);
            *state = state.times(simd, phase);
            *adjoint = adjoint.times(simd, phase);
        }
        sums.iter().sum()
    }
}
