//! The vector code against plain arithmetic.

use isoweight_mcmc::Stream;
use rand::rngs::Xoshiro128PlusPlus;
use rand::{Rng, SeedableRng};

use super::*;

/// Every operation on two vectors.
struct Everything(Block, Block, u32);

impl ShortsJob for Everything {
    type Output = (Vec<Block>, u16, u32);

    fn run<V: Shorts>(self, v: V) -> Self::Output {
        let Self(first, second, mask) = self;
        let (a, b) = (v.load(&first), v.load(&second));
        let fraction_bits = mask % 8;
        let exponents = Block(first.0.map(|any| any % (157 << fraction_bits)));
        let results = [
            v.splat(first.0[0]),
            v.spread(mask),
            v.add(a, b),
            v.sub(a, b),
            v.saturating_sub(a, b),
            v.mul(a, b),
            v.scale(a, b),
            v.and(a, b),
            v.xor(a, b),
            v.min(a, b),
            v.add_pairs(a, b),
            v.pairs_left(a, mask % 32),
            v.pairs_right(a, mask % 32),
            v.add_rough_powers(v.pairs_right(b, 2), v.load(&exponents), fraction_bits),
            v.rough_logits(a),
        ];
        let results = results.map(|vector| v.store(vector));
        (results.into(), v.least(a), v.greater(a, b))
    }
}

#[test]
fn every_instruction_set_agrees_with_plain_arrays() {
    let mut rng = Stream::new(0, "test", 0);
    for _ in 0..2000 {
        let [a, b] = [(); 2].map(|()| Block(std::array::from_fn(|_| rng.next_u32() as u16)));
        let mask = rng.next_u32();
        let plain = Instructions::Portable.on_shorts(Everything(a, b, mask));
        for instructions in Instructions::at_hand() {
            assert_eq!(instructions.on_shorts(Everything(a, b, mask)), plain);
        }
    }
}

#[test]
fn rough_powers_and_logits_are_as_near_as_stated() {
    for exponent in 134 << 7..157 << 7 {
        let exact = (f64::from(exponent) / 128.0 - 127.0).exp2();
        assert!((f64::from(rough_power(exponent, 7)) / exact - 1.0).abs() < 0.07);
    }
    for uniform in 1..=u16::MAX {
        let block = Block([uniform; BLOCK]);
        let (results, ..) = Instructions::widest().on_shorts(Everything(block, block, 0));
        let rough = f64::from(results[results.len() - 1].0[0].cast_signed());
        let exact = 128.0 * (65_536.0 / f64::from(uniform) - 1.0).log2();
        assert!((-12.1..11.1).contains(&(rough - exact)), "{uniform}");
    }
}

struct Drawing<'a>(&'a mut Generators);

impl ShortsJob for Drawing<'_> {
    type Output = Block;

    fn run<V: Shorts>(self, v: V) -> Block {
        v.store(self.0.next(v))
    }
}

#[test]
fn each_generator_has_the_numbers_of_the_plain_one() {
    for (index, instructions) in Instructions::at_hand().enumerate() {
        let mut generators = Generators::default();
        generators.seed(&mut Stream::new(0, "test", 0));
        let seed = pulp::cast(generators.get(index).map(u32::to_le));
        let mut plain = Xoshiro128PlusPlus::from_seed(seed);
        for _ in 0..100 {
            let drawn = instructions.on_shorts(Drawing(&mut generators));
            assert_eq!(drawn.pair(index), plain.next_u32());
        }
    }
}
