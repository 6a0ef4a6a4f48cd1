use std::sync::Arc;

use crate::target::default_caveat_of;
use crate::{Chain, McmcError, Memory, Stream, Tally, Target, pacing};

/// Called by [`Kernel::interleave`] with a chain and its position among the chains. It returns how
/// many steps that chain takes before the next call, or 0 if the chain is done.
pub type Between<'a, S> = dyn FnMut(usize, &mut Chain<S>) -> u64 + 'a;

/// A random transition that leaves a target's distribution unchanged. A kernel is immutable and
/// shared by all chains.
///
/// Only [`step`](Self::step) has to be written. For a kernel that remembers something between
/// steps, write a [`KernelWithMemory`](crate::KernelWithMemory) instead.
///
/// ```
/// use isoweight_mcmc::{Kernel, Sampler, Stream, Tally, Target};
///
/// /// A coin that shows heads one time in four.
/// struct Coin;
/// impl Target for Coin {
///     type State = bool;
///     fn energy(&self, heads: &bool) -> f64 { if *heads { 3_f64.ln() } else { 0.0 } }
///     fn initial_state(&self, _: &mut Stream) -> bool { true }
/// }
///
/// struct Toss;
/// impl Kernel<Coin> for Toss {
///     fn step(&self, _: &Coin, heads: &mut bool, rng: &mut Stream) -> Tally {
///         let before = std::mem::replace(heads, rng.chance(0.25));
///         Tally::one(*heads != before)
///     }
/// }
///
/// assert!(Sampler::new().run(&Coin, &Toss)?.warnings().is_empty());
/// # Ok::<(), isoweight_mcmc::McmcError>(())
/// ```
pub trait Kernel<T: Target>: Send + Sync {
    /// Moves the state once, with no memory of earlier steps. A scan, for one, then takes a random
    /// place, which is exact but mixes less well than [`step_with`](Self::step_with).
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally;

    /// Moves the state once, going on from what this kernel remembers of this chain. Runners step
    /// this way. A kernel made of others passes each a [`Memory::part`] of its own.
    #[inline(always)]
    fn step_with(
        &self,
        target: &T,
        state: &mut T::State,
        _memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        self.step(target, state, rng)
    }

    /// Refuses a target that the kernel was not made for. Runners call this before any step.
    ///
    /// # Errors
    /// [`McmcError::KernelMismatch`] for such a target, or [`McmcError::Setting`] for a kernel
    /// that suits none.
    fn check(&self, _target: &T) -> Result<(), McmcError> {
        Ok(())
    }

    /// Why this kernel, used alone, cannot reach every state of the target, if it cannot.
    fn caveat(&self, target: &T) -> Option<String> {
        default_caveat_of::<Self>(target)
    }

    /// Whether a step is known to obey detailed balance and to use no memory. It is always safe to
    /// say no, and the [exactness check](crate::exactness) verifies a yes.
    fn is_reversible(&self) -> bool {
        false
    }

    /// Whether one step may take so long that it gives up when [`interrupted`](crate::interrupted).
    /// Runners then keep a copy of each chain to go back to.
    fn can_stall(&self) -> bool {
        false
    }

    /// How many chains [`advance`](Self::advance) would like to be given at once.
    fn group_size(&self) -> usize {
        1
    }

    /// Moves each chain by `draws · thin` steps, calling `keep(position in chains, state)` after
    /// every `thin`-th. An override may interleave the chains, but must leave each exactly as
    /// repeated calls of [`step_with`](Self::step_with) would.
    fn advance(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &T::State),
    ) {
        pacing::advance_singly(self, target, chains, draws, thin, keep);
    }

    /// Moves a group of chains, and lets other kernels move each of them in between. This is how a
    /// kernel keeps its vector lanes inside a combination.
    ///
    /// `between` is called for each chain before its first step, and again whenever the chain has
    /// taken the steps asked for. It may change all of the chain but its memory. The default keeps
    /// the chains in step, through [`advance`](Self::advance).
    fn interleave(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        between: &mut Between<'_, T::State>,
    ) {
        pacing::interleave_in_step(self, target, chains, between);
    }

    /// Whether the chains of a group end their steps at different times, so that making them wait
    /// for each other is costly. Such a kernel overrides [`interleave`](Self::interleave), and sets
    /// the pace of any combination that it is in.
    fn is_self_paced(&self) -> bool {
        false
    }
}

macro_rules! forward_kernel {
    ($($pointer:ty),*) => {$(
        impl<T: Target, K: Kernel<T> + ?Sized> Kernel<T> for $pointer {
            #[inline]
            fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
                (**self).step(target, state, rng)
            }

            #[inline]
            fn step_with(
                &self,
                target: &T,
                state: &mut T::State,
                memory: &mut Memory,
                rng: &mut Stream,
            ) -> Tally {
                (**self).step_with(target, state, memory, rng)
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

            fn can_stall(&self) -> bool {
                (**self).can_stall()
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

            fn interleave(
                &self,
                target: &T,
                chains: &mut [Chain<T::State>],
                between: &mut Between<'_, T::State>,
            ) {
                (**self).interleave(target, chains, between)
            }

            fn is_self_paced(&self) -> bool {
                (**self).is_self_paced()
            }
        }
    )*};
}

forward_kernel!(&K, Box<K>, Arc<K>);
