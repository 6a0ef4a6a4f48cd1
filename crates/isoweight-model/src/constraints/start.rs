//! A feasible state to start from, and what such states look like on average.

use rand::{Rng, RngExt};

use crate::Layout;

impl Layout {
    /// Fills each bound with random ones, innermost first: a pool to about half if it allows that,
    /// and any other bound to its least.
    ///
    /// The upper limits of nested sets form a matroid, so adding ones wherever there is room never
    /// gets stuck short of a count that can be reached.
    pub(super) fn random_state(&self, rng: &mut impl Rng) -> Vec<u8> {
        let bounds = self.bounds();
        let mut bits = self.fixed_bits().to_vec();
        let mut counts = vec![0; bounds.len()];
        // A bound shuffles its span of these only when its children are done with theirs.
        let mut variables = self.movable().to_vec();
        for (index, bound) in bounds.iter().enumerate() {
            let count = bound.count();
            let mut untried = &mut variables[bound.span()];
            let wanted = if bound.parent().is_some() || count.exact().is_some() {
                count.low()
            } else {
                let heads = untried.iter().filter(|_| rng.random()).count();
                heads.clamp(count.low(), count.high())
            };
            while counts[index] < wanted {
                untried.swap(0, rng.random_range(0..untried.len()));
                let variable = untried[0] as usize;
                untried = &mut untried[1..];

                let inner_bounds = || self.bounds_over(variable).take_while(|&over| over <= index);
                let has_room = |over: usize| counts[over] < bounds[over].count().high();
                if bits[variable] == 0 && inner_bounds().all(has_room) {
                    bits[variable] = 1;
                    inner_bounds().for_each(|over| counts[over] += 1);
                }
            }
            if let Some(parent) = bound.parent() {
                counts[parent] += counts[index];
            }
        }
        bits
    }

    /// Each bound is as full as its parent, or half full, as nearly as its count allows.
    pub(super) fn densities(&self) -> Vec<f64> {
        let bounds = self.bounds();
        let mut of_bound = vec![0.0; bounds.len()];
        for (index, bound) in bounds.iter().enumerate().rev() {
            let inherited: f64 = bound.parent().map_or(0.5, |parent| of_bound[parent]);
            let share = |ones: usize| ones as f64 / bound.span().len() as f64;
            let count = bound.count();
            of_bound[index] = inherited.clamp(share(count.low()), share(count.high()));
        }
        let density = |(variable, &bit): (usize, &u8)| match self.cell_of(variable) {
            Some(cell) => of_bound[cell],
            None => f64::from(bit),
        };
        self.fixed_bits().iter().enumerate().map(density).collect()
    }
}
