//! Uniform numbers of which only the first 16 bits are drawn in advance.
//!
//! Those nearly always settle a decision, and a vector holds many of them. The rest of the number
//! is drawn when it matters, so the decision has its chance to full precision.

use isoweight_mcmc::Stream;

/// The values of the first bits.
pub(crate) const VALUES: f64 = 65_536.0;

/// Whether the number that starts with `leading` is below `chance`.
#[inline(always)]
pub(crate) fn is_below(chance: f64, leading: u16, rng: &mut Stream) -> bool {
    let excess = VALUES * chance - f64::from(leading);
    excess >= 1.0 || (excess > 0.0 && rng.chance(excess))
}
