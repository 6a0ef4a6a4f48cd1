//! The patterns of one weight: listing them with their energies, and finding their places.

use crate::{Cost, MAX_WEIGHT_QUBITS};

/// Every pattern of one weight, ascending, and its cost without the offset.
pub(crate) struct Basis {
    pub(crate) patterns: Vec<u32>,
    pub(crate) energies: Vec<f64>,
    /// `couplings[high][low]`
    couplings: Vec<PerQubit>,
}

type PerQubit = [f64; MAX_WEIGHT_QUBITS];

/// A pattern whose highest ones are placed.
struct Partial {
    pattern: u32,
    energy: f64,
    /// What a further one would add to the energy, on each qubit below those placed.
    fields: PerQubit,
}

impl Basis {
    /// Lists the patterns, with room for `capacity` of them.
    pub(crate) fn new(cost: &Cost, weight: usize, capacity: usize) -> Self {
        let qubits = cost.qubits();
        let mut basis = Self {
            patterns: Vec::with_capacity(capacity),
            energies: Vec::with_capacity(capacity),
            couplings: vec![PerQubit::default(); qubits],
        };
        for pair in &cost.pairs {
            basis.couplings[pair.high][pair.low] = pair.weight;
        }
        let mut empty = Partial {
            pattern: 0,
            energy: 0.0,
            fields: PerQubit::default(),
        };
        empty.fields[..qubits].copy_from_slice(&cost.linear);
        basis.complete(&empty, weight, qubits);
        basis
    }

    /// Lists each way to add `ones` ones to `partial` on its lowest `free` qubits.
    fn complete(&mut self, partial: &Partial, ones: usize, free: usize) {
        // With no choice left, or only one, nothing needs the fields to be kept up.
        if ones == 0 {
            self.patterns.push(partial.pattern);
            self.energies.push(partial.energy);
            return;
        }
        if ones == 1 {
            let patterns = (0..free).map(|qubit| partial.pattern | 1 << qubit);
            let fields = partial.fields[..free].iter();
            self.patterns.extend(patterns);
            self.energies
                .extend(fields.map(|field| partial.energy + field));
            return;
        }
        for highest in ones - 1..free {
            let couplings = &self.couplings[highest];
            let longer = Partial {
                pattern: partial.pattern | 1 << highest,
                energy: partial.energy + partial.fields[highest],
                fields: std::array::from_fn(|qubit| partial.fields[qubit] + couplings[qubit]),
            };
            self.complete(&longer, ones - 1, highest);
        }
    }
}

/// The place of a pattern in the basis, from one look-up for each of its halves.
///
/// The patterns that share a high half are adjacent, and their low halves are all those of some
/// weight, in order.
#[derive(Debug, Clone)]
pub(super) struct Places {
    low_qubits: usize,
    /// The place of the first pattern with each high half.
    by_high: Vec<u32>,
    /// The place of each low half among those of its own weight.
    by_low: Vec<u32>,
}

impl Places {
    pub(super) fn new(qubits: usize, weight: usize) -> Self {
        let low_qubits = qubits / 2;
        let mut lows_of_weight = [0; MAX_WEIGHT_QUBITS + 1];
        let place_low = |low: u32| {
            let count = &mut lows_of_weight[low.count_ones() as usize];
            *count += 1;
            *count - 1
        };
        let by_low = (0..1 << low_qubits).map(place_low).collect();

        let mut so_far = 0;
        let place_high = |high: u32| {
            let first = so_far;
            if let Some(ones_left) = weight.checked_sub(high.count_ones() as usize) {
                so_far += lows_of_weight[ones_left];
            }
            first
        };
        Self {
            low_qubits,
            by_high: (0..1 << (qubits - low_qubits)).map(place_high).collect(),
            by_low,
        }
    }

    /// The place of any pattern. The function holds the tables' addresses, so that a loop that
    /// stores places need not read them again after each.
    #[inline(always)]
    pub(super) fn finder(&self) -> impl Fn(u32) -> u32 {
        let low_qubits = self.low_qubits;
        let by_high = self.by_high.as_slice();
        let by_low = self.by_low.as_slice();
        move |pattern| {
            let high = pattern >> low_qubits;
            let low = pattern & ((1 << low_qubits) - 1);
            by_high[high as usize] + by_low[low as usize]
        }
    }
}

/// The patterns with some number of ones on the qubits of a mask, ascending.
pub(super) struct Patterns {
    mask: u32,
    /// The lowest so many bits of the mask.
    lowest: [u32; MAX_WEIGHT_QUBITS + 1],
    next: Option<u32>,
}

impl Patterns {
    /// The mask must have room for the ones.
    pub(super) fn new(mask: u32, ones: usize) -> Self {
        let mut lowest = [0; MAX_WEIGHT_QUBITS + 1];
        for count in 0..ones {
            lowest[count + 1] = lowest[count] | lowest_bit(mask & !lowest[count]);
        }
        Self {
            mask,
            lowest,
            next: Some(lowest[ones]),
        }
    }
}

impl Iterator for Patterns {
    type Item = u32;

    /// The lowest run of ones sends one up a place, by a carry, and the rest to the bottom.
    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        let pattern = self.next?;
        // Filling the mask's gaps lets the carry run across them.
        let carried = (pattern | !self.mask).wrapping_add(lowest_bit(pattern)) & self.mask;
        let lost = pattern.count_ones() - carried.count_ones();
        self.next = (carried != 0).then_some(carried | self.lowest[lost as usize]);
        Some(pattern)
    }
}

#[inline(always)]
fn lowest_bit(bits: u32) -> u32 {
    bits & bits.wrapping_neg()
}
