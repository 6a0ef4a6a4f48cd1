//! Draws of yes-or-no variables, held in memory.

use serde::{Deserialize, Serialize};

/// The draws of several chains, with their energies. Every chain has equally many, and a variable
/// takes one bit.
///
/// ```
/// # let mut draws = isoweight_mcmc::diagnostics::Draws::new(1, 3);
/// # draws.push(0, &[0b001], -1.0);
/// # draws.push(0, &[0b101], 0.5);
/// // As a job returns them: one chain of two draws of three variables.
/// assert_eq!(draws.shape(), [1, 2, 3]);
/// assert_eq!(draws.to_array(), [1, 0, 0, 1, 0, 1]);
/// assert_eq!(draws.shares(), [1.0, 0.0, 0.5]);
/// assert_eq!(draws.energies(), [[-1.0, 0.5]]);
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Draws {
    variables: usize,
    chains: Vec<OfChain>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct OfChain {
    /// The packed draws, one after another.
    rows: Vec<u8>,
    energies: Vec<f64>,
}

impl Draws {
    /// The numbers of chains, of draws in each, and of variables.
    pub fn shape(&self) -> [usize; 3] {
        [self.chains.len(), self.per_chain(), self.variables]
    }

    /// The draws of each chain.
    pub fn per_chain(&self) -> usize {
        self.chains.last().map_or(0, |chain| chain.energies.len())
    }

    /// Every draw with a byte for each variable, chain by chain.
    pub fn iter(&self) -> impl Iterator<Item = Vec<u8>> {
        let rows = (0..self.chains.len()).flat_map(|chain| self.packed(chain));
        rows.map(|row| (0..self.variables).map(|i| bit_of(row, i)).collect())
    }

    /// The same as one array of this [`shape`](Self::shape), in row-major order.
    pub fn to_array(&self) -> Vec<u8> {
        let mut array = vec![0; self.shape().iter().product()];
        let chain_bytes = (self.per_chain() * self.variables).max(1);
        for (chain, bits) in array.chunks_exact_mut(chain_bytes).enumerate() {
            self.unpack(chain, 0, bits);
        }
        array
    }

    /// Writes a chain's draws from number `first` on into `bits`, with a byte for each variable,
    /// until either runs out.
    pub fn unpack(&self, chain: usize, first: usize, bits: &mut [u8]) {
        let rows = bits.chunks_exact_mut(self.variables.max(1));
        for (row, packed) in rows.zip(self.packed(chain).skip(first)) {
            let (eights, rest) = row.as_chunks_mut::<8>();
            for (eight, &byte) in eights.iter_mut().zip(packed) {
                *eight = std::array::from_fn(|place| byte >> place & 1);
            }
            for (place, bit) in rest.iter_mut().enumerate() {
                *bit = bit_of(packed, 8 * eights.len() + place);
            }
        }
    }

    /// One chain's draws, eight variables to a byte from the lowest bit. A chain that does not
    /// exist has none.
    pub fn packed(&self, chain: usize) -> impl ExactSizeIterator<Item = &[u8]> {
        let rows = self.chains.get(chain).map_or(&[][..], |chain| &chain.rows);
        rows.chunks_exact(self.row_bytes())
    }

    /// The energy of each draw, as `energies[chain][draw]`.
    pub fn energies(&self) -> Vec<&[f64]> {
        let of_each = self.chains.iter().map(|chain| chain.energies.as_slice());
        of_each.collect()
    }

    /// The fraction of all draws in which each variable is 1. Empty if there are no draws.
    pub fn shares(&self) -> Vec<f64> {
        let count = self.chains.len() * self.per_chain();
        if count == 0 {
            return Vec::new();
        }
        let mut ones = vec![0_u64; self.variables];
        for bits in self.iter() {
            for (sum, bit) in ones.iter_mut().zip(bits) {
                *sum += u64::from(bit);
            }
        }
        ones.iter().map(|&sum| sum as f64 / count as f64).collect()
    }

    fn row_bytes(&self) -> usize {
        self.variables.div_ceil(8).max(1)
    }
}

/// How a job fills and prunes them. It must keep the chains equally long.
#[doc(hidden)]
impl Draws {
    pub fn new(chains: usize, variables: usize) -> Self {
        Self {
            variables,
            chains: vec![OfChain::default(); chains],
        }
    }

    /// Makes room for so many more in each chain. Left to grow, a vector may take twice the need.
    pub fn reserve(&mut self, draws: usize) {
        let row_bytes = self.row_bytes();
        for chain in &mut self.chains {
            chain.rows.reserve_exact(draws * row_bytes);
            chain.energies.reserve_exact(draws);
        }
    }

    pub fn push(&mut self, chain: usize, packed: &[u8], energy: f64) {
        debug_assert_eq!(packed.len(), self.row_bytes());
        self.chains[chain].rows.extend_from_slice(packed);
        self.chains[chain].energies.push(energy);
    }

    pub fn drop_first(&mut self, draws: usize) {
        let row_bytes = self.row_bytes();
        for chain in &mut self.chains {
            chain.rows.drain(..draws * row_bytes);
            chain.energies.drain(..draws);
        }
    }

    /// Keeps the second draw, the fourth, and so on.
    pub fn keep_every_other(&mut self) {
        let row_bytes = self.row_bytes();
        let kept = self.per_chain() / 2;
        for OfChain { rows, energies } in &mut self.chains {
            for to in 0..kept {
                let from = 2 * to + 1;
                rows.copy_within(from * row_bytes..(from + 1) * row_bytes, to * row_bytes);
                energies[to] = energies[from];
            }
            rows.truncate(kept * row_bytes);
            energies.truncate(kept);
        }
    }
}

/// Only the shape, since there may be millions of draws.
impl std::fmt::Debug for Draws {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Draws").field(&self.shape()).finish()
    }
}

/// One variable of a [packed](Draws::packed) draw.
#[inline]
pub fn bit_of(row: &[u8], variable: usize) -> u8 {
    row[variable / 8] >> (variable % 8) & 1
}
