//! Runs a mixer's passes over the amplitudes of one weight, tile by tile.

use pulp::{Arch, Simd};

use super::basis::Places;
use super::plan::{Sector, sectors};
use super::tile::Tile;
use crate::engine::cell::Cell;
use crate::engine::chebyshev::Generator;
use crate::engine::instructions::vectorised;
use crate::engine::lanes::{LANES, Lanes, ZEROS};
use crate::mixer::Term;

/// A mixer's gates, ready to be applied at any angle.
#[derive(Debug, Clone)]
pub(super) struct Sweep {
    sectors: Vec<Sector>,
    places: Places,
}

impl Sweep {
    pub(super) fn new(terms: &[Term], qubits: usize, weight: usize) -> Self {
        Self {
            sectors: sectors(terms, qubits, weight),
            places: Places::new(qubits, weight),
        }
    }

    /// Applies `exp(−i·angle·G)` for each gate in turn.
    pub(super) fn rotate(&self, arch: Arch, angle: f64, state: &mut [Cell]) {
        rotate(arch, self, RowTurn::by(angle), state);
    }

    /// Undoes that on both vectors, and returns the sum of `Im⟨adjoint|G|state⟩` over the gates.
    pub(super) fn unwind(
        &self,
        arch: Arch,
        angle: f64,
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> f64 {
        unwind(arch, self, RowTurn::by(-angle), state, adjoint)
    }

    /// Room for a copy of any tile.
    fn scratch(&self) -> Vec<Cell> {
        let rows = self.sectors.iter().map(|sector| sector.rows.len());
        vec![Cell::default(); rows.max().unwrap_or(0)]
    }
}

impl Generator for Sweep {
    fn accumulate(&self, arch: Arch, factor: f64, source: &[Cell], sum: &mut [Cell]) {
        accumulate(arch, self, [factor; LANES], source, sum);
    }
}

vectorised! {
    fn rotate<'a>(simd, sweep: &'a Sweep, turn: RowTurn, state: &'a mut [Cell]) {
        let copy = &mut sweep.scratch()[..];
        for sector in &sweep.sectors {
            let mut tile = Tile::before_first(sector, &sweep.places);
            while tile.advance() {
                tile.gather(state, copy);
                for pair in &sector.pairs {
                    turn.apply(simd, pair.map(usize::from), copy);
                }
                tile.scatter(state, copy);
            }
        }
    }
}

vectorised! {
    fn unwind<'a>(
        simd,
        sweep: &'a Sweep,
        turn: RowTurn,
        state: &'a mut [Cell],
        adjoint: &'a mut [Cell],
    ) -> f64 {
        let state_copy = &mut sweep.scratch()[..];
        let adjoint_copy = &mut sweep.scratch()[..state_copy.len()];
        let mut total = 0.0;
        for sector in sweep.sectors.iter().rev() {
            let mut tile = Tile::before_first(sector, &sweep.places);
            while tile.advance() {
                tile.gather(state, state_copy);
                tile.gather(adjoint, adjoint_copy);
                let mut sums = ZEROS;
                for pair in sector.pairs.iter().rev() {
                    let [a, b] = pair.map(usize::from);
                    sums = adjoint_copy[a].add_cross(simd, state_copy[b], sums);
                    sums = adjoint_copy[b].add_cross(simd, state_copy[a], sums);
                    turn.apply(simd, [a, b], state_copy);
                    turn.apply(simd, [a, b], adjoint_copy);
                }
                total += sums.into_iter().take(tile.distinct_lanes).sum::<f64>();
                tile.scatter(state, state_copy);
                tile.scatter(adjoint, adjoint_copy);
            }
        }
        total
    }
}

vectorised! {
    fn accumulate<'a>(
        simd,
        sweep: &'a Sweep,
        factor: Lanes,
        source: &'a [Cell],
        sum: &'a mut [Cell],
    ) {
        let source_copy = &mut sweep.scratch()[..];
        let sum_copy = &mut sweep.scratch()[..];
        for sector in &sweep.sectors {
            let mut tile = Tile::before_first(sector, &sweep.places);
            while tile.advance() {
                tile.gather(source, source_copy);
                tile.gather(sum, sum_copy);
                for pair in &sector.pairs {
                    let [a, b] = pair.map(usize::from);
                    sum_copy[a] = sum_copy[a].minus_i(simd, factor, source_copy[b]);
                    sum_copy[b] = sum_copy[b].minus_i(simd, factor, source_copy[a]);
                }
                tile.scatter(sum, sum_copy);
            }
        }
    }
}

/// `cos θ − i·sin θ·G` on two rows, which `G` exchanges.
#[derive(Clone, Copy)]
struct RowTurn {
    cos: f64,
    sin: f64,
}

impl RowTurn {
    fn by(angle: f64) -> Self {
        Self {
            cos: angle.cos(),
            sin: angle.sin(),
        }
    }

    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, [a, b]: [usize; 2], rows: &mut [Cell]) {
        let cos = [self.cos; LANES];
        let sin = [self.sin; LANES];
        let first = rows[a];
        let second = rows[b];
        rows[a] = first.scaled(simd, cos).minus_i(simd, sin, second);
        rows[b] = second.scaled(simd, cos).minus_i(simd, sin, first);
    }
}
