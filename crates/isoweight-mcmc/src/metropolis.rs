//! The Metropolis–Hastings rule (Hastings, 1970), written once for every kernel that needs it.
//!
//! A move from `x` to `y`, proposed with probability `q(forth)`, is accepted with probability
//! `min(1, exp(−βΔE) · q(back) / q(forth))`. The flow from `x` to `y` is then the lesser of
//! `π(x)·q(forth)` and `π(y)·q(back)`, and so is the flow back. Equal flows leave π as it is.

use crate::target::default_caveat_of;
use crate::{Kernel, McmcError, Stream, Tally, Target};

/// A change to a state, which can be priced before it is made.
pub trait Move<T: Target> {
    /// The energy after the move minus the energy before it; infinite if the move is forbidden.
    fn energy_change(&self, target: &T, state: &T::State) -> f64;

    /// Makes the move. `energy_change` is what [`energy_change`](Self::energy_change) returned.
    fn apply(self, target: &T, state: &mut T::State, energy_change: f64);
}

/// The move to a whole new state. It suits any target, at the price of two energies a step.
#[derive(Debug, Clone)]
pub struct Replace<S>(pub S);

impl<T: Target> Move<T> for Replace<T::State> {
    fn energy_change(&self, target: &T, state: &T::State) -> f64 {
        target.energy(&self.0) - target.energy(state)
    }

    fn apply(self, _: &T, state: &mut T::State, _: f64) {
        *state = self.0;
    }
}

/// A proposed move with its Hastings correction.
#[derive(Debug, Clone)]
pub struct Candidate<M> {
    change: M,
    log_ratio: f64,
}

impl<M> Candidate<M> {
    /// A move with `log_ratio = ln q(back) − ln q(forth)`.
    #[inline]
    pub fn new(change: M, log_ratio: f64) -> Self {
        Self { change, log_ratio }
    }

    /// A move whose reverse is proposed exactly as often.
    #[inline]
    pub fn symmetric(change: M) -> Self {
        Self::new(change, 0.0)
    }

    /// The Metropolis–Hastings rule: makes the move or leaves the state as it is.
    #[inline(always)]
    pub fn resolve<T: Target>(self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally
    where
        M: Move<T>,
    {
        let energy_change = self.change.energy_change(target, state);
        // At β = 0 a forbidden move gives NaN, which is never accepted.
        let log_acceptance = self.log_ratio - target.beta() * energy_change;
        let accepted = rng.accept(log_acceptance);
        if accepted {
            self.change.apply(target, state, energy_change);
        }
        Tally::one(accepted)
    }
}

/// A way to suggest moves. [`Metropolis`] turns it into a [`Kernel`].
pub trait Proposal<T: Target>: Send + Sync {
    /// The kind of move.
    type Move: Move<T>;

    /// Suggests a move, or `None` to stay.
    fn propose(
        &self,
        target: &T,
        state: &T::State,
        rng: &mut Stream,
    ) -> Option<Candidate<Self::Move>>;

    /// Refuses a target that these moves were not made for. Runners ask before any step.
    ///
    /// # Errors
    /// [`McmcError::KernelMismatch`] for such a target.
    fn check_target(&self, _target: &T) -> Result<(), McmcError> {
        Ok(())
    }

    /// Why these moves alone cannot reach every state, if they cannot.
    fn caveat(&self, target: &T) -> Option<String> {
        default_caveat_of::<Self>(target)
    }
}

impl<T: Target, P: Proposal<T> + ?Sized> Proposal<T> for Box<P> {
    type Move = P::Move;

    fn propose(
        &self,
        target: &T,
        state: &T::State,
        rng: &mut Stream,
    ) -> Option<Candidate<P::Move>> {
        (**self).propose(target, state, rng)
    }

    fn check_target(&self, target: &T) -> Result<(), McmcError> {
        (**self).check_target(target)
    }

    fn caveat(&self, target: &T) -> Option<String> {
        (**self).caveat(target)
    }
}

/// The Metropolis–Hastings kernel of a [`Proposal`].
///
/// The [crate's front page](crate) has an example.
#[derive(Debug, Clone)]
pub struct Metropolis<P>(pub P);

impl<T: Target, P: Proposal<T>> Kernel<T> for Metropolis<P> {
    #[inline]
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
        match self.0.propose(target, state, rng) {
            Some(candidate) => candidate.resolve(target, state, rng),
            None => Tally::one(false),
        }
    }

    fn check(&self, target: &T) -> Result<(), McmcError> {
        self.0.check_target(target)
    }

    fn caveat(&self, target: &T) -> Option<String> {
        self.0.caveat(target)
    }

    fn is_reversible(&self) -> bool {
        true
    }
}
