//! Shots with the fields that a sighted network learns to answer.
//!
//! The circuit was run in no fields, and need not be run again. Give each bit `x` of a shot a
//! random field `h`, normal with variance `σ²` and mean `σ²·(x − ½)`. The two densities of `h`, for
//! `x = 1` and `x = 0`, are in the ratio `exp(h)`. So by Bayes' rule the law of a shot given its
//! fields is the circuit's law times `exp(Σ hᵢxᵢ)`, which is just what the network is to learn.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::MAX_BITS;
use crate::shape::bit_at;

/// Wider fields would give every bit away, and leave nothing to learn.
const MAX_SPREAD: f32 = 2.0;

/// The source of a sighted network's fields.
pub(super) struct Surroundings {
    /// σ for each bit.
    spreads: Vec<f32>,
    /// Each bit's log-odds in the shots, less their mean.
    pub(super) leanings: Vec<f32>,
}

impl Surroundings {
    pub(super) fn new(spreads: &[f32], shots: &[u32]) -> Self {
        let leaning = |position| {
            let ones = shots.iter().filter(|&&shot| bit_at(shot, position)).count();
            let zeros = shots.len() - ones;
            // The halves keep it finite.
            ((ones as f32 + 0.5) / (zeros as f32 + 0.5)).ln()
        };
        let log_odds: Vec<f32> = (0..spreads.len()).map(leaning).collect();
        let mean = log_odds.iter().sum::<f32>() / log_odds.len() as f32;
        Self {
            spreads: spreads
                .iter()
                .map(|spread| spread.min(MAX_SPREAD))
                .collect(),
            leanings: log_odds.iter().map(|own| own - mean).collect(),
        }
    }

    /// Random fields for a shot. Those beyond its bits are 0.
    pub(super) fn fields(&self, shot: u32, rng: &mut impl Rng) -> [f32; MAX_BITS] {
        let mut fields = [0.0; MAX_BITS];
        for (position, &spread) in self.spreads.iter().enumerate() {
            let mean = spread * spread * (f32::from(bit_at(shot, position)) - 0.5);
            fields[position] = mean + spread * rng.sample::<f32, _>(StandardNormal);
        }
        fields
    }
}
