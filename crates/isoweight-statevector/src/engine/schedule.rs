//! Groups a mixer's gates into passes over tiles. Gates on different qubits commute, so a gate
//! may move ahead of any that it shares no qubit with.

use super::cell::Cell;
use super::gate::Gate;
use super::{LANE_QUBITS, TILE_BITS};

#[derive(Debug, Clone)]
pub(super) struct Pass {
    /// Numbered within a tile.
    pub(super) gates: Vec<Gate>,
    /// The bits of a cell's index that vary within a tile.
    tile_mask: usize,
}

/// The first pass always has contiguous tiles, even if it gets no gate.
pub(super) fn schedule(terms: &[usize], cells: usize) -> Vec<Pass> {
    let tile_bits = TILE_BITS.min(cells.ilog2() as usize) as u32;
    let mut pending = terms.to_vec();
    let mut passes = Vec::new();
    while passes.is_empty() || !pending.is_empty() {
        let mut tile_mask: usize = if passes.is_empty() {
            (1 << tile_bits) - 1
        } else {
            0
        };
        let mut waiting_qubits = 0;
        let fits = |term: &mut usize| {
            let widened = tile_mask | *term >> LANE_QUBITS;
            let fits = *term & waiting_qubits == 0 && widened.count_ones() <= tile_bits;
            if fits {
                tile_mask = widened;
            } else {
                waiting_qubits |= *term;
            }
            fits
        };
        let taken: Vec<usize> = pending.extract_if(.., fits).collect();
        // Low bits fill the tile up, since they make its cells adjacent in memory.
        while tile_mask.count_ones() < tile_bits {
            tile_mask |= tile_mask + 1;
        }
        let qubits = tile_mask << LANE_QUBITS | ((1 << LANE_QUBITS) - 1);
        let gates = taken
            .into_iter()
            .map(|term| Gate::new(renumber(term, qubits)))
            .collect();
        passes.push(Pass { gates, tile_mask });
    }
    passes
}

/// `term` with each of its qubits numbered by its rank among `qubits`.
fn renumber(term: usize, qubits: usize) -> usize {
    let members = (0..usize::BITS).filter(|qubit| term >> qubit & 1 == 1);
    members
        .map(|qubit| 1 << (qubits & ((1 << qubit) - 1)).count_ones())
        .sum()
}

/// Every number made of some of the bits of `mask`, ascending.
#[inline(always)]
fn subsets(mask: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0_usize), move |&subset| {
        (subset != mask).then(|| subset.wrapping_sub(mask) & mask)
    })
}

impl Pass {
    pub(super) fn tile_length(&self) -> usize {
        1 << self.tile_mask.count_ones()
    }

    /// The index of each tile's first cell, and of the next tile's or the end.
    pub(super) fn tiles(&self, cells: usize) -> impl Iterator<Item = (usize, usize)> {
        let firsts = || subsets((cells - 1) & !self.tile_mask);
        firsts().zip(firsts().skip(1).chain([cells]))
    }

    /// Cells a power of two apart would evict each other from L1, so a tile is worked on in a copy.
    pub(super) fn gather(&self, arch: pulp::Arch, cells: &[Cell], first: usize, tile: &mut [Cell]) {
        super::vectorised! {
            fn run<'a>(_simd, mask: usize, cells: &'a [Cell], tile: &'a mut [Cell]) -> () {
                for (copy, offset) in tile.iter_mut().zip(subsets(mask)) {
                    *copy = cells[offset];
                }
            }
        }
        run(arch, self.tile_mask, &cells[first..], tile);
    }

    pub(super) fn scatter(
        &self,
        arch: pulp::Arch,
        cells: &mut [Cell],
        first: usize,
        tile: &[Cell],
    ) {
        super::vectorised! {
            fn run<'a>(_simd, mask: usize, cells: &'a mut [Cell], tile: &'a [Cell]) -> () {
                for (copy, offset) in tile.iter().zip(subsets(mask)) {
                    cells[offset] = *copy;
                }
            }
        }
        run(arch, self.tile_mask, &mut cells[first..], tile);
    }
}

/// The tile that comes next, in one vector or two. Fetching a little of it after each gate lets
/// the memory work while the arithmetic does.
pub(super) struct Ahead<'a> {
    vectors: [&'a [Cell]; 2],
    tile_mask: usize,
    offset: usize,
    cells_per_gate: usize,
}

impl<'a> Ahead<'a> {
    /// The tile at the start of `vectors`, which may be empty.
    pub(super) fn new(pass: &Pass, vectors: [&'a [Cell]; 2]) -> Self {
        let cells_per_gate = pass.tile_length().div_ceil(pass.gates.len().max(1));
        Self {
            vectors,
            tile_mask: pass.tile_mask,
            offset: 0,
            cells_per_gate,
        }
    }

    #[inline(always)]
    pub(super) fn fetch_some(&mut self) {
        for _ in 0..self.cells_per_gate {
            for vector in self.vectors {
                if let Some(cell) = vector.get(self.offset) {
                    cell.prefetch();
                }
            }
            self.offset = self.offset.wrapping_sub(self.tile_mask) & self.tile_mask;
        }
    }
}
