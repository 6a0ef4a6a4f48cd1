//! The ladder as one target, so that the usual runner serves.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::{Move, Stream, Target};

/// The product of targets, hottest first.
pub struct Ladder<T>(pub Vec<T>);

/// Where a replica is on its way from the hottest rung to the coldest and back.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Journey {
    NotBegun,
    Cooling,
    Heating,
}

/// A state for each rung.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Replicas<S> {
    pub(crate) states: Vec<S>,
    pub(super) round_trips: u64,
    journeys: Vec<Journey>,
    pub(super) rounds: u64,
    /// Those that each pair of neighbours has made.
    pub(super) trades: Vec<u64>,
}

impl<S: Clone> Replicas<S> {
    pub(crate) fn new(states: Vec<S>) -> Self {
        Self {
            journeys: vec![Journey::NotBegun; states.len()],
            trades: vec![0; states.len() - 1],
            states,
            round_trips: 0,
            rounds: 0,
        }
    }

    /// The state at the target's own β.
    pub fn coldest(&self) -> &S {
        &self.states[self.states.len() - 1]
    }

    /// The journeys so far from the hottest rung to the coldest and back.
    pub fn round_trips(&self) -> u64 {
        self.round_trips
    }

    pub(super) fn without_history(&self) -> Self {
        Self::new(self.states.clone())
    }

    /// Turns round the replicas at the two ends, and counts a trip that is complete.
    pub(super) fn end_round(&mut self) {
        self.rounds += 1;
        let coldest = self.journeys.len() - 1;
        if self.journeys[coldest] == Journey::Cooling {
            self.journeys[coldest] = Journey::Heating;
        }
        if self.journeys[0] == Journey::Heating {
            self.round_trips += 1;
        }
        self.journeys[0] = Journey::Cooling;
    }
}

impl<T: Target> Target for Ladder<T> {
    type State = Replicas<T::State>;

    fn energy(&self, replicas: &Self::State) -> f64 {
        let rungs = self.0.iter().zip(&replicas.states);
        rungs
            .map(|(rung, state)| rung.beta() * rung.energy(state))
            .sum()
    }

    fn initial_state(&self, rng: &mut Stream) -> Self::State {
        Replicas::new(self.0.iter().map(|rung| rung.initial_state(rng)).collect())
    }

    /// Those of the coldest replica, whose draws are the ones kept.
    fn indicators<'a>(&self, replicas: &'a Self::State) -> Cow<'a, [u8]> {
        let coldest = self.0.len() - 1;
        self.0[coldest].indicators(&replicas.states[coldest])
    }

    fn broken_rule(&self, replicas: &Self::State) -> Option<String> {
        let mut rungs = self.0.iter().zip(&replicas.states);
        rungs.find_map(|(rung, state)| rung.broken_rule(state))
    }
}

/// Exchanges this rung's state with that of the next colder one.
pub(super) struct Trade(pub(super) usize);

impl<T: Target> Move<Ladder<T>> for Trade {
    fn energy_change(&self, ladder: &Ladder<T>, replicas: &Replicas<T::State>) -> f64 {
        let hot = &ladder.0[self.0];
        let cold = &ladder.0[self.0 + 1];
        let hot_energy = hot.energy(&replicas.states[self.0]);
        let cold_energy = cold.energy(&replicas.states[self.0 + 1]);
        (cold.beta() - hot.beta()) * (hot_energy - cold_energy)
    }

    fn apply(self, _: &Ladder<T>, replicas: &mut Replicas<T::State>, _: f64) {
        replicas.states.swap(self.0, self.0 + 1);
        replicas.journeys.swap(self.0, self.0 + 1);
        replicas.trades[self.0] += 1;
    }
}
