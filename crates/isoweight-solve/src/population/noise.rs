//! Cheap exponential variates: a fixed table, read 16 at a time from a random place. That is good
//! enough for a search, though not for sampling.

use std::array::from_fn;

use isoweight_mcmc::Stream;
use rand::seq::SliceRandom;

use super::lanes::REPLICAS;

/// A read starts at one of 2¹² places.
const PLACE_BITS: u32 = 12;
/// Long enough for a read from the last place.
const LENGTH: usize = (1 << PLACE_BITS) + REPLICAS;
/// The linear congruential generator of Knuth's MMIX.
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
const INCREMENT: u64 = 1_442_695_040_888_963_407;

/// Evenly spaced quantiles of the exponential law of mean 1, shuffled.
pub(crate) struct Noise(Box<[f32; LENGTH]>);

impl Noise {
    pub(crate) fn new() -> Self {
        let quantile = |rank: usize| {
            let chance_of_more = (rank as f32 + 0.5) / LENGTH as f32;
            -chance_of_more.ln()
        };
        let mut table = Box::new(from_fn(quantile));
        table.shuffle(&mut Stream::new(0, "noise", 0));
        Self(table)
    }

    /// One variate for each replica. `generator` is the state of the generator of places.
    #[inline(always)]
    pub(super) fn draw(&self, generator: &mut u64) -> &[f32] {
        *generator = generator.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        // The low bits of such a generator have short periods, so the top ones are used.
        let place = (*generator >> (u64::BITS - PLACE_BITS)) as usize;
        &self.0[place..][..REPLICAS]
    }
}
