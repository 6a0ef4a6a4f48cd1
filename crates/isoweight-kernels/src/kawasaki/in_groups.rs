//! Kawasaki moves on a target with groups.
//!
//! Swaps within pools, and single flips in those whose count is a range, connect all the feasible
//! states (see [`Layout`]). Which pool and which kind of move are chosen without a look at the
//! state, so each kind need only balance itself.

use isoweight_mcmc::{Candidate, Stream, Tally};
use isoweight_model::Layout;

use super::Swap;
use crate::{Boltzmann, Flips, State};

/// Under ranges, a kernel that keeps the cells' counts gives one step in this many to global moves.
const STEPS_PER_GLOBAL_MOVE: usize = 4;

#[inline(always)]
pub(crate) fn is_turn_of_global_move(target: &Boltzmann, rng: &mut Stream) -> bool {
    target.has_ranges() && rng.below(STEPS_PER_GLOBAL_MOVE) == 0
}

/// One move in a pool that is chosen in proportion to its size.
#[inline]
pub(super) fn global_move(
    target: &Boltzmann,
    layout: &Layout,
    state: &mut State,
    rng: &mut Stream,
) -> Tally {
    let attempted = try_global_move(target, layout, state, rng);
    attempted.unwrap_or(Tally::one(false))
}

/// `None` if there is nothing to propose.
#[inline(always)]
fn try_global_move(
    target: &Boltzmann,
    layout: &Layout,
    state: &mut State,
    rng: &mut Stream,
) -> Option<Tally> {
    let pool = match layout.pools() {
        &[only] => only,
        _ => layout.pool_of(any_of(layout.movable(), rng)?)?,
    };
    try_in_pool(pool, target, layout, state, rng)
}

#[inline(always)]
pub(super) fn try_in_pool(
    pool: usize,
    target: &Boltzmann,
    layout: &Layout,
    state: &mut State,
    rng: &mut Stream,
) -> Option<Tally> {
    let root = &layout.bounds()[pool];
    let (ones, zeros) = state
        .census(layout)?
        .ones_and_zeros(layout, state.bits(), pool);
    if root.count().exact().is_none() && rng.chance(0.5) {
        return Some(add_or_remove(ones, zeros, rng)?.resolve(target, state, rng));
    }

    let one = any_of(ones, rng)?;
    // When most ranges are full, most swaps across cells are refused, and those within never are.
    let zero = if root.cells().len() > 1 && rng.chance(0.5) {
        let mate = any_of(layout.members(layout.cell_of(one)?), rng)?;
        Some(mate).filter(|&mate| state.bits()[mate] == 0)?
    } else {
        any_of(zeros, rng)?
    };
    Some(attempt(Swap { one, zero }, target, layout, state, rng))
}

/// Turns on a random zero, or as often turns off a random one.
#[inline]
fn add_or_remove(
    ones: &[u32],
    zeros: &[u32],
    rng: &mut Stream,
) -> Option<Candidate<Flips<[usize; 1]>>> {
    let (leaves, joins) = if rng.chance(0.5) {
        (zeros, ones)
    } else {
        (ones, zeros)
    };
    let variable = any_of(leaves, rng)?;
    // The move back must pick this variable from the side that it has joined.
    let ratio = leaves.len() as f64 / (joins.len() + 1) as f64;
    Some(Candidate::new(Flips([variable]), ratio.ln()))
}

/// Metropolis on a swap that was picked as often as its reverse, and that may break a rule.
#[inline(always)]
pub(super) fn attempt(
    swap: Swap,
    target: &Boltzmann,
    layout: &Layout,
    state: &mut State,
    rng: &mut Stream,
) -> Tally {
    let Some(cell) = layout.cell_of(swap.one) else {
        return Tally::one(false);
    };
    // Pairs of equal energy would alternate for ever, and thinning could hide half the states.
    if layout.bounds()[cell].span().len() <= 2 && layout.has_exact_cells() && rng.chance(0.5) {
        return Tally::one(false);
    }
    let keeps_every_count = layout.cell_of(swap.zero) == Some(cell);
    if keeps_every_count && target.model().bins().is_none() {
        Candidate::symmetric(swap).resolve(target, state, rng)
    } else {
        Candidate::symmetric(Flips([swap.one, swap.zero])).resolve(target, state, rng)
    }
}

#[inline(always)]
fn any_of(variables: &[u32], rng: &mut Stream) -> Option<usize> {
    let variable = variables.get(rng.below(variables.len()))?;
    Some(*variable as usize)
}
