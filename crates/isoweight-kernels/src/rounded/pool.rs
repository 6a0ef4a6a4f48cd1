//! The pools of a problem, in terms of tokens and places.
//!
//! A variable's *place* is its position in the rounded table. Each pool has consecutive places, and
//! fixed variables have none.

use std::ops::{Range, RangeInclusive};

use isoweight_mcmc::Stream;
use isoweight_model::{ConstrainedModel, Count, Layout};
use rand::seq::SliceRandom;

use crate::tokens::Background;
use crate::vector::BLOCK;

/// Single flips may take an exact count this far from home, at least and at most. The fields' range
/// must allow for that, which costs precision.
const MIN_LEEWAY: usize = 2;
pub(super) const MAX_LEEWAY: usize = 10;

#[derive(Debug, Clone)]
pub(super) struct Pool {
    pub(super) places: Range<usize>,
    /// The tokens in a state of the target.
    pub(super) tokens: RangeInclusive<usize>,
    /// Whether it has several cells, and so bounds inside it.
    pub(super) is_nested: bool,
}

impl Pool {
    /// The number of tokens, if it is the same in every state.
    pub(super) fn home(&self) -> Option<usize> {
        let fewest = *self.tokens.start();
        (fewest == *self.tokens.end()).then_some(fewest)
    }

    /// The tokens that it may hold in the middle of a step.
    pub(super) fn passing_tokens(&self) -> RangeInclusive<usize> {
        let Some(home) = self.home() else {
            return self.tokens.clone();
        };
        // A free count would have a deviation of about √home.
        let leeway = (4 * home).isqrt().clamp(MIN_LEEWAY, MAX_LEEWAY);
        home.saturating_sub(leeway)..=self.places.len().min(home + leeway)
    }

    /// A guess at the share of its places that hold tokens.
    pub(super) fn density(&self) -> f64 {
        let typical = self.tokens.start().midpoint(*self.tokens.end());
        typical as f64 / self.places.len() as f64
    }

    /// The blocks that hold its places.
    #[inline(always)]
    pub(super) fn blocks(&self) -> Range<usize> {
        self.places.start / BLOCK..self.places.end.div_ceil(BLOCK)
    }

    /// Its places in one of those blocks, one bit for each.
    #[inline(always)]
    pub(super) fn mask(&self, block: usize) -> u32 {
        let first = block * BLOCK;
        let before = self.places.start.saturating_sub(first);
        let after = (first + BLOCK).saturating_sub(self.places.end);
        (u32::MAX << before) & (u32::MAX >> after)
    }
}

/// A bound inside a pool.
#[derive(Debug, Clone)]
pub(super) struct Quota {
    pub(super) tokens: RangeInclusive<usize>,
    /// The next one around it, unless that is the pool itself.
    pub(super) parent: Option<usize>,
}

/// Where each variable is, and which rules it is under.
#[derive(Debug)]
pub(super) struct Places {
    /// In the order of their places.
    pub(super) pools: Vec<Pool>,
    /// One for each bound of the layout, if any pool is nested. Those of the pools are not used.
    pub(super) quotas: Vec<Quota>,
    /// The variable at each place.
    pub(super) variables: Vec<u32>,
    /// The place of each variable that is not fixed.
    pub(super) of_variables: Vec<Option<u32>>,
    /// The innermost quota over each place, if any pool is nested.
    cells: Vec<usize>,
}

impl Places {
    pub(super) fn of(problem: &ConstrainedModel, background: &Background) -> Self {
        let count = problem.model().variables();
        let mut places = match problem.layout() {
            Some(layout) => Self::in_groups(layout, background),
            None => Self::in_one_pool(count, problem.weight(), background),
        };
        // A scan should meet lively and idle variables evenly, however the model numbers them.
        let mut rng = Stream::new(0, "places", 0);
        for pool in &places.pools {
            places.variables[pool.places.clone()].shuffle(&mut rng);
        }
        places.of_variables = vec![None; count];
        for (&variable, place) in places.variables.iter().zip(0..) {
            places.of_variables[variable as usize] = Some(place);
        }
        if let Some(layout) = problem.layout().filter(|_| !places.quotas.is_empty()) {
            let cell_of = |&variable: &u32| layout.cell_of(variable as usize);
            places.cells = places.variables.iter().filter_map(cell_of).collect();
        }
        places
    }

    fn in_one_pool(count: usize, weight: Option<usize>, background: &Background) -> Self {
        let ones = weight.map_or(Count::between(0, count), Count::exactly);
        let pool = Pool {
            places: 0..count,
            tokens: in_tokens(ones, count, background.bits()[0]),
            is_nested: false,
        };
        Self {
            pools: vec![pool],
            quotas: Vec::new(),
            variables: (0..count as u32).collect(),
            of_variables: Vec::new(),
            cells: Vec::new(),
        }
    }

    fn in_groups(layout: &Layout, background: &Background) -> Self {
        let bounds = layout.bounds();
        let tokens_under = |bound: usize| {
            let members = layout.members(bound);
            let background_bit = background.bits()[members[0] as usize];
            in_tokens(bounds[bound].count(), members.len(), background_bit)
        };
        let pool = |&root: &usize| Pool {
            places: bounds[root].span(),
            tokens: tokens_under(root),
            is_nested: bounds[root].cells().len() > 1,
        };
        let quota = |bound: usize| Quota {
            tokens: tokens_under(bound),
            parent: (bounds[bound].parent()).filter(|&parent| parent != bounds[bound].pool()),
        };
        let mut pools: Vec<Pool> = layout.pools().iter().map(pool).collect();
        pools.sort_by_key(|pool| pool.places.start);
        let has_quotas = pools.iter().any(|pool| pool.is_nested);
        Self {
            pools,
            quotas: (0..bounds.len())
                .filter(|_| has_quotas)
                .map(quota)
                .collect(),
            variables: layout.movable().to_vec(),
            of_variables: Vec::new(),
            cells: Vec::new(),
        }
    }

    /// The quotas over a place, innermost first.
    #[inline]
    pub(super) fn quotas_over(&self, place: usize) -> impl Iterator<Item = usize> {
        let innermost = self.cells.get(place).copied();
        std::iter::successors(innermost, |&quota| self.quotas[quota].parent)
    }
}

/// A count of ones among `size` variables as a count of tokens.
fn in_tokens(ones: Count, size: usize, background_bit: u8) -> RangeInclusive<usize> {
    let most = ones.high().min(size);
    match background_bit {
        0 => ones.low()..=most,
        _ => size - most..=size - ones.low(),
    }
}
