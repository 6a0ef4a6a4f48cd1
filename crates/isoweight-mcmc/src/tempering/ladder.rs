//! The ladder as one target and the exchange as one kernel, so that the usual runner serves.

use crate::{Candidate, Kernel, McmcError, Move, Stream, Tally, Target};

/// The product of targets, hottest first.
pub(super) struct Ladder<T>(pub(super) Vec<T>);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Journey {
    NotBegun,
    Cooling,
    Heating,
}

#[derive(Debug, Clone)]
pub(super) struct Replicas<S> {
    pub(super) states: Vec<S>,
    pub(super) round_trips: u64,
    journeys: Vec<Journey>,
    /// The first pair of the next round; drawn at random for the first round.
    parity: Option<usize>,
}

impl<S: Clone> Replicas<S> {
    fn new(states: Vec<S>) -> Self {
        Self {
            journeys: vec![Journey::NotBegun; states.len()],
            states,
            round_trips: 0,
            parity: None,
        }
    }

    pub(super) fn without_history(&self) -> Self {
        Self::new(self.states.clone())
    }
}

impl<T: Target> Target for Ladder<T> {
    type State = Replicas<T::State>;

    fn energy(&self, replicas: &Self::State) -> f64 {
        self.0
            .iter()
            .zip(&replicas.states)
            .map(|(rung, state)| rung.beta() * rung.energy(state))
            .sum()
    }

    fn initial_state(&self, rng: &mut Stream) -> Self::State {
        Replicas::new(self.0.iter().map(|rung| rung.initial_state(rng)).collect())
    }
}

/// Exchanges this rung's state with that of the next colder one.
struct Trade(usize);

impl<T: Target> Move<Ladder<T>> for Trade {
    fn energy_change(&self, ladder: &Ladder<T>, replicas: &Replicas<T::State>) -> f64 {
        let (hot, cold, states) = (
            &ladder.0[self.0],
            &ladder.0[self.0 + 1],
            &replicas.states[self.0..],
        );
        (cold.beta() - hot.beta()) * (hot.energy(&states[0]) - cold.energy(&states[1]))
    }

    fn apply(self, _: &Ladder<T>, replicas: &mut Replicas<T::State>, _: f64) {
        replicas.states.swap(self.0, self.0 + 1);
        replicas.journeys.swap(self.0, self.0 + 1);
    }
}

pub(super) struct Exchange<K> {
    pub(super) kernels: Vec<K>,
    pub(super) steps: u64,
}

impl<T: Target, K: Kernel<T>> Kernel<Ladder<T>> for Exchange<K> {
    fn step(
        &self,
        ladder: &Ladder<T>,
        replicas: &mut Replicas<T::State>,
        rng: &mut Stream,
    ) -> Tally {
        for ((rung, kernel), state) in ladder.0.iter().zip(&self.kernels).zip(&mut replicas.states)
        {
            for _ in 0..self.steps {
                kernel.step(rung, state, rng);
            }
        }
        let (coldest, parity) = (
            ladder.0.len() - 1,
            replicas.parity.unwrap_or_else(|| rng.below(2)),
        );
        replicas.parity = Some(1 - parity);
        let mut tally = Tally::default();
        for rung in (parity..coldest).step_by(2) {
            tally += Candidate::symmetric(Trade(rung)).resolve(ladder, replicas, rng);
        }
        if replicas.journeys[coldest] == Journey::Cooling {
            replicas.journeys[coldest] = Journey::Heating;
        }
        let arrived = std::mem::replace(&mut replicas.journeys[0], Journey::Cooling);
        replicas.round_trips += u64::from(arrived == Journey::Heating);
        tally
    }

    fn check(&self, ladder: &Ladder<T>) -> Result<(), McmcError> {
        McmcError::require(
            self.steps > 0,
            "the number of steps in a round",
            self.steps,
            "at least 1",
        )?;
        ladder
            .0
            .iter()
            .zip(&self.kernels)
            .try_for_each(|(rung, kernel)| kernel.check(rung))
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

    impl Enumerable for Ladder<Levels> {
        fn states(&self, _: usize) -> Option<Vec<Replicas<usize>>> {
            Some(
                (0..27)
                    .map(|code| Replicas::new(vec![code % 3, code / 3 % 3, code / 9]))
                    .collect(),
            )
        }

        fn key(&self, replicas: &Replicas<usize>) -> u64 {
            replicas
                .states
                .iter()
                .fold(0, |key, &level| 3 * key + level as u64)
        }
    }

    #[test]
    fn exchange_keeps_the_product_of_the_targets() {
        let ladder = Ladder(vec![Levels(0.0), Levels(0.7), Levels(2.0)]);
        let kernel = Exchange {
            kernels: vec![Jump, Jump, Jump],
            steps: 1,
        };
        assert_eq!(check(&ladder, &kernel, 0), Ok(Evidence::Matrix));
    }
}
