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
//! Each bit has a *leaning*, its log-odds in the shots, and its *tilt* is that plus its field. The
//! lookahead is made from the tilts, so the learnt layer is left only the correlations to account
//! for. This is our extension of the paper.
//!
//! The arithmetic here is written once for vectors of any width, one chain in each lane.

mod lanes;
mod lookahead;

pub use lanes::{LANES, LaneProposals, Workspace};
use lookahead::{Band, Lookahead, TABLE_CELLS};
use pulp::{Scalar, Simd};

use crate::MAX_BITS;

/// A tilt beyond this decides its bit. The limit keeps sums of tilts precise.
const MAX_TILT: f32 = 60.0;
/// The field at which a feature reaches 1.
const SATURATING_FIELD: f32 = 4.5;

/// Works out each bit's tilt and feature from its field.
#[inline(always)]
fn take_in<S: Simd>(
    simd: S,
    leanings: &[f32],
    fields: &[S::f32s],
    tilts: &mut [S::f32s],
    features: &mut [S::f32s],
) {
    // A field that all bits share has no effect at a fixed weight.
    let mut total = simd.splat_f32s(0.0);
    for &field in fields {
        total = simd.add_f32s(total, field);
    }
    let shared = simd.mul_f32s(total, simd.splat_f32s((fields.len() as f32).recip()));

    let outputs = tilts.iter_mut().zip(features);
    for ((&field, &leaning), (tilt, feature)) in fields.iter().zip(leanings).zip(outputs) {
        let own = simd.sub_f32s(field, shared);
        *tilt = clamp(simd, simd.add_f32s(own, simd.splat_f32s(leaning)), MAX_TILT);
        *feature = saturate(simd, own);
    }
}

/// `t·(3 − t²)/2` for `t` from −1 to 1. It is close to `tanh(field / 3)`, the shape of a bit's
/// response to its field.
#[inline(always)]
fn saturate<S: Simd>(simd: S, field: S::f32s) -> S::f32s {
    let scaled = simd.mul_f32s(field, simd.splat_f32s(SATURATING_FIELD.recip()));
    let t = clamp(simd, scaled, 1.0);
    let square = simd.mul_f32s(t, t);
    let factor = simd.mul_add_f32s(square, simd.splat_f32s(-0.5), simd.splat_f32s(1.5));
    simd.mul_f32s(t, factor)
}

/// The nearest value from `−limit` to `limit`. NaN becomes `−limit`.
#[inline(always)]
fn clamp<S: Simd>(simd: S, value: S::f32s, limit: f32) -> S::f32s {
    let above = simd.max_f32s(value, simd.splat_f32s(-limit));
    simd.min_f32s(above, simd.splat_f32s(limit))
}

/// What a network makes of the fields of a single chain.
pub(crate) struct Sight {
    features: [f32; MAX_BITS],
    band: Band,
    table: [f32; TABLE_CELLS],
}

impl Sight {
    pub(crate) fn new() -> Self {
        Self {
            features: [0.0; MAX_BITS],
            band: Band::new(0, 0..=0),
            table: [0.0; TABLE_CELLS],
        }
    }

    /// Takes in one field for each leaning, for patterns of this weight.
    pub(crate) fn look(&mut self, leanings: &[f32], fields: &[f32], weight: usize) {
        self.band = Band::new(leanings.len(), weight..=weight);
        // Dispatching makes a fused multiply-add one instruction, instead of a call.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let mut tilts = [0.0; MAX_BITS];
                take_in(Scalar, leanings, fields, &mut tilts, &mut self.features);
                Lookahead::new(Scalar, self.band, &tilts, &mut self.table);
            },
        );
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
            self.table[lookahead::cell(position, ones_left as usize)]
        }
    }
}
