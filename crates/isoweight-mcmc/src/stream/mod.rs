//! Random numbers for kernels.
//!
//! A cheap step would spend most of its time making random bits, if it took 64 for each decision.
//! So each decision has a fast path, which takes one, two or four bytes from a buffer, and a slow
//! path for when those do not settle it or the buffer is empty. Together they are exact.

mod logarithms;
mod position;

use std::borrow::Borrow;
use std::convert::Infallible;

use logarithms::LN_BUCKET;
pub(crate) use position::Position;
use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::script::Script;

/// The bytes that are made at once.
const BUFFER: usize = 1024;
/// Up to here, 16 bits pick an integer and rarely need a second try.
const SMALL_BOUND: usize = 1 << 11;
/// The values of one byte, and of two.
const BYTE_VALUES: f64 = 256.0;
const TWO_BYTE_VALUES: u32 = 1 << 16;

/// A reproducible stream of random numbers (ChaCha8) that spends few bits on each decision.
///
/// It implements [`rand::Rng`], so every distribution of `rand` works with it. But prefer
/// [`below`](Self::below), [`chance`](Self::chance), [`accept`](Self::accept) and
/// [`choose_weighted`](Self::choose_weighted): [`exactness`](crate::exactness) can follow each of
/// their outcomes, which gives the exact transition matrix of a kernel that uses nothing else.
///
/// ```
/// use isoweight_mcmc::Stream;
///
/// let mut rng = Stream::new(7, "dice", 0);
/// let throw = 1 + rng.below(6);
/// assert!((1..=6).contains(&throw));
/// // The same seed, purpose and index give the same numbers.
/// assert_eq!(1 + Stream::new(7, "dice", 0).below(6), throw);
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Position", into = "Position")]
pub struct Stream {
    /// The bytes of the buffer that have been spent.
    used: usize,
    buffer: [u8; BUFFER],
    source: ChaCha8Rng,
    /// While there is a script the buffer stays empty, so the fast paths need not look for one.
    pub(crate) script: Option<Box<Script>>,
}

impl Stream {
    /// The stream of `seed` for one `purpose` and `index`, such as `("chain", 3)`. Streams that
    /// differ in any of the three are independent.
    pub fn new(seed: u64, purpose: &str, index: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(&fnv1a(purpose).to_le_bytes());
        let mut source = ChaCha8Rng::from_seed(key);
        source.set_stream(index);
        Self {
            used: BUFFER,
            buffer: [0; BUFFER],
            source,
            script: None,
        }
    }

    /// The seed that it was made with.
    pub(crate) fn seed(&self) -> u64 {
        let key = self.source.get_seed();
        u64::from_le_bytes(std::array::from_fn(|byte| key[byte]))
    }

    /// The index that it was made with.
    pub(crate) fn index(&self) -> u64 {
        self.source.get_stream()
    }

    /// Takes the next decisions from a script. Emptying the buffer sends them all the slow way.
    pub(crate) fn play(&mut self, script: Box<Script>) {
        self.used = BUFFER;
        self.script = Some(script);
    }

    /// The next bytes, if the buffer still has as many.
    #[inline(always)]
    fn buffered<const N: usize>(&mut self) -> Option<[u8; N]> {
        if self.used > BUFFER - N {
            return None;
        }
        let bytes = *self.buffer[self.used..].first_chunk()?;
        self.used += N;
        Some(bytes)
    }

    /// The next bytes, from a new buffer if need be.
    #[inline(always)]
    fn bytes<const N: usize>(&mut self) -> [u8; N] {
        loop {
            match self.buffered() {
                Some(bytes) => return bytes,
                None => self.refill(),
            }
        }
    }

    /// Raw bits cannot be scripted, so asking for them ends the script.
    #[cold]
    fn refill(&mut self) {
        self.script = None;
        self.source.fill_bytes(&mut self.buffer);
        self.used = 0;
    }

