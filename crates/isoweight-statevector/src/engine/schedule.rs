//! Groups a mixer's gates into passes over tiles.
//!
//! A gate can be applied tile by tile if each of its qubits selects a lane or varies within a tile.
//! Gates on different qubits commute, so a gate may move ahead of any that it shares no qubit with.

use super::cell::Cell;
use super::gate::Gate;
use super::lanes::{LANE_QUBITS, LANES};
use super::prefetch::Prefetcher;
use super::tiling::{TILE_BITS, Tiling};
use crate::mixer::Term;

/// Gates that are all applied to one tile before the next.
#[derive(Debug, Clone)]
pub(super) struct Pass {
    /// Their qubits are numbered as in a copy of the tile.
    pub(super) gates: Vec<Gate>,
    pub(super) tiling: Tiling,
}

/// Passes that together equal a mixer's terms in order.
#[derive(Debug, Clone)]
pub(super) struct Schedule {
    /// Its tiles are contiguous, as the cost's phases need. It may have no gates.
    pub(super) first: Pass,
    pub(super) later: Vec<Pass>,
}

impl Schedule {
    /// For a vector of this many cells.
    pub(super) fn new(terms: &[Term], cells: usize) -> Self {
        let tile_bits = cells.ilog2().min(TILE_BITS as u32);
        let contiguous = (1 << tile_bits) - 1;
        let mut pending = terms.to_vec();
        let first = Pass::take_from(&mut pending, contiguous, tile_bits);
        // A pass with a free choice of bits has room for the first pending term, so this ends.
        let mut later = Vec::new();
        while !pending.is_empty() {
            later.push(Pass::take_from(&mut pending, 0, tile_bits));
        }
        Self { first, later }
    }
}

impl Pass {
    /// Greedily takes the terms that fit a tiling of `tile_bits` bits, including those of `mask`.
    fn take_from(pending: &mut Vec<Term>, mut mask: usize, tile_bits: u32) -> Self {
        let mut taken = Vec::new();
        // The qubits of the terms that were left behind, which no later term may overtake.
        let mut waiting_qubits = 0;
        for term in std::mem::take(pending) {
            let widened = mask | (term.mask() >> LANE_QUBITS);
            let may_overtake = term.mask() & waiting_qubits == 0;
            if may_overtake && widened.count_ones() <= tile_bits {
                mask = widened;
                taken.push(term);
            } else {
                waiting_qubits |= term.mask();
                pending.push(term);
            }
        }

        // The lowest free bits fill the tile up, since they make its cells adjacent in memory.
        while mask.count_ones() < tile_bits {
            mask |= 1 << mask.trailing_ones();
        }

        let tile_qubits = (mask << LANE_QUBITS) | (LANES - 1);
        let gate_in_tile = |term| Gate::new(renumber(term, tile_qubits));
        Self {
            gates: taken.into_iter().map(gate_in_tile).collect(),
            tiling: Tiling { mask },
        }
    }

    /// Fetches the tiles at the start of `state` and `adjoint` while this pass's gates run.
    pub(super) fn prefetcher<'a>(&self, state: &'a [Cell], adjoint: &'a [Cell]) -> Prefetcher<'a> {
        Prefetcher::new(self.tiling, self.gates.len(), state, adjoint)
    }
}

/// `term` with each qubit numbered by its rank among the bits of `qubits`.
fn renumber(term: Term, qubits: usize) -> Term {
    let rank = |qubit: usize| {
        let below = (1 << qubit) - 1;
        (qubits & below).count_ones() as usize
    };
    match term {
        Term::X(qubit) => Term::X(rank(qubit)),
        Term::Xy(low, high) => Term::Xy(rank(low), rank(high)),
    }
}
