//! Groups a mixer's gates into passes, and lists the rows of a tile that they pair.
//!
//! Gates on different qubits commute, so any order will do in which each qubit meets its own gates
//! in the mixer's order.

use super::basis::Patterns;
use crate::dicke::all_qubits;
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
/// lanes, and make a tile outgrow the cache. These sizes timed best with AVX2.
fn most_active(qubits: usize) -> usize {
    match qubits {
        ..=11 => 6,
        12..=17 => 8,
        18..=21 => 10,
        22.. => 12,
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
    let idle = all_qubits(qubits) & !active;
    let size = active.count_ones() as usize;

    // A *packed* pattern numbers the active qubits from 0, with no gaps, so it can index a table.
    let packed_bit = |qubit: u32| 1 << (active & ((1 << qubit) - 1)).count_ones();
    let packed_ends = |gate: &u32| [gate.trailing_zeros(), gate.ilog2()].map(packed_bit);
    let packed_gates: Vec<[u32; 2]> = gates.iter().map(packed_ends).collect();

    // Where the active qubits are all alike there are no pairs, and so nothing to copy.
    let fewest_ones = weight.saturating_sub(qubits - size).max(1);
    let most_ones = weight.min(size - 1);
    let sector = |ones| Sector {
        rows: Patterns::new(active, ones).collect(),
        pairs: paired_rows(&packed_gates, size, ones),
        idle,
        idle_ones: weight - ones,
    };
    (fewest_ones..=most_ones).map(sector).collect()
}

/// The rows that each gate pairs, among the patterns of `size` qubits with `ones` ones.
fn paired_rows(gates: &[[u32; 2]], size: usize, ones: usize) -> Vec<[u16; 2]> {
    let all = all_qubits(size);
    let mut row_of = vec![0; 1 << size];
    for (row, pattern) in (0..).zip(Patterns::new(all, ones)) {
        row_of[pattern as usize] = row;
    }
    let mut pairs = Vec::new();
    for &[low, high] in gates {
        for others in Patterns::new(all ^ low ^ high, ones - 1) {
            pairs.push([low, high].map(|one| row_of[(others | one) as usize]));
        }
    }
    pairs
}