    /// A uniform integer in `0..bound`, without bias; 0 if `bound` is 0.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        // Lemire's method (Fast Random Integer Generation in an Interval, 2019). For a random word
        // of w bits, the top half of word × bound is uniform, once the words whose bottom half is
        // below 2^w mod bound are refused. That is less than the bound, so the division is rare.
        if bound <= SMALL_BOUND {
            if let Some(bytes) = self.buffered() {
                let product = usize::from(u16::from_le_bytes(bytes)) * bound;
                let bottom = product & usize::from(u16::MAX);
                if bottom >= bound || bottom as u32 >= TWO_BYTE_VALUES % bound as u32 {
                    return product >> u16::BITS;
                }
            }
        } else if let Ok(bound) = u32::try_from(bound)
            && let Some(bytes) = self.buffered()
        {
            let product = u64::from(u32::from_le_bytes(bytes)) * u64::from(bound);
            let bottom = product as u32;
            // 2^w does not fit in a word, but 2^w − bound has the same remainder.
            if bottom >= bound || bottom >= bound.wrapping_neg() % bound {
                return (product >> u32::BITS) as usize;
            }
        }
        self.below_slowly(bound)
    }

    /// The same method on 64 bits, repeated until it succeeds.
    #[cold]
    fn below_slowly(&mut self, bound: usize) -> usize {
        let bound = bound.max(1);
        if let Some(choice) = self.script.as_mut().and_then(|script| script.below(bound)) {
            return choice;
        }
        let bound = bound as u64;
        loop {
            let product = u128::from(u64::from_le_bytes(self.bytes())) * u128::from(bound);
            let bottom = product as u64;
            if bottom >= bound.wrapping_neg() % bound {
                return (product >> u64::BITS) as usize;
            }
        }
    }

    /// Whether the [exactness check](crate::exactness) is following every outcome of this stream.
    /// It cannot follow raw bits, so a kernel that draws them may then make the same choices by
    /// [`chance`](Self::chance) instead.
    #[doc(hidden)]
    #[inline]
    pub fn is_scripted(&self) -> bool {
        self.script.is_some()
    }

    /// True with the given probability, to full precision. NaN counts as 0.
    #[inline(always)]
    pub fn chance(&mut self, probability: f64) -> bool {
        let Some(bytes) = self.buffered() else {
            return self.chance_slowly(probability);
        };
        // A uniform number is (k + r) / 2^16, where k is its first 16 bits and r is uniform too. It
        // is below the probability if r is below this excess, so r is seldom needed.
        let leading = f64::from(u16::from_le_bytes(bytes));
        let excess = probability * f64::from(TWO_BYTE_VALUES) - leading;
        let is_between_0_and_1 = (excess - 0.5).abs() <= 0.5;
        if is_between_0_and_1 {
            return self.chance_slowly(excess);
        }
        excess > 0.5
    }

    #[cold]
    fn chance_slowly(&mut self, probability: f64) -> bool {
        let scripted = self
            .script
            .as_mut()
            .and_then(|script| script.event(probability.ln()));
        scripted.unwrap_or_else(|| self.uniform() < probability)
    }

    /// True with probability `min(1, exp(log_ratio))`. NaN is never accepted.
    #[inline(always)]
    pub fn accept(&mut self, log_ratio: f64) -> bool {
        let Some([byte]) = self.buffered() else {
            return self.accept_slowly(log_ratio);
        };
        // The test is ln u < log_ratio, for a uniform u. The first byte of u brackets ln u, so only
        // 1 test in 256 computes an exponential.
        let low = LN_BUCKET[usize::from(byte)];
        let high = LN_BUCKET[usize::from(byte) + 1];
        // Negative floats order in reverse of their bits, and all others have smaller bits still.
        let is_above_low = log_ratio.to_bits() < low.to_bits();
        let is_below_high = log_ratio.to_bits() > high.to_bits();
        // With `&` there is one branch, which is rarely taken and so is predicted well.
        if is_above_low & is_below_high {
            // As in `chance`, the rest of u decides.
            return self.chance_slowly(BYTE_VALUES * log_ratio.exp() - f64::from(byte));
        }
        log_ratio >= high
    }

    #[cold]
    fn accept_slowly(&mut self, log_ratio: f64) -> bool {
        let scripted = self
            .script
            .as_mut()
            .and_then(|script| script.event(log_ratio));
        scripted.unwrap_or_else(|| self.uniform().ln() < log_ratio)
    }

    /// A position in `weights`, chosen in proportion to the weight there. `None` if the weights
    /// are all zero, or if one is negative or not finite.
    ///
    /// ```
    /// let mut rng = isoweight_mcmc::Stream::new(0, "example", 0);
    /// assert_ne!(rng.choose_weighted([1.0, 0.0, 3.0]), Some(1));
    /// assert_eq!(rng.choose_weighted([0.0, 0.0]), None);
    /// ```
    pub fn choose_weighted<W>(&mut self, weights: W) -> Option<usize>
    where
        W: IntoIterator<Item: Borrow<f64>, IntoIter: Clone>,
    {
        let weights = weights.into_iter().map(|weight| *weight.borrow());
        let largest = weights.clone().try_fold(0.0, |largest: f64, weight| {
            (weight >= 0.0 && weight.is_finite()).then(|| largest.max(weight))
        })?;
        // As shares of the largest, the weights cannot overflow when they are added up.
        let possible = weights
            .enumerate()
            .filter(|&(_, weight)| weight > 0.0)
            .map(|(position, weight)| (position, weight / largest));
        let total: f64 = possible.clone().map(|(_, share)| share).sum();
        if total == 0.0 {
            return None;
        }

        if let Some(script) = &mut self.script {
            let outcome = |choice| possible.clone().nth(choice);
            let probability_of = |choice| outcome(choice).map_or(0.0, |(_, share)| share / total);
            if let Some(choice) = script.among(possible.clone().count(), probability_of) {
                return outcome(choice).map(|(position, _)| position);
            }
        }
        // If rounding leaves something over, the last possible position is chosen.
        let mut left = self.uniform() * total;
        let mut chosen = None;
        for (position, share) in possible {
            chosen = Some(position);
            left -= share;
            if left < 0.0 {
                break;
            }
        }
        chosen
    }

    /// A uniform number strictly between 0 and 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        // The middle of one of 2^52 equal cells, each as wide as `EPSILON`.
        let cell = u64::from_le_bytes(self.bytes()) >> (u64::BITS - 52);
        (cell as f64 + 0.5) * f64::EPSILON
    }
}

