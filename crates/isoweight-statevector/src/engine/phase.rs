//! `exp(−iγE)` by products, with one sine for each coefficient instead of each amplitude.
//!
//! Split a state's bits into low ones, which vary within a contiguous tile, and high ones. Its
//! phase is that of the low bits alone, times that of the high bits alone, times one factor for
//! each low bit that is set, which depends on the tile.

use num_complex::Complex64;
use pulp::Arch;

use super::cell::{Cell, LANES, Lanes, mul_add};
use super::{LANE_QUBITS, vectorised};
use crate::Cost;

pub(super) struct Phases {
    low_qubits: usize,
    low: Vec<Cell>,
    high: Vec<Complex64>,
    /// `(low qubit, bit of the tile's number, factor when both are set)`
    across: Vec<(usize, usize, Complex64)>,
    /// Scratch: the factor of each cell of the present tile.
    factors: Vec<Cell>,
}

impl Phases {
    pub(super) fn new(cost: &Cost, gamma: f64, tile_length: usize) -> Self {
        let low_qubits = LANE_QUBITS + tile_length.ilog2() as usize;
        let phase = |energy: f64| Complex64::cis(-gamma * energy);
        let table = |qubits| table_by_doubling(cost, qubits, Complex64::ONE, phase, |a, b| a * b);
        let across = cost
            .pairs
            .iter()
            .filter(|&&(a, b, _)| a < low_qubits && b >= low_qubits);
        Self {
            low_qubits,
            low: table(0..low_qubits)
                .chunks(LANES)
                .map(Cell::from_values)
                .collect(),
            high: table(low_qubits..cost.qubits()),
            across: across
                .map(|&(a, b, weight)| (a, b - low_qubits, phase(weight)))
                .collect(),
            factors: vec![Cell::default(); tile_length],
        }
    }

    /// Works out the phases of tile `number`, for [`apply`](Self::apply).
    pub(super) fn select_tile(&mut self, arch: Arch, number: usize) {
        let mut per_qubit = [Complex64::ONE; LANE_QUBITS + super::TILE_BITS];
        for &(qubit, bit, factor) in &self.across {
            if number >> bit & 1 == 1 {
                per_qubit[qubit] *= factor;
            }
        }
        let mut lanes = [self.high[number]; LANES];
        for lane in 1..LANES {
            lanes[lane] = lanes[lane & (lane - 1)] * per_qubit[lane.trailing_zeros() as usize];
        }
        self.factors[0] = Cell::from_values(&lanes);
        vectorised! {
            fn double<'a>(simd, per_qubit: &'a [Complex64], factors: &'a mut [Cell]) -> () {
                for (bit, &factor) in per_qubit.iter().enumerate() {
                    let (done, next) = factors.split_at_mut(1 << bit);
                    for (next, done) in next.iter_mut().zip(done) {
                        *next = done.times(simd, Cell::splat(factor));
                    }
                }
            }
        }
        double(
            arch,
            &per_qubit[LANE_QUBITS..self.low_qubits],
            &mut self.factors,
        );
    }

    pub(super) fn apply(&self, arch: Arch, tile: &mut [Cell]) {
        vectorised! {
            fn run<'a>(simd, low: &'a [Cell], factors: &'a [Cell], tile: &'a mut [Cell]) -> () {
                for ((cell, low), factor) in tile.iter_mut().zip(low).zip(factors) {
                    *cell = cell.times(simd, low.times(simd, *factor));
                }
            }
        }
        run(arch, &self.low, &self.factors, tile);
    }

    /// Applies the phases to both tiles, and returns `Im⟨adjoint|E|state⟩`.
    pub(super) fn unwind(
        &self,
        arch: Arch,
        energies: &[Lanes],
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> f64 {
        vectorised! {
            fn run<'a>(simd, phases: &'a Phases, energies: &'a [Lanes], state: &'a mut [Cell], adjoint: &'a mut [Cell]) -> f64 {
                let (mut sum, parts) = ([0.0; LANES], phases.low.iter().zip(&phases.factors));
                for (((state, adjoint), energy), (low, factor)) in state.iter_mut().zip(adjoint).zip(energies).zip(parts) {
                    let phase = low.times(simd, *factor);
                    sum = mul_add(simd, adjoint.add_cross(simd, *state, [0.0; LANES]), *energy, sum);
                    (*state, *adjoint) = (state.times(simd, phase), adjoint.times(simd, phase));
                }
                sum.iter().sum()
            }
        }
        run(arch, self, energies, state, adjoint)
    }
}

/// For each setting of `qubits`, the `combine` of `term(coefficient)` over the cost's terms among
/// them that are switched on. Qubits that the cost lacks have no terms.
pub(super) fn table_by_doubling<T: Copy>(
    cost: &Cost,
    qubits: std::ops::Range<usize>,
    identity: T,
    term: impl Fn(f64) -> T,
    combine: impl Fn(T, T) -> T,
) -> Vec<T> {
    let mut table = vec![identity; 1 << qubits.len()];
    for (bit, qubit) in qubits.clone().enumerate() {
        let mut couplings = vec![None; bit];
        for &(a, _, weight) in cost
            .pairs
            .iter()
            .filter(|&&(a, b, _)| b == qubit && a >= qubits.start)
        {
            couplings[a - qubits.start] = Some(term(weight));
        }
        let (without, with) = table[..2 << bit].split_at_mut(1 << bit);
        with[0] = cost
            .linear
            .get(qubit)
            .map_or(identity, |&field| term(field));
        for (earlier, coupling) in couplings.into_iter().enumerate() {
            with.copy_within(..1 << earlier, 1 << earlier);
            if let Some(coupling) = coupling {
                with[1 << earlier..2 << earlier]
                    .iter_mut()
                    .for_each(|value| *value = combine(*value, coupling));
            }
        }
        with.iter_mut()
            .zip(without)
            .for_each(|(with, without)| *with = combine(*with, *without));
    }
    table
}
