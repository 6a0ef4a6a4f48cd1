//! Arithmetic on eight chains at once, one in each *lane* of a vector.
//!
//! A *mask* is a `u8` with one bit for each lane. No operation is fused, so every instruction set
//! gives the same bits. Everything here must be inlined: pulp turns the vector instructions on only
//! inside the one function that it is given.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use std::array::from_fn;

pub(super) const LANES: usize = 8;
/// xoshiro256+ (Blackman and Vigna, Scrambled Linear Pseudorandom Number Generators, 2021) has the
/// state `[a, b, c, d]`. It puts out `a + d`, and moves on to
/// `[a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << SHIFT), (b ^ d).rotate_left(ROTATION)]`.
const SHIFT: u32 = 17;
const ROTATION: u32 = 45;
/// The top 52 bits of an output become the mantissa of a float, so this many are dropped.
const DROPPED_BITS: u32 = 12;
/// With this exponent, any mantissa makes a number in `[1, 2)`.
const EXPONENT_OF_ONE: u64 = 1.0_f64.to_bits();

/// An instruction set. Having a value of the type proves that the processor has it.
pub(super) trait Vector: Copy {
    /// Eight `f64`s.
    type Floats: Copy;
    /// Eight `u64`s. Four of these are the states of eight xoshiro256+ generators.
    type Words: Copy;

    fn load(self, values: [f64; LANES]) -> Self::Floats;
    fn store(self, values: Self::Floats) -> [f64; LANES];
    fn load_words(self, words: [u64; LANES]) -> Self::Words;
    fn store_words(self, words: Self::Words) -> [u64; LANES];
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `yes` in the lanes of the mask, and `no` in the others.
    fn select(self, mask: u8, yes: Self::Floats, no: Self::Floats) -> Self::Floats;
    /// The mask of the lanes where `a < b`.
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8;
    /// Steps the generators and returns numbers in `[1, 2)`.
    fn one_to_two(self, state: &mut [Self::Words; 4]) -> Self::Floats;

    /// The same value in every lane.
    #[inline(always)]
    fn splat(self, value: f64) -> Self::Floats {
        self.load([value; LANES])
    }

    /// `a + b` in the lanes of the mask, and `a` in the others.
    #[inline(always)]
    fn add_where(self, mask: u8, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        self.select(mask, self.add(a, b), a)
    }

    /// Changes one lane.
    #[inline(always)]
    fn set(self, vector: &mut Self::Floats, lane: usize, value: f64) {
        *vector = self.select(1 << lane, self.splat(value), *vector);
    }

    /// Returns one lane's value and leaves 0 there.
    #[inline(always)]
    fn take(self, vector: &mut Self::Floats, lane: usize) -> f64 {
        let value = self.store(*vector)[lane];
        self.set(vector, lane, 0.0);
        value
    }

    /// Changes one lane.
    #[inline(always)]
    fn set_word(self, vector: &mut Self::Words, lane: usize, word: u64) {
        let mut words = self.store_words(*vector);
        words[lane] = word;
        *vector = self.load_words(words);
    }

    /// Uniform in `(0, 1)`.
    #[inline(always)]
    fn uniform(self, state: &mut [Self::Words; 4]) -> Self::Floats {
        // Half a step is added, so that the result is never 0.
        let shift = f64::EPSILON / 2.0 - 1.0;
        self.add(self.one_to_two(state), self.splat(shift))
    }
}

/// Plain arrays: the reference, and the fallback on other processors.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Vector for Portable {
    type Floats = [f64; LANES];
    type Words = [u64; LANES];

    #[inline(always)]
    fn load(self, values: [f64; LANES]) -> Self::Floats {
        values
    }

    #[inline(always)]
    fn store(self, values: Self::Floats) -> [f64; LANES] {
        values
    }

    #[inline(always)]
    fn load_words(self, words: [u64; LANES]) -> Self::Words {
        words
    }

    #[inline(always)]
    fn store_words(self, words: Self::Words) -> [u64; LANES] {
        words
    }

    #[inline(always)]
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn select(self, mask: u8, yes: Self::Floats, no: Self::Floats) -> Self::Floats {
        from_fn(|lane| {
            if mask >> lane & 1 == 1 {
                yes[lane]
            } else {
                no[lane]
            }
        })
    }

    #[inline(always)]
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8 {
        (0..LANES).fold(0, |mask, lane| mask | u8::from(a[lane] < b[lane]) << lane)
    }

    #[inline(always)]
    fn one_to_two(self, state: &mut [Self::Words; 4]) -> Self::Floats {
        let mut drawn = [0.0; LANES];
        let [a, b, c, d] = state;
        for lane in 0..LANES {
            let mantissa = a[lane].wrapping_add(d[lane]) >> DROPPED_BITS;
            drawn[lane] = f64::from_bits(mantissa | EXPONENT_OF_ONE);

            let ac = a[lane] ^ c[lane];
            let bd = b[lane] ^ d[lane];
            let shifted = b[lane] << SHIFT;
            a[lane] ^= bd;
            b[lane] ^= ac;
            c[lane] = ac ^ shifted;
            d[lane] = bd.rotate_left(ROTATION);
        }
        drawn
    }
}
