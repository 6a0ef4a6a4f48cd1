//! The paper's baselines: exchanges of a one and a zero.

use isoweight_mcmc::{Candidate, Chain, Kernel, McmcError, Move, Stream, Tally};
use isoweight_model::Model;

use crate::error::same_model;
use crate::{Boltzmann, Flips, State};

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
        state.swap(target.model(), self.one, self.zero, energy_change);
    }
}

/// A way to pick a swap that picks its reverse just as often.
trait PickSwap: Send + Sync {
    fn pick(&self, state: &mut State, rng: &mut Stream) -> Option<Swap>;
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

#[inline(always)]
fn step<P: PickSwap>(picker: &P, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
    match target.model().bins() {
        None => Swaps::<P, false>(picker).step(target, state, rng),
        Some(_) => Swaps::<P, true>(picker).step(target, state, rng),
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
    match target.model().bins() {
        None => Swaps::<P, false>(picker).advance(target, chains, draws, thin, keep),
        Some(_) => Swaps::<P, true>(picker).advance(target, chains, draws, thin, keep),
    }
}

/// Exchanges a random one with a random zero, anywhere.
#[derive(Debug, Clone, Copy, Default)]
pub struct GlobalKawasaki;

impl PickSwap for GlobalKawasaki {
    #[inline(always)]
    fn pick(&self, state: &mut State, rng: &mut Stream) -> Option<Swap> {
        let (one, zero) = state.random_pair(rng)?;
        Some(Swap { one, zero })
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

/// Picks a random coupling and exchanges its two ends if they differ.
#[derive(Debug, Clone)]
pub struct LocalKawasaki {
    edges: Vec<[u32; 2]>,
    components: usize,
    fingerprint: u64,
}

impl LocalKawasaki {
    /// The kernel on this model's couplings.
    pub fn new(model: &Model) -> Self {
        Self {
            edges: model
                .couplings()
                .map(|(i, j, _)| [i as u32, j as u32])
                .collect(),
            components: model.component_count(),
            fingerprint: model.fingerprint(),
        }
    }
}

impl PickSwap for LocalKawasaki {
    #[inline(always)]
    fn pick(&self, state: &mut State, rng: &mut Stream) -> Option<Swap> {
        let bits = state.bits();
        let ends = self
            .edges
            .get(rng.below(self.edges.len()))?
            .map(|end| end as usize);
        if bits[ends[0]] == bits[ends[1]] {
            return None;
        }
        // Indexing by the bit avoids a branch that could not be predicted.
        let end_with_one = usize::from(bits[ends[1]] & 1);
        Some(Swap {
            one: ends[end_with_one],
            zero: ends[1 - end_with_one],
        })
    }
}

impl Kernel<Boltzmann> for LocalKawasaki {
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

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        same_model(self.fingerprint, target.model())
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        let parts = self.components;
        let frozen = || {
            format!(
                "local Kawasaki on a disconnected graph freezes the weight of each of its {parts} parts"
            )
        };
        target.conserving_caveat().or((parts > 1).then(frozen))
    }

    fn is_reversible(&self) -> bool {
        true
    }
}
