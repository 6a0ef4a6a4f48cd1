//! Runs a mixer's passes over the amplitudes of one weight, tile by tile.

use pulp::{Arch, Simd};

use super::basis::{Patterns, Places};
use super::plan::{Sector, sectors};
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
    cos: Lanes,
    sin: Lanes,
}

impl RowTurn {
    fn by(angle: f64) -> Self {
        Self {
            cos: [angle.cos(); LANES],
            sin: [angle.sin(); LANES],
        }
    }

    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, [a, b]: [usize; 2], rows: &mut [Cell]) {
        let first = rows[a];
        let second = rows[b];
        rows[a] = first.scaled(simd, self.cos).minus_i(simd, self.sin, second);
        rows[b] = second.scaled(simd, self.cos).minus_i(simd, self.sin, first);
    }
}

/// Each of a sector's tiles in turn.
struct Tile<'a> {
    rows: &'a [u32],
    places: &'a Places,
    idle_patterns: Patterns,
    /// Where each row's amplitudes lie in the vector.
    homes: Vec<[u32; LANES]>,
    /// In a sector's last tile, the lanes after these repeat the first. They compute what it does,
    /// so copying them back is harmless, but a sum must leave them out.
    distinct_lanes: usize,
}

impl<'a> Tile<'a> {
    fn before_first(sector: &'a Sector, places: &'a Places) -> Self {
        Self {
            rows: &sector.rows,
            places,
            idle_patterns: Patterns::new(sector.idle, sector.idle_ones),
            homes: vec![[0; LANES]; sector.rows.len()],
            distinct_lanes: 0,
        }
    }

    /// Moves to the next tile, and says whether there is one.
    #[inline(always)]
    fn advance(&mut self) -> bool {
        let Some(first) = self.idle_patterns.next() else {
            return false;
        };
        let mut idle = [first; LANES];
        self.distinct_lanes = 1;
        for (lane, pattern) in idle[1..].iter_mut().zip(&mut self.idle_patterns) {
            *lane = pattern;
            self.distinct_lanes += 1;
        }
        for (homes, active) in self.homes.iter_mut().zip(self.rows) {
            for lane in 0..LANES {
                homes[lane] = self.places.of(active | idle[lane]);
            }
        }
        true
    }

    #[inline(always)]
    fn gather(&self, vector: &[Cell], copy: &mut [Cell]) {
        for (row, homes) in copy.iter_mut().zip(&self.homes) {
            for (lane, &home) in homes.iter().enumerate() {
                let cell = &vector[home as usize / LANES];
                row.re[lane] = cell.re[home as usize % LANES];
                row.im[lane] = cell.im[home as usize % LANES];
            }
        }
    }

    #[inline(always)]
    fn scatter(&self, vector: &mut [Cell], copy: &[Cell]) {
        for (row, homes) in copy.iter().zip(&self.homes) {
            for (lane, &home) in homes.iter().enumerate() {
                let cell = &mut vector[home as usize / LANES];
                cell.re[home as usize % LANES] = row.re[lane];
                cell.im[home as usize % LANES] = row.im[lane];
            }
        }
    }
}
