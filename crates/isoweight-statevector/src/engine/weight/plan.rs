//! Groups a mixer's gates into passes, and lists the rows of a tile that they pair.
//!
//! Gates on different qubits commute, so any order will do in which each qubit meets its own gates
//! in the mixer's order.

use super::basis::Patterns;
use crate::dicke::{all_qubits, qubits_of};
use crate::engine::tiling::subsets;
use crate::mixer::Term;

/// The tiles of one pass that have the same number of active ones.
#[derive(Debug, Clone)]
pub(super) struct Sector {
    /// The pattern of the active qubits in each row.
    pub(super) rows: Vec<u32>,
    /// The rows that the first gate turns into each other, then those of the second, and so on.
    pub(super) pairs: Vec<[u16; 2]>,
    /// The mask of the other qubits.
    pub(super) idle: u32,
    pub(super) idle_ones: usize,
}

/// The sectors of every pass, in an order that equals the mixer's terms in theirs.
pub(super) fn sectors(terms: &[Term], qubits: usize, weight: usize) -> Vec<Sector> {
    let most_active = most_active(qubits);
    let mut pending = terms.to_vec();
    if pending.is_sorted() {
        // Each qubit meets its partners in ascending order, and still does when the gates between
        // two groups of qubits are brought together. A pass then has room for all of those.
        let group_size = most_active / 2;
        let group = |qubit: u32| qubit as usize / group_size;
        let ends = |mask: usize| (group(mask.trailing_zeros()), group(mask.ilog2()));
        pending.sort_by_key(|term| ends(term.mask()));
    }

    let mut sectors = Vec::new();
    while !pending.is_empty() {
        let gates = take_pass(&mut pending, most_active);
        sectors.extend(sectors_of_pass(&gates, qubits, weight));
    }
    sectors
}

/// More active qubits make for fewer passes, but leave fewer patterns of the others to fill the
/// lanes, and make a tile outgrow the L1 cache.
fn most_active(qubits: usize) -> usize {
    match qubits {
        ..=11 => 6,
        12..=15 => 8,
        16.. => 10,
    }
}

/// Greedily takes the terms that fit among `most_active` qubits, and returns their masks.
fn take_pass(pending: &mut Vec<Term>, most_active: usize) -> Vec<u32> {
    let mut gates = Vec::new();
    let mut active = 0;
    // The qubits of the terms that were left behind, which no later term may overtake.
    let mut waiting = 0;
    pending.retain(|term| {
        let gate = term.mask() as u32;
        let fits = (active | gate).count_ones() as usize <= most_active;
        let is_taken = fits && gate & waiting == 0;
        if is_taken {
            active |= gate;
            gates.push(gate);
        } else {
            waiting |= gate;
        }
        !is_taken
    });
    gates
}

fn sectors_of_pass(gates: &[u32], qubits: usize, weight: usize) -> Vec<Sector> {
    let active = gates.iter().fold(0, |all, gate| all | gate);
    let active_qubits = qubits_of(active);
    let size = active_qubits.len();
    let idle = all_qubits(qubits) & !active;

    // Here patterns are *packed*: the active qubits are numbered from 0, with no gaps.
    let mut row_of = vec![0; 1 << size];
    let mut pairs_by_ones = vec![Vec::new(); size + 1];
    let mut rows_by_ones = vec![0; size + 1];
    for (packed, row) in row_of.iter_mut().enumerate() {
        let rows = &mut rows_by_ones[packed.count_ones() as usize];
        *row = *rows;
        *rows += 1;
    }
    let packed_bit = |qubit: u32| 1 << active_qubits.partition_point(|&q| q < qubit as usize);
    for gate in gates {
        let low: usize = packed_bit(gate.trailing_zeros());
        let high: usize = packed_bit(gate.ilog2());
        for others in subsets((row_of.len() - 1) ^ low ^ high) {
            let ones = others.count_ones() as usize + 1;
            if ones <= weight {
                pairs_by_ones[ones].push([row_of[others | low], row_of[others | high]]);
            }
        }
    }

    // Where the active qubits are all alike there are no pairs, and so nothing to copy.
    let mut sectors = Vec::new();
    for (ones, pairs) in pairs_by_ones.into_iter().enumerate() {
        if !pairs.is_empty() && weight - ones <= qubits - size {
            sectors.push(Sector {
                rows: Patterns::new(active, ones).collect(),
                pairs,
                idle,
                idle_ones: weight - ones,
            });
        }
    }
    sectors
}
