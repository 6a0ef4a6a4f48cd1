//! Every feasible state of a small problem.

use super::combine::over_pools;
use crate::Layout;
use crate::enumerate::words_of_weight;
use crate::listing::subsets_of_size;

/// A count of states is compared through its logarithm, which may be out by this much.
const ROUNDING: f64 = 1e-9;

impl Layout {
    pub(super) fn has_more_states_than(&self, limit: usize) -> bool {
        // Every movable variable changes somewhere, and a move changes at most two.
        self.movable().len() / 2 > limit || self.log_state_count() > (limit as f64).ln() + ROUNDING
    }

    /// Every state as a word, ascending. There must be fewer than 64 variables.
    pub(super) fn packed_states(&self) -> Vec<u64> {
        let of_cell = |cell, ones| {
            let members = self.members(cell);
            let scatter = |word: u64| {
                let moved = |(at, &variable): (usize, &u32)| ((word >> at) & 1) << variable;
                members.iter().enumerate().map(moved).sum()
            };
            let words = words_of_weight(members.len(), ones);
            words.into_iter().map(scatter).collect()
        };
        let fixed_bits = self.fixed_bits().iter().rev();
        let fixed = fixed_bits.fold(0, |word, &bit| (word << 1) | u64::from(bit));
        let mut states = self.all_states(fixed, of_cell, |a, b| a | b);
        states.sort_unstable();
        states
    }

    /// Each variable's usual bit, and for every state the variables that have the other.
    pub(super) fn states_as_exceptions(&self) -> (Vec<u8>, Vec<Vec<usize>>) {
        let is_mostly_ones =
            |cell: usize| 2 * self.bounds()[cell].count().low() > self.members(cell).len();
        let mut background = self.fixed_bits().to_vec();
        for (cell, members) in self.cells().enumerate() {
            for &member in members {
                background[member as usize] = is_mostly_ones(cell).into();
            }
        }
        let of_cell = |cell, ones| {
            let members = self.members(cell);
            let exceptions = if is_mostly_ones(cell) {
                members.len() - ones
            } else {
                ones
            };
            let mut subsets = subsets_of_size(exceptions, members.len());
            for place in subsets.iter_mut().flatten() {
                *place = members[*place] as usize;
            }
            subsets
        };
        let join = |a: &Vec<usize>, b: &Vec<usize>| [a.as_slice(), b].concat();
        (background, self.all_states(Vec::new(), of_cell, join))
    }

    /// `join` puts together the states of two disjoint sets of variables.
    fn all_states<S>(
        &self,
        of_fixed: S,
        of_cell: impl Fn(usize, usize) -> Vec<S>,
        join: impl Fn(&S, &S) -> S,
    ) -> Vec<S> {
        let add_pairs = |pairs: &mut Vec<S>, firsts: &[S], seconds: &[S]| {
            for second in seconds {
                pairs.extend(firsts.iter().map(|first| join(first, second)));
            }
        };
        let convolve = |first: &[Vec<S>], second: &[Vec<S>]| {
            let mut states = Vec::new();
            for (firsts, seconds) in first.iter().zip(second.iter().rev()) {
                add_pairs(&mut states, firsts, seconds);
            }
            states
        };
        let mut states = vec![of_fixed];
        for pool in over_pools(self, of_cell, convolve) {
            let earlier = std::mem::take(&mut states);
            for of_one_count in &pool.values {
                add_pairs(&mut states, &earlier, of_one_count);
            }
        }
        states
    }
}
