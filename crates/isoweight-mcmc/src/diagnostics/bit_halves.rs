//! The figures of [`Halves`] for a series of zeros and ones, which counting bits gives for 64 draws
//! at a time. Ranking two values only rescales them, so these are also the rank-normalised figures.

use std::iter;

use super::album::split;
use super::halves::{Halves, Variances, ess_of_correlations};

const WORD_BITS: usize = u64::BITS as usize;
const WORD_BYTES: usize = WORD_BITS / 8;
/// The variables whose series are made together.
pub(super) const BLOCK: usize = WORD_BITS;
/// Past this lag, one Fourier transform for all lags is cheaper than counting for each.
const MOST_COUNTED_LAGS: usize = 512;

/// The halves of all chains, one after another. Each starts a new word, and is padded with zeros.
pub(super) struct BitHalves {
    words: Vec<u64>,
    /// The draws in a half.
    length: usize,
}

impl BitHalves {
    /// The series of the [`BLOCK`] variables from `first` on, from each chain's packed draws.
    pub(super) fn of_block(chains: &[Vec<&[u8]>], first: usize) -> Vec<Self> {
        let length = chains[0].len() / 2;
        let empty = || Self {
            words: Vec::with_capacity(2 * chains.len() * length.div_ceil(WORD_BITS)),
            length,
        };
        let mut block: Vec<Self> = iter::repeat_with(empty).take(BLOCK).collect();
        let halves = chains.iter().flat_map(|rows| split(rows));
        for rows in halves.flat_map(|half| half.chunks(WORD_BITS)) {
            let mut square = [0; WORD_BITS];
            for (word, row) in square.iter_mut().zip(rows) {
                *word = first_word(&row[first / 8..]);
            }
            transpose(&mut square);
            for (series, word) in block.iter_mut().zip(square) {
                series.words.push(word);
            }
        }
        block
    }

    /// Splits chains of equal length, whose values are 0 or 1.
    pub(super) fn of(chains: &[Vec<f64>]) -> Self {
        let pack = |values: &[f64]| {
            let bits = values.iter().map(|&value| value as u64);
            bits.rev().fold(0, |word, bit| word << 1 | bit)
        };
        let halves = chains.iter().flat_map(|chain| split(chain));
        let stretches = halves.flat_map(|half| half.chunks(WORD_BITS));
        Self {
            words: stretches.map(pack).collect(),
            length: chains[0].len() / 2,
        }
    }

    fn halves(&self) -> std::slice::ChunksExact<'_, u64> {
        self.words.chunks_exact(self.length.div_ceil(WORD_BITS))
    }

    fn draws(&self) -> usize {
        self.halves().len() * self.length
    }

    /// How often each half is 1.
    fn shares(&self) -> Vec<f64> {
        let ones = |half: &[u64]| half.iter().map(|word| word.count_ones()).sum::<u32>();
        let share = |half| f64::from(ones(half)) / self.length as f64;
        self.halves().map(share).collect()
    }

    fn variances(&self, shares: &[f64]) -> Variances {
        let bessel = self.length as f64 / (self.length - 1) as f64;
        let of_half = |share: &f64| bessel * share * (1.0 - share);
        let variances: Vec<f64> = shares.iter().map(of_half).collect();
        Variances::of(shares, &variances, self.length)
    }

    /// `None` if the values are all the same.
    pub(super) fn r_hat(&self) -> Option<f64> {
        let variances = self.variances(&self.shares());
        (variances.pooled > 0.0).then(|| variances.r_hat_of_indicator(self.draws()))
    }

    /// The effective sample size of values that are not all the same.
    pub(super) fn ess(&self) -> f64 {
        let shares = self.shares();
        let Variances { within, pooled } = self.variances(&shares);
        let counted = self
            .autocovariances(&shares)
            .map(|covariance| 1.0 - (within - covariance) / pooled);
        let transformed = iter::once_with(|| self.as_numbers().correlation().unwrap_or_default());
        let correlations = iter::once(1.0)
            .chain(counted.take(MOST_COUNTED_LAGS - 1))
            .chain(transformed.flatten().skip(MOST_COUNTED_LAGS));
        ess_of_correlations(correlations, self.length, self.draws())
    }

    /// The mean over the halves of the autocovariance at lags 1, 2, and so on.
    ///
    /// In a half of n draws with the share p, the sum of `(x[t] − p)(x[t + lag] − p)` is
    /// `Σ x[t]·x[t + lag] − (n + lag)·p² + p·(the ones among the first and the last lag draws)`.
    fn autocovariances<'a>(&'a self, shares: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let squares: f64 = shares.iter().map(|share| share * share).sum();
        let mut ends = 0.0;
        (1..self.length).map(move |lag| {
            let mut products = 0;
            for (half, share) in self.halves().zip(shares) {
                products += count_pairs(half, lag);
                let at_ends = bit_at(half, lag - 1) + bit_at(half, self.length - lag);
                ends += share * f64::from(at_ends);
            }
            let sum = f64::from(products) - (self.length + lag) as f64 * squares + ends;
            sum / self.draws() as f64
        })
    }

    fn as_numbers(&self) -> Halves {
        let unpack = |half| (0..self.length).map(move |draw| f64::from(bit_at(half, draw)));
        Halves::already_split(self.halves().flat_map(unpack).collect(), self.length)
    }
}

fn bit_at(words: &[u64], position: usize) -> u8 {
    (words[position / WORD_BITS] >> (position % WORD_BITS) & 1) as u8
}

/// The number of positions t at which bits t and `t + lag` are both 1.
fn count_pairs(words: &[u64], lag: usize) -> u32 {
    let later = &words[lag / WORD_BITS..];
    let shifted = |index: usize| {
        let next = later.get(index + 1).copied().unwrap_or(0);
        let both = u128::from(next) << WORD_BITS | u128::from(later[index]);
        (both >> (lag % WORD_BITS)) as u64
    };
    let in_word = |index: usize| (words[index] & shifted(index)).count_ones();
    (0..later.len()).map(in_word).sum()
}

/// The first eight bytes as a word, with zeros for any that are missing.
fn first_word(bytes: &[u8]) -> u64 {
    let prepend = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
    match bytes.first_chunk::<WORD_BYTES>() {
        Some(whole) => u64::from_le_bytes(*whole),
        None => bytes.iter().rfold(0, prepend),
    }
}

/// Makes bit j of word i into bit i of word j. The square's two off-diagonal quarters are swapped,
/// then those of each quarter, and so on down to single bits.
fn transpose(square: &mut [u64; WORD_BITS]) {
    let mut side = WORD_BITS / 2;
    // The lower `side` bits of every `2 · side`.
    let mut lower = u64::MAX >> side;
    while side > 0 {
        for rows in square.chunks_exact_mut(2 * side) {
            let (top, bottom) = rows.split_at_mut(side);
            for (above, below) in top.iter_mut().zip(bottom) {
                let differences = (*above >> side ^ *below) & lower;
                *above ^= differences << side;
                *below ^= differences;
            }
        }
        side /= 2;
        lower ^= lower << side;
    }
}
