use isoweight_mcmc::{Candidate, Kernel, Move, Stream, Tally};
use isoweight_model::Model;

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
        let model = target.model();
        let listed = self.0.as_ref();
        let mut weight = state.weight();
        for (done, &i) in listed.iter().enumerate() {
            if i >= state.bits().len() || listed[..done].contains(&i) {
                return f64::INFINITY;
            }
            weight = weight + 1 - 2 * usize::from(state.bits()[i]);
        }
        let change = match model.bins() {
            Some(bins) => state.exact_change(model, bins, listed),
            None => plain_change(model, state, listed),
        };
        change + (target.weight_energy(weight) - target.weight_energy(state.weight()))
    }

    #[inline]
    fn apply(self, target: &Boltzmann, state: &mut State, _: f64) {
        self.0.as_ref().iter().for_each(|&i| state.flip(target, i));
    }
}

/// Each variable's gap is that of the old state, shifted by its couplings to those flipped before.
#[inline(always)]
fn plain_change(model: &Model, state: &State, listed: &[usize]) -> f64 {
    let mut change = 0.0;
    for (done, &i) in listed.iter().enumerate() {
        let shift_from = |&j: &usize| state.direction(j) * model.row(i).get(j);
        let shift: f64 = listed[..done].iter().map(shift_from).sum();
        change += state.direction(i) * (state.gap(model, i) + span(model).powi(2) * shift);
    }
    change
}

/// Metropolis flips of one random variable, for targets with no fixed weight.
#[derive(Debug, Clone, Copy, Default)]
pub struct SingleFlip;

impl Kernel<Boltzmann> for SingleFlip {
    #[inline]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let count = state.bits().len();
        // The extra choice is a forbidden move. Without it the weight's parity would alternate at β = 0.
        let variable = rng.below(count + 1);
        if variable == count || target.model().bins().is_some() {
            return attempt_in_general(variable, target, state, rng);
        }
        let model_change = state.direction(variable) * state.gap(target.model(), variable);
        Candidate::symmetric(PricedFlip {
            variable,
            model_change,
        })
        .resolve(target, state, rng)
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        target.flipping_caveat()
    }

    fn is_reversible(&self) -> bool {
        true
    }
}

#[cold]
fn attempt_in_general(
    variable: usize,
    target: &Boltzmann,
    state: &mut State,
    rng: &mut Stream,
) -> Tally {
    Candidate::symmetric(Flips([variable])).resolve(target, state, rng)
}

/// One flip whose change in the model's energy is known, and need not be summed again to make it.
struct PricedFlip {
    variable: usize,
    model_change: f64,
}

impl Move<Boltzmann> for PricedFlip {
    #[inline(always)]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        let weight = state.weight() + 1 - 2 * usize::from(state.bits()[self.variable]);
        self.model_change + (target.weight_energy(weight) - target.weight_energy(state.weight()))
    }

    #[inline(always)]
    fn apply(self, target: &Boltzmann, state: &mut State, _: f64) {
        state.toggle(target.model(), self.variable);
        state.settle(target.model(), self.model_change, 1);
    }
}
