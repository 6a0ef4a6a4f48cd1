use isoweight_mcmc::{Candidate, Kernel, Move, Stream, Tally};
use isoweight_model::{Layout, Model};

use crate::state::span;
use crate::{Boltzmann, State};

/// The move that flips the listed variables: `Flips([i, j])` is a swap if their bits differ.
///
/// It is forbidden if it breaks the target's constraints, or lists a variable twice or out of
/// range. Pricing it takes time in the square of its length.
#[derive(Debug, Clone, Copy)]
pub struct Flips<L>(pub L);

impl<L: AsRef<[usize]>> Move<Boltzmann> for Flips<L> {
    #[inline]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        let listed = self.0.as_ref();
        let of_constraints = target.constraint_change(state, listed);
        if of_constraints == f64::INFINITY {
            return f64::INFINITY;
        }
        model_change(target.model(), state, listed) + of_constraints
    }

    #[inline]
    fn apply(self, target: &Boltzmann, state: &mut State, _: f64) {
        self.0.as_ref().iter().for_each(|&i| state.flip(target, i));
    }
}

/// The change in the model's energy from flipping distinct variables.
#[inline(always)]
pub(crate) fn model_change(model: &Model, state: &State, listed: &[usize]) -> f64 {
    match model.bins() {
        Some(bins) => state.exact_change(model, bins, listed),
        None => plain_change(model, state, listed),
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

/// Metropolis flips of one random variable, for targets with no exact count or inside a
/// [`Tether`](crate::Tether).
#[derive(Debug, Clone, Copy, Default)]
pub struct SingleFlip;

impl Kernel<Boltzmann> for SingleFlip {
    #[inline]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        if let Some(layout) = target.layout() {
            return step_in_groups(target, layout, state, rng);
        }
        let count = state.bits().len();
        // The extra choice is a forbidden move. Without it the weight's parity would alternate
        // at β = 0.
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

/// Flips a variable of the pool that a tether has lifted, or else any that is not fixed. As
/// without groups, one more choice is none. Kept out of line, so as not to weigh on the usual step.
#[inline(never)]
fn step_in_groups(
    target: &Boltzmann,
    layout: &Layout,
    state: &mut State,
    rng: &mut Stream,
) -> Tally {
    let candidates = match target.constraint().lifted_pool() {
        Some(pool) => layout.members(pool),
        None => layout.movable(),
    };
    match candidates.get(rng.below(candidates.len() + 1)) {
        Some(&variable) => {
            Candidate::symmetric(Flips([variable as usize])).resolve(target, state, rng)
        }
        None => Tally::one(false),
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
/// The target must have no groups.
struct PricedFlip {
    variable: usize,
    model_change: f64,
}

impl Move<Boltzmann> for PricedFlip {
    #[inline(always)]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        let weight = state.weight();
        let after = weight + 1 - 2 * usize::from(state.bits()[self.variable]);
        self.model_change + (target.weight_energy(after) - target.weight_energy(weight))
    }

    #[inline(always)]
    fn apply(self, target: &Boltzmann, state: &mut State, _: f64) {
        state.toggle(target, self.variable);
        state.settle(target.model(), self.model_change, 1);
    }
}
