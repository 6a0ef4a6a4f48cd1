//! Prices the swaps of one variable with many others at once.

use isoweight_mcmc::Stream;

use crate::gaps::lesser;

/// A place among them fits in a byte.
pub(super) const MAX_PARTNERS: usize = 256;
/// The search for the cheapest swap keeps this many running minima.
const COLUMNS: usize = 16;

/// A run of variables that might flip the other way from the one whose turn it is.
pub(super) struct Partners<'a> {
    /// What such a flip adds to a bit.
    pub(super) direction: f64,
    pub(super) gaps: &'a [f64],
    /// To the variable whose turn it is.
    pub(super) couplings: &'a [f64],
    /// 0 for those that have the right bit, and infinite for the others.
    pub(super) barred: &'a [f64],
}

impl Partners<'_> {
    /// What a partner's flip adds to the cost of a swap. The two are never on together, so their
    /// coupling is taken back out of the gap that counts it.
    #[inline(always)]
    fn cost(&self, gap: f64, coupling: f64, barred: f64) -> f64 {
        self.direction * gap - coupling + barred
    }

    #[inline(always)]
    fn cost_at(&self, place: usize) -> f64 {
        self.cost(self.gaps[place], self.couplings[place], self.barred[place])
    }

    /// The place and the cost of a random one among those that cost less than `limit`.
    #[inline(always)]
    pub(super) fn pick_below(&self, limit: f64, rng: &mut Stream) -> Option<(usize, f64)> {
        if self.least_cost() >= limit {
            return None;
        }
        let mut affordable = [0_u8; MAX_PARTNERS];
        let mut count = 0;
        for place in 0..self.gaps.len() {
            affordable[count] = place as u8;
            count += usize::from(self.cost_at(place) < limit);
        }
        let place = usize::from(*affordable[..count].get(rng.below(count))?);
        Some((place, self.cost_at(place)))
    }

    #[inline(always)]
    fn least_cost(&self) -> f64 {
        let (gaps, _) = self.gaps.as_chunks::<COLUMNS>();
        let (couplings, _) = self.couplings.as_chunks::<COLUMNS>();
        let (barred, _) = self.barred.as_chunks::<COLUMNS>();
        let mut minima = [f64::INFINITY; COLUMNS];
        for ((gaps, couplings), barred) in gaps.iter().zip(couplings).zip(barred) {
            for k in 0..COLUMNS {
                minima[k] = lesser(minima[k], self.cost(gaps[k], couplings[k], barred[k]));
            }
        }
        let rest = (COLUMNS * gaps.len()..self.gaps.len()).map(|place| self.cost_at(place));
        minima.into_iter().chain(rest).fold(f64::INFINITY, lesser)
    }
}
