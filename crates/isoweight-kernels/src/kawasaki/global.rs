use isoweight_mcmc::{Chain, Kernel, Stream, Tally};
use isoweight_model::Layout;

use super::{PickSwap, Swap, advance, in_groups, step};
use crate::{Boltzmann, State};

/// Exchanges a random one with a random zero, anywhere.
///
/// With groups, the two come from one [pool](Layout). Where that pool's count is a range, some
/// steps add or remove a one instead.
#[derive(Debug, Clone, Copy, Default)]
pub struct GlobalKawasaki;

impl PickSwap for GlobalKawasaki {
    #[inline(always)]
    fn pick(&self, state: &mut State, rng: &mut Stream) -> Option<Swap> {
        let (one, zero) = state.random_pair(rng)?;
        Some(Swap { one, zero })
    }

    fn step_in_groups(
        &self,
        target: &Boltzmann,
        layout: &Layout,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        in_groups::global_move(target, layout, state, rng)
    }
}

impl Kernel<Boltzmann> for GlobalKawasaki {
    #[inline(always)]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        step(self, target, state, rng)
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        advance(self, target, chains, draws, thin, keep);
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        target.conserving_caveat()
    }

    fn is_reversible(&self) -> bool {
        true
    }
}