/// The 64-bit FNV-1a hash, which unlike the standard hasher will never change.
fn fnv1a(text: &str) -> u64 {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x100_0000_01b3;
    text.bytes().fold(OFFSET_BASIS, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(PRIME)
    })
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(u32::from_le_bytes(self.bytes()))
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from_le_bytes(self.bytes()))
    }

    fn try_fill_bytes(&mut self, destination: &mut [u8]) -> Result<(), Infallible> {
        for chunk in destination.chunks_mut(8) {
            chunk.copy_from_slice(&self.bytes::<8>()[..chunk.len()]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_rate(probability: f64, mut event: impl FnMut(&mut Stream) -> bool) {
        const TRIES: f64 = 4e6;
        let mut rng = Stream::new(0, "test", probability.to_bits());
        let count = (0..TRIES as u32).filter(|_| event(&mut rng)).count() as f64;
        let deviation = (TRIES * probability * (1.0 - probability)).sqrt();
        assert!(
            (count - TRIES * probability).abs() <= 5.0 * deviation,
            "{count} for {probability}"
        );
    }

    #[test]
    fn decisions_have_their_probabilities() {
        for probability in [0.0, 7e-6, 1e-3, 0.006, 0.3, 0.5, 0.999, 1.0] {
            assert_rate(probability, |rng| rng.chance(probability));
            assert_rate(probability, |rng| rng.accept(probability.ln()));
        }
        assert_rate(1.0, |rng| {
            rng.accept(3.0) && rng.accept(-0.0) && rng.accept(f64::INFINITY)
        });
        assert_rate(0.0, |rng| {
            rng.accept(f64::NAN) || rng.accept(-f64::NAN) || rng.chance(f64::NAN)
        });
    }

    #[test]
    fn a_weighted_choice_follows_its_weights() {
        for scale in [1.0, 4e307, 1e-320] {
            let weights = [1.0, 0.0, 3.0, 4.0, 0.0].map(|weight| weight * scale);
            assert_rate(0.375, |rng| rng.choose_weighted(weights) == Some(2));
        }
        let mut rng = Stream::new(0, "test", 0);
        let invalid: [&[f64]; 5] = [
            &[],
            &[0.0],
            &[1.0, -1.0],
            &[f64::NAN, 1.0],
            &[f64::INFINITY],
        ];
        for weights in invalid {
            assert_eq!(rng.choose_weighted(weights), None);
        }
    }

    #[test]
    fn integers_are_unbiased() {
        // Without rejection, 16 bits would favour multiples of 3 by 1.6 %, and 32 bits by half.
        for bound in [3, 1536, 3 << 30, 3 << 61] {
            assert_rate(1.0 / 3.0, |rng| rng.below(bound) % 3 == 0);
        }
        assert_rate(1.0, |rng| rng.below(0) == 0 && rng.below(1) == 0);
    }
}
