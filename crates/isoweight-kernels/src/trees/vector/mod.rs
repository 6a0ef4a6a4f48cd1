//! Arithmetic on eight chains at once. A `u8` holds one bit for each. No operation is fused, so
//! every instruction set gives the same bits.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use std::array::from_fn;

pub(super) const LANES: usize = 8;
const EXPONENT_OF_ONE: u64 = 0x3ff << 52;

pub(super) trait Vector: Copy {
    type Floats: Copy;
    /// Eight xoshiro256+ generators.
    type Words: Copy;

    fn load(self, values: [f64; LANES]) -> Self::Floats;
    fn store(self, values: Self::Floats) -> [f64; LANES];
    fn load_words(self, words: [u64; LANES]) -> Self::Words;
    fn store_words(self, words: Self::Words) -> [u64; LANES];
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn select(self, mask: u8, yes: Self::Floats, no: Self::Floats) -> Self::Floats;
    fn less(self, a: Self::Floats, b: Self::Floats) -> u8;
    /// Steps the generators and returns numbers in `[1, 2)`.
    fn one_to_two(self, state: &mut [Self::Words; 4]) -> Self::Floats;

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Floats {
        self.load([value; LANES])
    }

    #[inline(always)]
    fn add_where(self, mask: u8, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        self.select(mask, self.add(a, b), a)
    }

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

    #[inline(always)]
    fn set_word(self, vector: &mut Self::Words, lane: usize, word: u64) {
        let mut words = self.store_words(*vector);
        words[lane] = word;
        *vector = self.load_words(words);
    }

    /// Uniform in `(0, 1)`.
    #[inline(always)]
    fn uniform(self, state: &mut [Self::Words; 4]) -> Self::Floats {
        self.add(self.one_to_two(state), self.splat(f64::EPSILON / 2.0 - 1.0))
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
    fn one_to_two(self, [a, b, c, d]: &mut [Self::Words; 4]) -> Self::Floats {
        let mut drawn = [0.0; LANES];
        for lane in 0..LANES {
            drawn[lane] = f64::from_bits(a[lane].wrapping_add(d[lane]) >> 12 | EXPONENT_OF_ONE);
            let (ac, bd, shifted) = (a[lane] ^ c[lane], b[lane] ^ d[lane], b[lane] << 17);
            (a[lane], b[lane], c[lane], d[lane]) =
                (a[lane] ^ bd, b[lane] ^ ac, ac ^ shifted, bd.rotate_left(45));
        }
        drawn
    }
}
