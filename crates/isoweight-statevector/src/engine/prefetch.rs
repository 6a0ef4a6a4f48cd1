//! Fetching the next tile a little at each gate, so that the memory works while the arithmetic
//! does. None of this changes a result.

use super::cell::Cell;
use super::tiling::{Tiling, next_subset};

pub(super) struct Prefetcher<'a> {
    /// Each starts at its next tile. It is empty if there is nothing to fetch.
    state: &'a [Cell],
    adjoint: &'a [Cell],
    tiling: Tiling,
    /// The next cell to fetch.
    offset: usize,
    cells_per_gate: usize,
}

impl<'a> Prefetcher<'a> {
    /// Fetches the tiles at the start of `state` and `adjoint` over this many gates.
    pub(super) fn new(
        tiling: Tiling,
        gates: usize,
        state: &'a [Cell],
        adjoint: &'a [Cell],
    ) -> Self {
        Self {
            state,
            adjoint,
            tiling,
            offset: 0,
            cells_per_gate: tiling.tile_length().div_ceil(gates.max(1)),
        }
    }

    /// Fetches one gate's share.
    #[inline(always)]
    pub(super) fn fetch_some(&mut self) {
        for _ in 0..self.cells_per_gate {
            for vector in [self.state, self.adjoint] {
                if let Some(cell) = vector.get(self.offset) {
                    prefetch(cell);
                }
            }
            self.offset = next_subset(self.offset, self.tiling.mask);
        }
    }
}

/// Hints that a cell is wanted in the L2 cache soon.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch(cell: &Cell) {
    use std::arch::x86_64::_MM_HINT_T1;

    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<_MM_HINT_T1>(cell.re.as_ptr().cast());
        sse._mm_prefetch::<_MM_HINT_T1>(cell.im.as_ptr().cast());
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn prefetch(_cell: &Cell) {}
