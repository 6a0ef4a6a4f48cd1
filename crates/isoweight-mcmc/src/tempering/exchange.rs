//! A round of replica exchange as one kernel. States move between rungs, but what a rung's kernel
//! remembers stays with that rung.

use std::mem;

use serde::{Deserialize, Serialize};

use super::ladder::{Ladder, Replicas, Trade};
use crate::hash::mix;
use crate::{Candidate, Chain, Kernel, McmcError, Memory, Repeat, Stream, Tally, Target, pacing};

/// The kernel of a [`Ladder`], whose step is one round.
pub struct Exchange<K> {
    /// What each rung does in a round.
    kernels: Vec<Repeat<K>>,
}

/// What a ladder remembers between rounds.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Beat {
    /// Whether the next trades start at rung 0 or at rung 1.
    first_pair: usize,
    /// The same for all ladders of a run, and new in each round.
    cue: Option<u64>,
}

impl<K> Exchange<K> {
    /// Each rung takes `steps` steps of its own kernel in a round.
    ///
    /// # Errors
    /// If `steps` is 0.
    pub fn new(kernels: Vec<K>, steps: u64) -> Result<Self, McmcError> {
        McmcError::require(
            steps > 0,
            "the number of steps in a round",
            steps,
            "at least 1",
        )?;
        let repeat = |kernel| Repeat::new(kernel, steps);
        Ok(Self {
            kernels: kernels.into_iter().map(repeat).collect(),
        })
    }

    /// Returns the first pair to trade in this round.
    ///
    /// Ladders wait for each other after every rung. Lanes that had drifted apart in their schedule
    /// would then run one at a time, so each round starts them all from one new random place.
    fn begin_round(&self, memory: &mut Memory, rng: &mut Stream) -> usize {
        let run_cue = memory.take_cue();
        let first = || Beat {
            first_pair: rng.below(2),
            cue: run_cue,
        };
        let beat = memory.recall("replica exchange", 0, first);
        let Beat { first_pair, cue } = *beat;
        beat.first_pair = 1 - first_pair;
        beat.cue = cue.map(|cue| mix(cue, u64::MAX));
        if let Some(cue) = cue {
            for rung in 0..self.kernels.len() {
                memory.part(rung).give_cue(mix(cue, rung as u64));
            }
        }
        first_pair
    }
}

/// Offers a trade to every other pair of neighbours.
fn trade<T: Target>(
    ladder: &Ladder<T>,
    replicas: &mut Replicas<T::State>,
    first_pair: usize,
    rng: &mut Stream,
) -> Tally {
    let mut tally = Tally::default();
    for rung in (first_pair..ladder.0.len() - 1).step_by(2) {
        tally += Candidate::symmetric(Trade(rung)).resolve(ladder, replicas, rng);
    }
    replicas.end_round();
    tally
}

impl<T: Target, K: Kernel<T>> Kernel<Ladder<T>> for Exchange<K> {
    fn step(
        &self,
        ladder: &Ladder<T>,
        replicas: &mut Replicas<T::State>,
        rng: &mut Stream,
    ) -> Tally {
        self.step_with(ladder, replicas, &mut Memory::new(), rng)
    }

    fn step_with(
        &self,
        ladder: &Ladder<T>,
        replicas: &mut Replicas<T::State>,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        let first_pair = self.begin_round(memory, rng);
        let mut tally = Tally::default();
        for (rung, kernel) in self.kernels.iter().enumerate() {
            let state = &mut replicas.states[rung];
            tally += kernel.step_with(&ladder.0[rung], state, memory.part(rung), rng);
        }
        tally += trade(ladder, replicas, first_pair, rng);
        tally
    }

    fn check(&self, ladder: &Ladder<T>) -> Result<(), McmcError> {
        let mut rungs = self.kernels.iter().zip(&ladder.0);
        rungs.try_for_each(|(kernel, rung)| kernel.check(rung))
    }

