//! The change in energy from redrawing a small block, with no branch that depends on the bits.
//!
//! In QUBO form a term counts only while all its variables are 1. The terms that touch a block are
//! of three kinds: within one byte of its pattern, across the two bytes, and out of the block.
//! Those of the first kind are summed in advance for all 256 values of each byte.

use isoweight_model::Model;

const BYTE_BITS: usize = 8;
const BYTE_VALUES: usize = 1 << BYTE_BITS;
/// A pattern is read as two bytes.
pub(super) const MAX_VARIABLES: usize = 2 * BYTE_BITS;
/// `new − old` for two bits, at the index `new + 2·old`.
const DIFFERENCE: [f64; 4] = [0.0, 1.0, -1.0, 0.0];

/// The terms that touch a block of up to 16 variables.
#[derive(Debug, Clone)]
pub(super) struct BlockEnergy {
    /// The energy within the low and the high byte of a pattern.
    bytes: Box<[[f64; BYTE_VALUES]; 2]>,
    across: Vec<Across>,
    boundary: Vec<Outward>,
}

/// A coupling from one byte of the pattern to the other.
#[derive(Debug, Clone, Copy)]
struct Across {
    /// Its two bits.
    mask: u32,
    coupling: f64,
}

/// A coupling that leaves the block.
#[derive(Debug, Clone, Copy)]
struct Outward {
    /// The bit of the pattern at its inner end.
    position: u32,
    /// The variable at its outer end.
    outside: u32,
    coupling: f64,
}

impl BlockEnergy {
    pub(super) fn new(qubo: &Model, variables: &[usize]) -> Self {
        let mut energy = Self {
            bytes: Box::new([[0.0; BYTE_VALUES]; 2]),
            across: Vec::new(),
            boundary: Vec::new(),
        };
        for (position, &variable) in variables.iter().enumerate() {
            energy.add_inside(position, position, qubo.linear()[variable]);
            for (neighbour, coupling) in qubo.row(variable).iter() {
                match variables.iter().position(|&member| member == neighbour) {
                    // It was added from its other end.
                    Some(other) if other < position => {}
                    Some(other) => energy.add_inside(position, other, coupling),
                    None => energy.boundary.push(Outward {
                        position: position as u32,
                        outside: neighbour as u32,
                        coupling,
                    }),
                }
            }
        }
        energy
    }

    /// Adds a term that counts while bits `a` and `b` of the pattern are both 1.
    fn add_inside(&mut self, a: usize, b: usize, term: f64) {
        if a / BYTE_BITS != b / BYTE_BITS {
            self.across.push(Across {
                mask: (1 << a) | (1 << b),
                coupling: term,
            });
            return;
        }
        let mask = (1 << (a % BYTE_BITS)) | (1 << (b % BYTE_BITS));
        for (byte, energy) in self.bytes[a / BYTE_BITS].iter_mut().enumerate() {
            if byte & mask == mask {
                *energy += term;
            }
        }
    }

    #[inline(always)]
    fn within_bytes(&self, pattern: u32) -> f64 {
        let [low, high, ..] = pattern.to_le_bytes();
        self.bytes[0][usize::from(low)] + self.bytes[1][usize::from(high)]
    }

    /// The energy with the block at `new` minus that at `old`, where `bits` is the whole state.
    #[inline(always)]
    pub(super) fn change(&self, bits: &[u8], old: u32, new: u32) -> f64 {
        let mut inside = self.within_bytes(new) - self.within_bytes(old);
        for &Across { mask, coupling } in &self.across {
            let counts_now = usize::from(new & mask == mask);
            let counted_before = usize::from(old & mask == mask);
            inside += coupling * DIFFERENCE[counts_now + 2 * counted_before];
        }
        let mut outward = 0.0;
        for term in &self.boundary {
            let new_bit = (new >> term.position) & 1;
            let old_bit = (old >> term.position) & 1;
            // A 0 outside gives index 0, which is no change.
            let index = (new_bit + 2 * old_bit) * u32::from(bits[term.outside as usize]);
            // The remainder changes nothing, but spares a check of the index.
            outward += term.coupling * DIFFERENCE[index as usize % DIFFERENCE.len()];
        }
        inside + outward
    }
}
