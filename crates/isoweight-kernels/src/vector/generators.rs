//! Sixteen small generators of random numbers, side by side.
//!
//! Each is xoshiro128++ (Blackman and Vigna, Scrambled Linear Pseudorandom Number Generators,
//! 2021).

use rand::Rng;

use super::{Block, PAIRS, Shorts};

/// The state of one generator.
pub(crate) type Generator = [u32; 4];

pub(crate) fn new_generator(rng: &mut impl Rng) -> Generator {
    let [a, b, c, d] = pulp::cast([rng.next_u64(), rng.next_u64()]);
    // The state must not be all zeros.
    [a, b, c, d | 1]
}

/// Each word of the state, for all the generators.
#[derive(Debug, Default)]
pub(crate) struct Generators([Block; 4]);

impl Generators {
    /// Seeds them all.
    pub(crate) fn seed(&mut self, rng: &mut impl Rng) {
        for words in &mut self.0 {
            let drawn: [u64; PAIRS / 2] = std::array::from_fn(|_| rng.next_u64());
            words.0 = pulp::cast(drawn);
        }
    }

    pub(crate) fn get(&self, index: usize) -> Generator {
        self.0.each_ref().map(|words| words.pair(index))
    }

    pub(crate) fn set(&mut self, index: usize, generator: Generator) {
        for (words, word) in self.0.iter_mut().zip(generator) {
            words.set_pair(index, word);
        }
    }

    /// The next 32 bits of each generator.
    #[inline(always)]
    pub(crate) fn next<V: Shorts>(&mut self, v: V) -> V::Vector {
        let [a, b, c, d] = &self.0;
        let (a, b, c, d) = (v.load(a), v.load(b), v.load(c), v.load(d));
        let ac = v.xor(a, c);
        let bd = v.xor(b, d);
        self.0 = [
            v.store(v.xor(a, bd)),
            v.store(v.xor(b, ac)),
            v.store(v.xor(ac, v.pairs_left(b, 9))),
            v.store(rotate(v, bd, 11)),
        ];
        v.add_pairs(rotate(v, v.add_pairs(a, d), 7), a)
    }
}

#[inline(always)]
fn rotate<V: Shorts>(v: V, pairs: V::Vector, bits: u32) -> V::Vector {
    v.xor(
        v.pairs_left(pairs, bits),
        v.pairs_right(pairs, u32::BITS - bits),
    )
}