    /// Every replica visits every rung, so one kernel that reaches all states is enough.
    fn caveat(&self, ladder: &Ladder<T>) -> Option<String> {
        let rungs = self.kernels.iter().zip(&ladder.0);
        let caveats: Option<Vec<String>> =
            rungs.map(|(kernel, rung)| kernel.caveat(rung)).collect();
        caveats?.pop()
    }

    fn can_stall(&self) -> bool {
        self.kernels.iter().any(Kernel::<T>::can_stall)
    }

    fn group_size(&self) -> usize {
        self.kernels
            .iter()
            .map(Kernel::<T>::group_size)
            .max()
            .unwrap_or(1)
    }

    /// Hands each rung's kernel that rung of all the ladders, as one group.
    fn advance(
        &self,
        ladder: &Ladder<T>,
        chains: &mut [Chain<Replicas<T::State>>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &Replicas<T::State>),
    ) {
        if Kernel::<Ladder<T>>::group_size(self) == 1 {
            return pacing::advance_singly(self, ladder, chains, draws, thin, keep);
        }
        // Each ladder lends its stream to a carrier, which holds one of its rungs at a time.
        let carrier = |chain: &Chain<Replicas<T::State>>| {
            Chain::new(chain.state.states[0].clone(), chain.rng.clone())
        };
        let mut carriers: Vec<_> = chains.iter().map(carrier).collect();
        let mut first_pairs = vec![0; chains.len()];
        for _ in 0..draws {
            for _ in 0..thin {
                for (index, chain) in chains.iter_mut().enumerate() {
                    first_pairs[index] =
                        self.begin_round(&mut chain.memory, &mut carriers[index].rng);
                }
                for (rung, kernel) in self.kernels.iter().enumerate() {
                    swap_rung(rung, chains, &mut carriers);
                    kernel.advance(&ladder.0[rung], &mut carriers, 1, 1, &mut |_, _| ());
                    swap_rung(rung, chains, &mut carriers);
                }
                for (index, chain) in chains.iter_mut().enumerate() {
                    let rng = &mut carriers[index].rng;
                    chain.tally += trade(ladder, &mut chain.state, first_pairs[index], rng);
                }
            }
            for (position, chain) in chains.iter().enumerate() {
                keep(position, &chain.state);
            }
        }
        for (chain, carrier) in chains.iter_mut().zip(carriers) {
            chain.rng = carrier.rng;
            chain.tally += carrier.tally;
        }
    }
}

/// Moves one rung's states and memories into the carriers, or back out.
fn swap_rung<S>(rung: usize, chains: &mut [Chain<Replicas<S>>], carriers: &mut [Chain<S>]) {
    for (chain, carrier) in chains.iter_mut().zip(carriers) {
        mem::swap(&mut chain.state.states[rung], &mut carrier.state);
        mem::swap(chain.memory.part(rung), &mut carrier.memory);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Replace;
    use crate::exactness::{Enumerable, Evidence, check};

    struct Levels(f64);

    impl Target for Levels {
        type State = usize;

        fn energy(&self, level: &usize) -> f64 {
            [0.3, -1.0, 0.9][*level]
        }

        fn beta(&self) -> f64 {
            self.0
        }

        fn initial_state(&self, _: &mut Stream) -> usize {
            0
        }
    }

    struct Jump;

    impl Kernel<Levels> for Jump {
        fn step(&self, target: &Levels, level: &mut usize, rng: &mut Stream) -> Tally {
            Candidate::symmetric(Replace(rng.below(3))).resolve(target, level, rng)
        }
    }

    impl Enumerable for Levels {
        fn states(&self, _: usize) -> Option<Vec<usize>> {
            Some(vec![0, 1, 2])
        }

        fn key(&self, level: &usize) -> u64 {
            *level as u64
        }
    }

    #[test]
    fn exchange_keeps_the_product_of_the_targets() {
        let ladder = Ladder(vec![Levels(0.0), Levels(0.7), Levels(2.0)]);
        let kernel = Exchange::new(vec![Jump, Jump, Jump], 1).unwrap();
        assert_eq!(check(&ladder, &kernel, 0), Ok(Evidence::Matrix));
    }
}
