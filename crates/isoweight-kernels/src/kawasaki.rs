//! The paper's baselines: exchanges of a one and a zero.

use isoweight_mcmc::{Candidate, Kernel, McmcError, Move, Stream, Tally};
use isoweight_model::Model;

use crate::error::same_model;
use crate::{Boltzmann, State};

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

impl Swap {
    #[inline(always)]
    fn attempt(self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        // Two states of equal energy would alternate for ever, and thinning could hide one.
        if state.bits().len() == 2 && rng.chance(0.5) {
            return Tally::one(false);
        }
        Candidate::symmetric(self).resolve(target, state, rng)
    }
}

/// Exchanges a random one with a random zero, anywhere.
#[derive(Debug, Clone, Copy, Default)]
pub struct GlobalKawasaki;

impl Kernel<Boltzmann> for GlobalKawasaki {
    #[inline(always)]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let (ones, zeros) = (state.ones(), state.zeros());
        let (Some(&one), Some(&zero)) = (
            ones.get(rng.below(ones.len())),
            zeros.get(rng.below(zeros.len())),
        ) else {
            return Tally::one(false);
        };
        Swap {
            one: one as usize,
            zero: zero as usize,
        }
        .attempt(target, state, rng)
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
        let edges = model
            .couplings()
            .map(|(i, j, _)| [i as u32, j as u32])
            .collect();
        Self {
            edges,
            components: model.component_count(),
            fingerprint: model.fingerprint(),
        }
    }
}

impl Kernel<Boltzmann> for LocalKawasaki {
    #[inline(always)]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let bits = state.bits();
        match self
            .edges
            .get(rng.below(self.edges.len()))
            .map(|edge| edge.map(|end| end as usize))
        {
            Some(ends) if bits[ends[0]] != bits[ends[1]] => {
                let one = usize::from(bits[ends[1]] & 1);
                Swap {
                    one: ends[one],
                    zero: ends[1 - one],
                }
                .attempt(target, state, rng)
            }
            _ => Tally::one(false),
        }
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
