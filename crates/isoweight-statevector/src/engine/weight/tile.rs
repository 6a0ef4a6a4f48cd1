//! Copying a tile's amplitudes out of their vector and back.

use super::basis::{Patterns, Places};
use super::plan::Sector;
use crate::engine::cell::Cell;
use crate::engine::lanes::LANES;

/// Each of a sector's tiles in turn.
pub(super) struct Tile<'a> {
    rows: &'a [u32],
    places: &'a Places,
    idle_patterns: Patterns,
    /// Where each row's amplitudes lie in the vector.
    homes: Vec<[u32; LANES]>,
    /// In a sector's last tile, the lanes after these repeat the first. They compute what it does,
    /// so copying them back is harmless, but a sum must leave them out.
    pub(super) distinct_lanes: usize,
}

impl<'a> Tile<'a> {
    pub(super) fn before_first(sector: &'a Sector, places: &'a Places) -> Self {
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
    pub(super) fn advance(&mut self) -> bool {
        let Some(first) = self.idle_patterns.next() else {
            return false;
        };
        let mut idle = [first; LANES];
        self.distinct_lanes = 1;
        for (lane, pattern) in idle[1..].iter_mut().zip(&mut self.idle_patterns) {
            *lane = pattern;
            self.distinct_lanes += 1;
        }
        let place_of = self.places.finder();
        for (homes, active) in self.homes.iter_mut().zip(self.rows) {
            for lane in 0..LANES {
                homes[lane] = place_of(active | idle[lane]);
            }
        }
        true
    }

    #[inline(always)]
    pub(super) fn gather(&self, vector: &[Cell], copy: &mut [Cell]) {
        for (row, homes) in copy.iter_mut().zip(&self.homes) {
            for (lane, &home) in homes.iter().enumerate() {
                let cell = &vector[home as usize / LANES];
                row.re[lane] = cell.re[home as usize % LANES];
                row.im[lane] = cell.im[home as usize % LANES];
            }
        }
    }

    #[inline(always)]
    pub(super) fn scatter(&self, vector: &mut [Cell], copy: &[Cell]) {
        for (row, homes) in copy.iter().zip(&self.homes) {
            for (lane, &home) in homes.iter().enumerate() {
                let cell = &mut vector[home as usize / LANES];
                cell.re[home as usize % LANES] = row.re[lane];
                cell.im[home as usize % LANES] = row.im[lane];
            }
        }
    }
}
