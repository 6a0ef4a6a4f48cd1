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

/// A variate of 1, in the table of whole numbers.
const WHOLE_VARIATE: f32 = 32.0;
/// The largest of those is 289, so its product with this still fits 16 bits.
const MAX_FACTOR: f32 = 226.0;

/// Evenly spaced quantiles of the exponential law of mean 1, shuffled.
pub(crate) struct Noise {
    floats: Box<[f32; LENGTH]>,
    /// The same twice over, so that a long read may run on from the end to the start.
    whole: Box<[u16]>,
}

impl Noise {
    pub(crate) fn new() -> Self {
        let quantile = |rank: usize| {
            let chance_of_more = (rank as f32 + 0.5) / LENGTH as f32;
            -chance_of_more.ln()
        };
        let mut floats = Box::new(from_fn(quantile));
        floats.shuffle(&mut Stream::new(0, "noise", 0));
        let whole = floats.map(|variate| (variate * WHOLE_VARIATE).round() as u16);
        let whole = whole.repeat(2).into();
        Self { floats, whole }
    }

    /// One variate for each replica. `generator` is the state of the generator of places.
    #[inline(always)]
    pub(super) fn draw(&self, generator: &mut u64) -> &[f32] {
        &self.floats[next_place(generator)..][..REPLICAS]
    }

    /// Fills `kicks` with variates times `scale`, which must be below 3,600 for them to fit.
    #[inline(always)]
    pub(super) fn fill_scaled(&self, kicks: &mut [i16], scale: f32, generator: &mut u64) {
        // The scale becomes `factor / 2^shift`, with as many bits in the factor as will fit.
        let per_variate = scale / WHOLE_VARIATE;
        let shift = ((MAX_FACTOR / per_variate) as u16).max(1).ilog2();
        let factor = (per_variate * (1 << shift) as f32 + 0.5) as u16;
        for (kick, &variate) in kicks.iter_mut().zip(&self.whole[next_place(generator)..]) {
            *kick = ((variate * factor) >> shift) as i16;
        }
    }
}

#[inline(always)]
fn next_place(generator: &mut u64) -> usize {
    *generator = generator.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
    // The low bits of such a generator have short periods, so the top ones are used.
    (*generator >> (u64::BITS - PLACE_BITS)) as usize
}
