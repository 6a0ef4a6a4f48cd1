use super::parts::{Parts, with_memory_of_part};
use crate::{Between, Chain, Kernel, McmcError, Memory, Stream, Tally, Target, pacing};

/// Leaves room to add the weights up.
const MAX_WEIGHT: f64 = 1e300;

/// Each step is one step of a kernel chosen at random, in proportion to its weight. It is
/// reversible if all its kernels are.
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
/// // Three short hops for each long one.
/// let kernel = Mixture::of(3.0, Metropolis(Jitter(2.0))).and(1.0, Metropolis(Jitter(9.0)));
/// assert!(kernel.is_reversible());
/// Sampler::new().run(&Normal, &kernel)?;
/// # Ok::<(), McmcError>(())
/// ```
pub struct Mixture<'a, T: Target> {
    parts: Parts<'a, T>,
    weights: Vec<f64>,
    /// For each part, its weight plus those of all later parts.
    tails: Vec<f64>,
}

impl<'a, T: Target> Mixture<'a, T> {
    /// A mixture of one kernel so far. Weights must be positive and finite.
    pub fn of(weight: f64, kernel: impl Kernel<T> + 'a) -> Self {
        let empty = Self {
            parts: Parts::new(),
            weights: Vec::new(),
            tails: Vec::new(),
        };
        empty.and(weight, kernel)
    }

    /// Adds a kernel.
    #[must_use]
    pub fn and(mut self, weight: f64, kernel: impl Kernel<T> + 'a) -> Self {
        self.parts.push(kernel);
        self.weights.push(weight);
        self.tails.iter_mut().for_each(|tail| *tail += weight);
        self.tails.push(weight);
        self
    }

    /// Offers each part in turn its share of what is left, which costs few random bits.
    #[inline]
    fn choose(&self, rng: &mut Stream) -> usize {
        let last = self.weights.len() - 1;
        (0..last)
            .find(|&part| rng.chance(self.weights[part] / self.tails[part]))
            .unwrap_or(last)
    }
}

impl<T: Target> Kernel<T> for Mixture<'_, T> {
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
        self.parts.kernels[self.choose(rng)].step(target, state, rng)
    }

    #[inline]
    fn step_with(
        &self,
        target: &T,
        state: &mut T::State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        let chosen = self.choose(rng);
        self.parts.kernels[chosen].step_with(target, state, memory.part(chosen), rng)
    }

    fn check(&self, target: &T) -> Result<(), McmcError> {
        for &weight in &self.weights {
            let is_valid = weight > 0.0 && weight < MAX_WEIGHT;
            McmcError::require(is_valid, "a mixture weight", weight, "positive and finite")?;
        }
        self.parts.check(target)
    }

    fn caveat(&self, target: &T) -> Option<String> {
        self.parts.caveat(target)
    }

    fn is_reversible(&self) -> bool {
        self.parts.kernels.iter().all(Kernel::is_reversible)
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
        match self.parts.leader {
            Some(_) => pacing::advance_by_interleaving(self, target, chains, draws, thin, keep),
            None => pacing::advance_singly(self, target, chains, draws, thin, keep),
        }
    }

    /// Each chain takes the other parts' steps alone, until it draws the leader and joins the group.
    fn interleave(
        &self,
        target: &T,
        chains: &mut [Chain<T::State>],
        between: &mut Between<'_, T::State>,
    ) {
        let Some(leader) = self.parts.leader else {
            return pacing::interleave_in_step(self, target, chains, between);
        };
        let mut owed = vec![0; chains.len()];
        with_memory_of_part(leader, chains, |chains, wholes| {
            self.parts.kernels[leader].interleave(target, chains, &mut |position, chain| {
                loop {
                    if owed[position] == 0 {
                        owed[position] = between(position, chain);
                    }
                    if owed[position] == 0 {
                        return 0;
                    }
                    owed[position] -= 1;
                    let chosen = self.choose(&mut chain.rng);
                    if chosen == leader {
                        return 1;
                    }
                    self.parts
                        .step_part(chosen, target, chain, &mut wholes[position]);
                }
            });
        });
    }
}
