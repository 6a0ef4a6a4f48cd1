use super::parts::{Parts, with_memory_of_part};
use crate::{Between, Chain, Kernel, McmcError, Memory, Stream, Tally, Target, pacing};

/// Each step is one step of every kernel, in order. [`Repeat`](crate::Repeat) gives a kernel more
/// than one.
///
/// ```
/// # use isoweight_mcmc::*;
/// # struct Normal;
/// # impl Target for Normal {
/// #     type State = f64;
/// #     fn energy(&self, x: &f64) -> f64 { x * x / 2.0 }
/// #     fn initial_state(&self, rng: &mut Stream) -> f64 { rng.uniform() }
/// # }
/// # struct Jitter(f64);
/// # impl Proposal<Normal> for Jitter {
/// #     type Move = Replace<f64>;
/// #     fn propose(&self, _: &Normal, x: &f64, rng: &mut Stream) -> Option<Candidate<Replace<f64>>> {
/// #         Some(Candidate::symmetric(Replace(x + self.0 * (rng.uniform() - 0.5))))
/// #     }
/// # }
/// // One long hop, then three short ones.
/// let kernel = Cycle::of(Metropolis(Jitter(9.0))).then(Repeat::new(Metropolis(Jitter(2.0)), 3));
/// Sampler::new().run(&Normal, &kernel)?;
/// # Ok::<(), McmcError>(())
/// ```
pub struct Cycle<'a, T: Target> {
    parts: Parts<'a, T>,
}

impl<'a, T: Target> Cycle<'a, T> {
    /// A cycle of one kernel so far.
    pub fn of(kernel: impl Kernel<T> + 'a) -> Self {
        let empty = Self {
            parts: Parts::new(),
        };
        empty.then(kernel)
    }

    /// Adds a kernel at the end.
    #[must_use]
    pub fn then(mut self, kernel: impl Kernel<T> + 'a) -> Self {
        self.parts.push(kernel);
        self
    }

    /// One step of all chains, with each part moving the whole group in its turn.
    fn step_together(&self, target: &T, chains: &mut [Chain<T::State>]) {
        for (index, part) in self.parts.kernels.iter().enumerate() {
            with_memory_of_part(index, chains, |chains, _| {
                part.advance(target, chains, 1, 1, &mut |_, _| ());
            });
        }
    }
}

impl<T: Target> Kernel<T> for Cycle<'_, T> {
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
        let mut tally = Tally::default();
        for part in &self.parts.kernels {
            tally += part.step(target, state, rng);
        }
        tally
    }

    #[inline]
    fn step_with(
        &self,
        target: &T,
        state: &mut T::State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        let mut tally = Tally::default();
        for (index, part) in self.parts.kernels.iter().enumerate() {
            tally += part.step_with(target, state, memory.part(index), rng);
        }
        tally
    }

    fn check(&self, target: &T) -> Result<(), McmcError> {
        self.parts.check(target)
    }

    fn caveat(&self, target: &T) -> Option<String> {
        self.parts.caveat(target)
    }

    fn can_stall(&self) -> bool {
        self.parts.can_stall()
    }

    fn group_size(&self) -> usize {
        self.parts.group_size()
    }

    fn is_self_paced(&self) -> bool {
        self.parts.is_self_paced()
    }

    fn advance(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &T::State),
    ) {
        if self.parts.is_self_paced() {
            return pacing::advance_by_interleaving(self, target, chains, draws, thin, keep);
        }
        if self.parts.leader.is_none() {
            return pacing::advance_singly(self, target, chains, draws, thin, keep);
        }
        for _ in 0..draws {
            for _ in 0..thin {
                self.step_together(target, chains);
            }
            for (position, chain) in chains.iter().enumerate() {
                keep(position, &chain.state);
            }
        }
    }

    /// Between two steps of the leader, a chain ends one turn of the cycle and begins the next.
    fn interleave(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        between: &mut Between<'_, T::State>,
    ) {
        let Some(leader) = self.parts.leader.filter(|_| self.parts.is_self_paced()) else {
            return pacing::interleave_in_step(self, target, chains, between);
        };
        // The turns that each chain still owes, with the one that it is in.
        let mut owed = vec![0; chains.len()];
        with_memory_of_part(leader, chains, |chains, wholes| {
            self.parts.kernels[leader].interleave(target, chains, &mut |position, chain| {
                let whole = &mut wholes[position];
                if owed[position] > 0 {
                    for later in leader + 1..self.parts.kernels.len() {
                        self.parts.step_part(later, target, chain, whole);
                    }
                    owed[position] -= 1;
                }
                if owed[position] == 0 {
                    owed[position] = between(position, chain);
                }
                if owed[position] == 0 {
                    return 0;
                }
                for earlier in 0..leader {
                    self.parts.step_part(earlier, target, chain, whole);
                }
                1
            });
        });
    }
}
