//! The paper's baselines: exchanges of a one and a zero.

mod global;
mod in_groups;
mod links;
mod local;
mod pool_sweep;

pub use global::GlobalKawasaki;
pub(crate) use in_groups::is_turn_of_global_move;
use isoweight_mcmc::{Candidate, Chain, Kernel, Move, Stream, Tally};
use isoweight_model::Layout;
pub use local::LocalKawasaki;
pub(crate) use pool_sweep::PoolSweep;

use crate::{Boltzmann, Flips, State};

/// It must keep every count.
struct Swap {
    one: usize,
    zero: usize,
}

impl Move<Boltzmann> for Swap {
    #[inline(always)]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        state.swap_energy(target.model(), self.one, self.zero)
    }

    #[inline(always)]
    fn apply(self, target: &Boltzmann, state: &mut State, energy_change: f64) {
        state.swap(target, self.one, self.zero, energy_change);
    }
}

/// A way to pick a swap that picks its reverse just as often.
trait PickSwap: Send + Sync {
    fn pick(&self, state: &mut State, rng: &mut Stream) -> Option<Swap>;

    /// A whole step on a target with groups.
    fn step_in_groups(
        &self,
        target: &Boltzmann,
        layout: &Layout,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally;
}

/// Metropolis on the swaps that `P` picks, with exact sums if the model has huge penalties. A swap
/// is so cheap that asking which in each step would show, so it is part of the type.
struct Swaps<'a, P, const HAS_PENALTIES: bool>(&'a P);

impl<P: PickSwap, const HAS_PENALTIES: bool> Kernel<Boltzmann> for Swaps<'_, P, HAS_PENALTIES> {
    #[inline(always)]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let Some(swap) = self.0.pick(state, rng) else {
            return Tally::one(false);
        };
        // Two states of equal energy would alternate for ever, and thinning could hide one.
        if state.bits().len() == 2 && rng.chance(0.5) {
            return Tally::one(false);
        }
        if HAS_PENALTIES {
            Candidate::symmetric(Flips([swap.one, swap.zero])).resolve(target, state, rng)
        } else {
            Candidate::symmetric(swap).resolve(target, state, rng)
        }
    }
}

/// The steps of `P` on a target that has this layout.
struct InGroups<'a, P>(&'a P, &'a Layout);

impl<P: PickSwap> Kernel<Boltzmann> for InGroups<'_, P> {
    #[inline(always)]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.0.step_in_groups(target, self.1, state, rng)
    }
}

#[inline(always)]
fn step<P: PickSwap>(picker: &P, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
    match (target.layout(), target.model().bins()) {
        (None, None) => Swaps::<P, false>(picker).step(target, state, rng),
        (None, Some(_)) => Swaps::<P, true>(picker).step(target, state, rng),
        (Some(layout), _) => InGroups(picker, layout).step(target, state, rng),
    }
}

fn advance<P: PickSwap>(
    picker: &P,
    target: &Boltzmann,
    chains: &mut [Chain<State>],
    draws: u64,
    thin: u64,
    keep: &mut dyn FnMut(usize, &State),
) {
    match (target.layout(), target.model().bins()) {
        (None, None) => Swaps::<P, false>(picker).advance(target, chains, draws, thin, keep),
        (None, Some(_)) => Swaps::<P, true>(picker).advance(target, chains, draws, thin, keep),
        (Some(layout), _) => InGroups(picker, layout).advance(target, chains, draws, thin, keep),
    }
}
