use crate::target::default_caveat_of;
use crate::{Kernel, McmcError, Memorable, Memory, Stream, Tally, Target};

/// A transition that carries a value from each step of a chain to the next: the place in a scan,
/// or the direction of a lifted chain. [`WithMemory`] turns it into a [`Kernel`].
///
/// **The rule.** Take a state from the target and, independently, a value from
/// [`first_memory`](Self::first_memory). After a step, the two must still have those laws and
/// still be independent. Any other kernel may then move the state in between, so every combination
/// is exact. A count of acceptances that tunes the moves breaks this rule.
///
/// ```
/// use isoweight_mcmc::{Candidate, KernelWithMemory, Replace, Sampler, Stream, Tally, Target, WithMemory};
///
/// /// Ten places on a circle, each higher than the last.
/// struct Circle;
/// impl Target for Circle {
///     type State = usize;
///     fn energy(&self, place: &usize) -> f64 { 0.1 * *place as f64 }
///     fn initial_state(&self, rng: &mut Stream) -> usize { rng.below(10) }
/// }
///
/// /// Keeps walking one way, and turns round when a move is refused (Gustafson, 1998).
/// struct GuidedWalk;
/// impl KernelWithMemory<Circle> for GuidedWalk {
///     type Memory = bool;
///
///     fn first_memory(&self, _: &Circle, rng: &mut Stream) -> bool {
///         rng.chance(0.5)
///     }
///
///     fn step(&self, target: &Circle, place: &mut usize, forward: &mut bool, rng: &mut Stream) -> Tally {
///         let next = (*place + if *forward { 1 } else { 9 }) % 10;
///         let tally = Candidate::symmetric(Replace(next)).resolve(target, place, rng);
///         *forward ^= tally.accepted == 0;
///         tally
///     }
/// }
///
/// let run = Sampler::new().run(&Circle, &WithMemory(GuidedWalk))?;
/// assert!((run.mean_energy().unwrap() - 0.369).abs() < 0.01);
/// # Ok::<(), isoweight_mcmc::McmcError>(())
/// ```
pub trait KernelWithMemory<T: Target>: Send + Sync {
    /// What is carried between steps.
    type Memory: Memorable;

    /// Draws a value from the law that it has in the long run: for a scan, a uniform place.
    fn first_memory(&self, target: &T, rng: &mut Stream) -> Self::Memory;

    /// Moves the state and the memory once.
    fn step(
        &self,
        target: &T,
        state: &mut T::State,
        memory: &mut Self::Memory,
        rng: &mut Stream,
    ) -> Tally;

    /// As [`Kernel::check`].
    ///
    /// # Errors
    /// [`McmcError::KernelMismatch`] for a target that the kernel was not made for.
    fn check(&self, _target: &T) -> Result<(), McmcError> {
        Ok(())
    }

    /// As [`Kernel::caveat`].
    fn caveat(&self, target: &T) -> Option<String> {
        default_caveat_of::<Self>(target)
    }

    /// What checkpoints file the memory under; by default, the name of the type. A run resumed
    /// under another name starts from a first memory: other draws, from the same law.
    fn memory_name(&self) -> &'static str {
        std::any::type_name::<Self>()
    }
}

/// The [`Kernel`] of a [`KernelWithMemory`]. Each chain has a value of its own for it, at any depth
/// in a combination, and checkpoints keep that value.
#[derive(Debug, Clone)]
pub struct WithMemory<K>(pub K);

impl<T: Target, K: KernelWithMemory<T>> Kernel<T> for WithMemory<K> {
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
        let mut value = self.0.first_memory(target, rng);
        self.0.step(target, state, &mut value, rng)
    }

    #[inline]
    fn step_with(
        &self,
        target: &T,
        state: &mut T::State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        let first = || self.0.first_memory(target, rng);
        let value = memory.recall(self.0.memory_name(), 0, first);
        self.0.step(target, state, value, rng)
    }

    fn check(&self, target: &T) -> Result<(), McmcError> {
        self.0.check(target)
    }

    fn caveat(&self, target: &T) -> Option<String> {
        self.0.caveat(target)
    }
}
