//! A way to cut a vector into tiles: the cells of a tile differ only in some bits of their indices.

use pulp::Arch;

use super::cell::Cell;
use super::instructions::vectorised;

/// The most bits that vary in a tile. Its 128 cells take 16 KiB, so two tiles fit in the L1 cache.
pub(super) const TILE_BITS: usize = 7;

#[derive(Debug, Clone, Copy)]
pub(super) struct Tiling {
    /// The bits of a cell's index that vary within a tile.
    pub(super) mask: usize,
}

/// Where a tile lies in its vector.
#[derive(Clone, Copy)]
pub(super) struct Tile {
    /// The index of its first cell.
    pub(super) start: usize,
    /// The same for the tile after it, or the vector's length if there is none.
    pub(super) next_start: usize,
}

impl Tiling {
    /// The cells in a tile.
    pub(super) fn tile_length(self) -> usize {
        1 << self.mask.count_ones()
    }

    /// The tiles of a vector of this many cells.
    pub(super) fn tiles(self, cells: usize) -> impl Iterator<Item = Tile> {
        let between_tiles = (cells - 1) & !self.mask;
        let starts = subsets(between_tiles);
        let next_starts = subsets(between_tiles).skip(1).chain([cells]);
        starts
            .zip(next_starts)
            .map(|(start, next_start)| Tile { start, next_start })
    }

    /// Copies a tile out. In place, cells a power of two apart would evict each other from L1.
    pub(super) fn gather(self, arch: Arch, vector: &[Cell], tile: Tile, copy: &mut [Cell]) {
        gather(arch, self.mask, &vector[tile.start..], copy);
    }

    /// Copies a tile back.
    pub(super) fn scatter(self, arch: Arch, vector: &mut [Cell], tile: Tile, copy: &[Cell]) {
        scatter(arch, self.mask, &mut vector[tile.start..], copy);
    }
}

vectorised! {
    fn gather<'a>(_simd, mask: usize, cells: &'a [Cell], copy: &'a mut [Cell]) {
        for (copied, offset) in copy.iter_mut().zip(subsets(mask)) {
            *copied = cells[offset];
        }
    }
}

vectorised! {
    fn scatter<'a>(_simd, mask: usize, cells: &'a mut [Cell], copy: &'a [Cell]) {
        for (copied, offset) in copy.iter().zip(subsets(mask)) {
            cells[offset] = *copied;
        }
    }
}

/// The next larger number made only of bits of `mask`, or 0 after `mask` itself.
///
/// Subtracting `mask` is adding `!mask + 1`. The `!mask` fills the gaps between the bits with ones,
/// so that the carry from the `+ 1` runs across them.
#[inline(always)]
pub(super) fn next_subset(subset: usize, mask: usize) -> usize {
    subset.wrapping_sub(mask) & mask
}

/// Every number made only of bits of `mask`, ascending.
#[inline(always)]
fn subsets(mask: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0), move |&subset| {
        (subset != mask).then(|| next_subset(subset, mask))
    })
}
