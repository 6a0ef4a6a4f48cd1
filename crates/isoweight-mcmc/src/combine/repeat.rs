use crate::{Between, Chain, Kernel, McmcError, Memory, Stream, Tally, Target};
use crate::{interrupted, pacing};

/// Even the cheapest kernel needs about a second for this many steps.
const STALLING_REPEATS: u64 = 1 << 26;
/// Reading the clock costs about as much as a cheap step.
const STEPS_BETWEEN_POLLS: u64 = 1024;

/// Each step is several steps of one kernel, which evens out a cheap kernel and a costly one in a
/// [`Cycle`](crate::Cycle) or a [`Mixture`](crate::Mixture). It is reversible if that kernel is.
#[derive(Debug, Clone)]
pub struct Repeat<K> {
    kernel: K,
    times: u64,
}

impl<K> Repeat<K> {
    /// Takes `times` steps of `kernel` as one. Runners refuse 0 times.
    pub fn new(kernel: K, times: u64) -> Self {
        Self { kernel, times }
    }

    /// The steps that make one.
    pub fn times(&self) -> u64 {
        self.times
    }

    fn is_endless(&self) -> bool {
        self.times >= STALLING_REPEATS
    }

    #[inline]
    fn repeat(&self, mut step: impl FnMut() -> Tally) -> Tally {
        let mut tally = Tally::default();
        for done in 0..self.times {
            if self.is_endless() && done.is_multiple_of(STEPS_BETWEEN_POLLS) && interrupted() {
                break;
            }
            tally += step();
        }
        tally
    }
}

impl<T: Target, K: Kernel<T>> Kernel<T> for Repeat<K> {
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
        self.repeat(|| self.kernel.step(target, state, rng))
    }

    fn step_with(
        &self,
        target: &T,
        state: &mut T::State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        self.repeat(|| self.kernel.step_with(target, state, memory, rng))
    }

    fn check(&self, target: &T) -> Result<(), McmcError> {
        let times = self.times;
        McmcError::require(times > 0, "the number of repeats", times, "at least 1")?;
        self.kernel.check(target)
    }

    fn caveat(&self, target: &T) -> Option<String> {
        self.kernel.caveat(target)
    }

    fn is_reversible(&self) -> bool {
        self.kernel.is_reversible()
    }

    fn can_stall(&self) -> bool {
        self.is_endless() || self.kernel.can_stall()
    }

    /// Only single steps look out for an interruption, so an endless repeat forms no groups.
    fn group_size(&self) -> usize {
        if self.is_endless() {
            1
        } else {
            self.kernel.group_size()
        }
    }

    fn is_self_paced(&self) -> bool {
        !self.is_endless() && self.kernel.is_self_paced()
    }

    fn advance(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &T::State),
    ) {
        if self.is_endless() {
            return pacing::advance_singly(self, target, chains, draws, thin, keep);
        }
        let thin = thin.saturating_mul(self.times);
        self.kernel.advance(target, chains, draws, thin, keep);
    }

    fn interleave(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        between: &mut Between<'_, T::State>,
    ) {
        if self.is_endless() {
            return pacing::interleave_in_step(self, target, chains, between);
        }
        self.kernel
            .interleave(target, chains, &mut |position, chain| {
                between(position, chain).saturating_mul(self.times)
            });
    }
}
