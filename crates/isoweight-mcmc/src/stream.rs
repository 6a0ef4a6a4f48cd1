use std::borrow::Borrow;
use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::layout::Layout;
use crate::script::Script;

const BUFFER: usize = 1024;
/// Up to here, 16 bits pick an integer and rarely need a second try.
const SMALL_BOUND: usize = 1 << 11;

/// A reproducible stream of random numbers (ChaCha8) that spends few bits on each decision.
///
/// It implements [`rand::Rng`], so every distribution of `rand` works with it. But prefer
/// [`below`](Self::below), [`chance`](Self::chance), [`accept`](Self::accept) and
/// [`choose_weighted`](Self::choose_weighted): [`exactness`](crate::exactness) can follow each of
/// their outcomes, which gives the exact transition matrix of a kernel that uses nothing else.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Position", into = "Position")]
pub struct Stream {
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
        let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(
            &purpose
                .bytes()
                .fold(0xcbf2_9ce4_8422_2325, fnv)
                .to_le_bytes(),
        );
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

    pub(crate) fn play(&mut self, script: Box<Script>) {
        (self.used, self.script) = (BUFFER, Some(script));
    }

    #[inline(always)]
    fn buffered<const N: usize>(&mut self) -> Option<[u8; N]> {
        if self.used > BUFFER - N {
            return None;
        }
        let bytes = *self.buffer[self.used..].first_chunk()?;
        self.used += N;
        Some(bytes)
    }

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
        // Lemire's method: the top half of word × bound, unless the bottom half is in the
        // short range that would bias it.
        if bound <= SMALL_BOUND {
            if let Some(bytes) = self.buffered() {
                let product = usize::from(u16::from_le_bytes(bytes)) * bound;
                let low = product & 0xffff;
                if low >= bound || low as u32 >= 0x1_0000 % bound as u32 {
                    return product >> 16;
                }
            }
        } else if let Ok(bound) = u32::try_from(bound)
            && let Some(bytes) = self.buffered()
        {
            let product = u64::from(u32::from_le_bytes(bytes)) * u64::from(bound);
            if product as u32 >= bound || product as u32 >= bound.wrapping_neg() % bound {
                return (product >> 32) as usize;
            }
        }
        self.below_slowly(bound)
    }

    #[cold]
    fn below_slowly(&mut self, bound: usize) -> usize {
        let bound = bound.max(1);
        if let Some(choice) = self.script.as_mut().and_then(|script| script.below(bound)) {
            return choice;
        }
        let bound = bound as u64;
        loop {
            let product = u128::from(u64::from_le_bytes(self.bytes())) * u128::from(bound);
            if product as u64 >= bound.wrapping_neg() % bound {
                return (product >> 64) as usize;
            }
        }
    }

    /// True with the given probability, to full precision. NaN counts as 0.
    #[inline(always)]
    pub fn chance(&mut self, probability: f64) -> bool {
        let Some(bytes) = self.buffered() else {
            return self.chance_slowly(probability);
        };
        // The first 16 bits of a uniform number nearly always settle the comparison.
        let excess = probability * 65536.0 - f64::from(u16::from_le_bytes(bytes));
        if (excess - 0.5).abs() <= 0.5 {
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
        // One byte brackets ln u, so only 1 test in 256 computes an exponential.
        let (low, high) = (
            LN_BUCKET[usize::from(byte)],
            LN_BUCKET[usize::from(byte) + 1],
        );
        if (log_ratio.to_bits() < low.to_bits()) & (log_ratio.to_bits() > high.to_bits()) {
            return self.chance_slowly(256.0 * log_ratio.exp() - f64::from(byte));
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
        ((u64::from_le_bytes(self.bytes()) >> 12) as f64 + 0.5) * f64::EPSILON
    }
}

/// A [`Stream`] as it is stored.
#[derive(Serialize, Deserialize)]
pub(crate) struct Position {
    key: [u8; 32],
    index: u64,
    /// Words taken from the source, the buffer's included.
    words: u128,
    /// Bytes taken from the buffer, and above those the [`Layout`] of what the stream is stored in.
    used: usize,
}

/// The bit of [`Position::used`] that stands for [`Layout::Second`].
const SECOND_LAYOUT: usize = 1 << 16;

impl Position {
    pub(crate) fn of(stream: &Stream) -> Self {
        Self {
            key: stream.source.get_seed(),
            index: stream.source.get_stream(),
            words: stream.source.get_word_pos(),
            used: stream.used,
        }
    }

    pub(crate) fn marked(mut self, layout: Layout) -> Self {
        if layout == Layout::Second {
            self.used |= SECOND_LAYOUT;
        }
        self
    }

    pub(crate) fn layout(&self) -> Layout {
        match self.used & SECOND_LAYOUT {
            0 => Layout::First,
            _ => Layout::Second,
        }
    }
}

impl From<Stream> for Position {
    fn from(stream: Stream) -> Self {
        Self::of(&stream)
    }
}

impl From<Position> for Stream {
    fn from(position: Position) -> Self {
        const WORDS_IN_BUFFER: u128 = (BUFFER / size_of::<u32>()) as u128;
        let mut source = ChaCha8Rng::from_seed(position.key);
        source.set_stream(position.index);
        source.set_word_pos(position.words.wrapping_sub(WORDS_IN_BUFFER));
        let mut buffer = [0; BUFFER];
        source.fill_bytes(&mut buffer);
        Self {
            used: position.used & !SECOND_LAYOUT,
            buffer,
            source,
            script: None,
        }
    }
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

/// `ln(b / 256)`. Every entry has its sign bit set, so a larger bit pattern is a smaller number.
static LN_BUCKET: [f64; 257] = {
    let mut table = [-0.0; 257];
    table[0] = f64::NEG_INFINITY;
    let mut b = 255;
    while b > 0 {
        // ln((b + 1) / b) = 2 artanh(z)
        let z = 1.0 / (2 * b + 1) as f64;
        let mut series = 0.0;
        let mut term = 20;
        while term > 0 {
            term -= 1;
            series = series * z * z + 1.0 / (2 * term + 1) as f64;
        }
        table[b] = table[b + 1] - 2.0 * z * series;
        b -= 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_holds_logarithms() {
        for (b, &entry) in LN_BUCKET.iter().enumerate().skip(1) {
            assert!((entry - (b as f64 / 256.0).ln()).abs() < 1e-14, "{b}");
        }
    }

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
