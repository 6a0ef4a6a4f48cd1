//! How large a model's terms are, and whether a few of them dwarf the rest.

use crate::Model;

/// A term is small if the largest is this many times larger. Below that, the rounding that builds
/// up between two refreshes of a cache stays under about 1e-7 of the term.
const WIDE_RATIO: f64 = (1 << 22) as f64;
/// Random terms are small by chance less often than one in this many.
const RARE: usize = 1 << 14;

/// The sizes of some terms, leaving out those that are zero.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Sizes {
    /// How many there are.
    pub count: usize,
    /// Their sum.
    pub sum: f64,
    /// The least, or infinity.
    pub smallest: f64,
    /// The greatest, or 0.
    pub largest: f64,
}

impl Sizes {
    pub(crate) const NONE: Self = Self {
        count: 0,
        sum: 0.0,
        smallest: f64::INFINITY,
        largest: 0.0,
    };

    pub(crate) fn add(&mut self, term: f64) {
        if term != 0.0 {
            self.count += 1;
            self.sum += term.abs();
            self.smallest = self.smallest.min(term.abs());
            self.largest = self.largest.max(term.abs());
        }
    }

    /// Given the sizes of all of a model's terms, those of its ordinary ones, if it also has
    /// penalties that are far larger.
    pub(crate) fn beside_penalties(self, model: &Model) -> Option<Self> {
        let threshold = self.largest / WIDE_RATIO;
        if self.smallest >= threshold {
            return None;
        }
        let mut small = Self::NONE;
        model
            .terms()
            .filter(|term| term.abs() < threshold)
            .for_each(|term| small.add(term));
        let is_chance = small.count * RARE < self.count;
        // Terms that fade away with distance are small too, but nothing hangs on them. That cannot
        // be said if the largest is huge outright, or if most variables have no other terms.
        let may_matter = || self.largest > WIDE_RATIO || is_mostly_below(model, threshold);
        (!is_chance && may_matter()).then_some(small)
    }
}

/// Whether most variables that have terms have none as large as `threshold`.
fn is_mostly_below(model: &Model, threshold: f64) -> bool {
    let largest_term = |i: usize| {
        let couplings = model.row(i).iter().map(|(_, coupling)| coupling.abs());
        couplings.fold(model.linear()[i].abs(), f64::max)
    };
    let sizes = || {
        (0..model.variables())
            .map(largest_term)
            .filter(|&size| size > 0.0)
    };
    2 * sizes().filter(|&size| size < threshold).count() > sizes().count()
}
