//! A block's law when its network is run at each step, for want of a table.
//!
//! A network can give a pattern so little probability that a chain that holds it would never be
//! let go. So a few draws are uniform over the patterns of the weight, and the probability that is
//! reported is that of this mixture.

use isoweight_made::{Completion, Made};
use isoweight_mcmc::Stream;

/// The share of the draws that are uniform.
const FLOOR: f64 = 1.0 / 128.0;

/// A network mixed with the uniform law.
#[derive(Debug, Clone)]
pub(crate) struct FlooredNetwork {
    pub(crate) network: Made,
    pub(crate) completion: Completion,
}

impl FlooredNetwork {
    pub(crate) fn bits(&self) -> usize {
        self.network.shape().bits()
    }

    /// A pattern with its log-probability. Unless completion is forced, it may have another weight.
    pub(crate) fn draw(&self, weight: usize, rng: &mut Stream) -> (u32, f64) {
        if rng.chance(FLOOR) {
            let pattern = uniform_pattern(self.bits(), weight, rng);
            return (pattern, self.log_probability(pattern, weight));
        }
        let toss = |probability| rng.chance(probability);
        let (pattern, from_network) = self.network.draw(weight, self.completion, toss);
        (pattern, self.with_floor(from_network, weight))
    }

    /// The log-probability that a draw for this weight gives `pattern`.
    pub(crate) fn log_probability(&self, pattern: u32, weight: usize) -> f64 {
        let from_network = self
            .network
            .log_probability(pattern, weight, self.completion);
        self.with_floor(from_network, weight)
    }

    /// The mixture's log-probability of a pattern, given the network's own.
    fn with_floor(&self, from_network: f64, weight: usize) -> f64 {
        let uniform = uniform_probability(self.bits(), weight);
        ((1.0 - FLOOR) * from_network.exp() + FLOOR * uniform).ln()
    }
}

/// `1 / C(bits, weight)`.
pub(crate) fn uniform_probability(bits: usize, weight: usize) -> f64 {
    let factor = |i: usize| (i + 1) as f64 / (bits - i) as f64;
    (0..weight.min(bits)).map(factor).product()
}

/// Each bit is 1 with the chance `ones left / bits left`, which makes all patterns of the weight
/// equally likely.
pub(crate) fn uniform_pattern(bits: usize, weight: usize, rng: &mut Stream) -> u32 {
    let mut pattern = 0_u32;
    for bits_left in (1..=bits).rev() {
        let ones_left = weight - pattern.count_ones() as usize;
        let is_one = rng.chance(ones_left as f64 / bits_left as f64);
        pattern = (pattern << 1) | u32::from(is_one);
    }
    pattern
}
