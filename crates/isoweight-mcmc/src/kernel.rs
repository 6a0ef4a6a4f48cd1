use std::ops::AddAssign;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{McmcError, Stream};

/// A distribution proportional to `exp(−β · energy)`. For a general density, let the energy be
/// minus its logarithm and leave β at 1.
pub trait Target: Sync {
    /// What a chain moves, with anything that it caches.
    type State: Clone + Send + Sync;

    /// The energy of a state.
    fn energy(&self, state: &Self::State) -> f64;

    /// The inverse temperature.
    fn beta(&self) -> f64 {
        1.0
    }

    /// A state to start a chain from.
    fn initial_state(&self, rng: &mut Stream) -> Self::State;

    /// Says what is wrong with a start state that the user gave.
    fn check_state(&self, _state: &Self::State) -> Result<(), String> {
        Ok(())
    }
}

/// How many moves were proposed, and how many of them were accepted and changed the state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// Moves proposed.
    pub proposed: u64,
    /// Moves made.
    pub accepted: u64,
}

impl Tally {
    /// One proposal.
    #[inline]
    pub fn one(accepted: bool) -> Self {
        Self {
            proposed: 1,
            accepted: accepted.into(),
        }
    }

    /// The fraction accepted, if anything was proposed.
    pub fn rate(self) -> Option<f64> {
        (self.proposed > 0).then(|| self.accepted as f64 / self.proposed as f64)
    }
}

impl AddAssign for Tally {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.proposed += other.proposed;
        self.accepted += other.accepted;
    }
}

/// All that one chain owns.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
// Chains that sit side by side are moved by different threads, so they must not share cache lines.
#[repr(align(128))]
pub struct Chain<S> {
    /// Where the chain is.
    pub state: S,
    /// Its own random numbers.
    pub rng: Stream,
    /// Its moves so far.
    pub tally: Tally,
}

impl<S> Chain<S> {
    /// A chain that has not moved yet.
    pub fn new(state: S, rng: Stream) -> Self {
        Self {
            state,
            rng,
            tally: Tally::default(),
        }
    }
}

/// A random transition that leaves a target's distribution unchanged. A kernel is immutable and
/// shared by all chains. Only [`step`](Self::step) has to be written.
pub trait Kernel<T: Target>: Send + Sync {
    /// Moves the state once.
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally;

    /// Refuses a target that the kernel was not made for. Runners call this before any step.
    fn check(&self, _target: &T) -> Result<(), McmcError> {
        Ok(())
    }

    /// Why this kernel, used alone, cannot reach every state of the target, if it cannot.
    fn caveat(&self, _target: &T) -> Option<String> {
        None
    }

    /// Whether a step is known to obey detailed balance. It is always safe to say no.
    fn is_reversible(&self) -> bool {
        false
    }

    /// How many chains [`advance`](Self::advance) would like to be given at once.
    fn group_size(&self) -> usize {
        1
    }

    /// Moves each chain by `draws · thin` steps, calling `keep(position in chains, state)` after
    /// every `thin`-th. An override may interleave the chains, but must leave each exactly as
    /// repeated calls of [`step`](Self::step) would.
    fn advance(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &T::State),
    ) {
        for (position, chain) in chains.iter_mut().enumerate() {
            for _ in 0..draws {
                chain.tally += repeat(self, target, &mut chain.state, &mut chain.rng, thin);
                keep(position, &chain.state);
            }
        }
    }
}

/// As arguments of their own, the three are known not to alias, so more stays in registers.
#[inline(never)]
fn repeat<T: Target, K: Kernel<T> + ?Sized>(
    kernel: &K,
    target: &T,
    state: &mut T::State,
    rng: &mut Stream,
    steps: u64,
) -> Tally {
    let mut tally = Tally::default();
    for _ in 0..steps {
        tally += kernel.step(target, state, rng);
    }
    tally
}

macro_rules! forward_kernel {
    ($($pointer:ty),*) => {$(
        impl<T: Target, K: Kernel<T> + ?Sized> Kernel<T> for $pointer {
            #[inline]
            fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
                (**self).step(target, state, rng)
            }

            fn check(&self, target: &T) -> Result<(), McmcError> {
                (**self).check(target)
            }

            fn caveat(&self, target: &T) -> Option<String> {
                (**self).caveat(target)
            }

            fn is_reversible(&self) -> bool {
                (**self).is_reversible()
            }

            fn group_size(&self) -> usize {
                (**self).group_size()
            }

            fn advance(
                &self,
                target: &T,
                chains: &mut [Chain<T::State>],
                draws: u64,
                thin: u64,
                keep: &mut dyn FnMut(usize, &T::State),
            ) {
                (**self).advance(target, chains, draws, thin, keep)
            }
        }
    )*};
}

forward_kernel!(&K, Box<K>, Arc<K>);
