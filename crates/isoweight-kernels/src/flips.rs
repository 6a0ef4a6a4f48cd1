use isoweight_mcmc::{Candidate, Kernel, Move, Stream, Tally};

use crate::state::span;
use crate::{Boltzmann, State};

/// The move that flips the listed variables: `Flips([i, j])` is a swap if their bits differ.
///
/// It is forbidden if it breaks the target's K, or lists a variable twice or out of range. Pricing
/// it takes time in the square of its length.
#[derive(Debug, Clone, Copy)]
pub struct Flips<L>(pub L);

impl<L: AsRef<[usize]>> Move<Boltzmann> for Flips<L> {
    #[inline]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        let (model, listed) = (target.model(), self.0.as_ref());
        let (mut change, mut weight) = (0.0, state.weight());
        for (done, &i) in listed.iter().enumerate() {
            if i >= state.bits().len() || listed[..done].contains(&i) {
                return f64::INFINITY;
            }
            let shift: f64 = listed[..done]
                .iter()
                .map(|&j| state.direction(j) * model.row(i).get(j))
                .sum();
            change += state.direction(i) * (state.gap(model, i) + span(model).powi(2) * shift);
            weight = weight + 1 - 2 * usize::from(state.bits()[i]);
        }
        change + (target.weight_energy(weight) - target.weight_energy(state.weight()))
    }

    #[inline]
    fn apply(self, target: &Boltzmann, state: &mut State, _: f64) {
        self.0.as_ref().iter().for_each(|&i| state.flip(target, i));
    }
}

/// Metropolis flips of one random variable, for targets with no fixed weight.
#[derive(Debug, Clone, Copy, Default)]
pub struct SingleFlip;

impl Kernel<Boltzmann> for SingleFlip {
    #[inline]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        // The extra choice is a forbidden move. Without it the weight's parity would alternate at β = 0.
        Candidate::symmetric(Flips([rng.below(state.bits().len() + 1)])).resolve(target, state, rng)
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        target.flipping_caveat()
    }

    fn is_reversible(&self) -> bool {
        true
    }
}
