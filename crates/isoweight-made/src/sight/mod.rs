//! How a *sighted* network takes in a field on each bit.
//!
//! Fields `h` tilt the law `q(x)` that the network has learnt into `q(x) · exp(Σ hᵢxᵢ)`, among the
//! patterns of one weight. The logit of bit `i` then changes in three ways:
//!
//! 1. Its own field is added.
//! 2. The later bits compete with it for the ones that are left. If the bits were independent,
//!    that effect would be exactly what `lookahead.rs` computes.
//! 3. The fields on the later bits reach it through their couplings. That is learnt, as a linear
//!    function of each field's *feature*.
//!
//! Each bit has a *leaning*, its log-odds in the shots less the mean of those, and its *tilt* is
//! that plus its field. The lookahead is made from the tilts, so the learnt layer is left
//! only the correlations to account for. This is our extension of the paper.
//!
//! The arithmetic here is written once for vectors of any width, one chain in each lane.

mod lanes;
mod lookahead;
mod vectors;

pub use lanes::{LANES, LaneProposals, Workspace};
use lookahead::{Band, ROW, TABLE_CELLS};
use vectors::{SINGLE, Vectors};

use crate::MAX_BITS;

/// The tilts of a pattern's ones add up to no more than this, so that the lookahead's sums of their
/// exponentials stay within the range of a float.
const MAX_TOTAL_TILT: f32 = 66.0;
/// The field at which a feature reaches 1.
const SATURATING_FIELD: f32 = 3.0;

/// Works out each bit's feature and *odds*, the exponential of its tilt.
#[inline(always)]
fn take_in<V: Vectors>(
    v: V,
    leanings: &[f32],
    weight: V::Floats,
    fields: &[V::Floats],
    odds: &mut [V::Floats],
    features: &mut [V::Floats],
) {
    // A field that all bits share has no effect at a fixed weight.
    let mut total = v.splat(0.0);
    for &field in fields {
        total = v.add(total, field);
    }
    let shared = v.mul(total, v.splat((fields.len() as f32).recip()));
    let max_tilt = v.div(v.splat(MAX_TOTAL_TILT), v.max(weight, v.splat(1.0)));

    let outputs = odds.iter_mut().zip(features);
    for ((&field, &leaning), (odds, feature)) in fields.iter().zip(leanings).zip(outputs) {
        let own = v.sub(field, shared);
        *odds = v.rough_exp(v.clamp(v.add(own, v.splat(leaning)), max_tilt));
        *feature = saturate(v, own);
    }
}

/// `t·(3 − t²)/2` for `t` from −1 to 1. It is close to `tanh(field / 2)`, the shape of a bit's
/// response to its field.
#[inline(always)]
fn saturate<V: Vectors>(v: V, field: V::Floats) -> V::Floats {
    let t = v.clamp(
        v.mul(field, v.splat(SATURATING_FIELD.recip())),
        v.splat(1.0),
    );
    let half_square = v.mul(v.mul(t, t), v.splat(0.5));
    v.mul(t, v.sub(v.splat(1.5), half_square))
}

/// What a network makes of the fields of a single chain.
pub(crate) struct Sight {
    features: [f32; MAX_BITS],
    band: Band,
    table: [[u32; 1]; TABLE_CELLS],
}

impl Sight {
    pub(crate) fn new() -> Self {
        Self {
            features: [0.0; MAX_BITS],
            band: Band::new(0, 0..=0),
            table: [[0]; TABLE_CELLS],
        }
    }

    /// Takes in one field for each leaning, for patterns of this weight.
    pub(crate) fn look(&mut self, leanings: &[f32], fields: &[f32], weight: usize) {
        self.band = Band::new(leanings.len(), weight..=weight);
        let mut odds = [[0.0]; MAX_BITS];
        let features = self.features.as_chunks_mut().0;
        take_in(
            SINGLE,
            leanings,
            [weight as f32],
            fields.as_chunks().0,
            &mut odds,
            features,
        );
        lookahead::fill(SINGLE, self.band, &odds, &mut [[0.0]; ROW], &mut self.table);
    }

    pub(crate) fn features(&self) -> &[f32] {
        &self.features[..self.band.bits()]
    }

    /// The logit of bit `position` if the bits were independent but for their weight.
    pub(crate) fn logit(&self, position: usize, ones_left: i32) -> f32 {
        /// As sure as [`Shape::counting_logit`](crate::Shape::counting_logit) is.
        const DECIDED: f32 = 12.0;
        if ones_left <= 0 {
            -DECIDED
        } else if ones_left as usize >= self.band.bits() - position {
            DECIDED
        } else {
            SINGLE.rough_log_ratio(self.table[lookahead::cell(position, ones_left as usize)])[0]
        }
    }
}
