use std::collections::HashMap;

use super::{Enumerable, Inexact, MAX_STATES};
use crate::Stream;

/// The error that rounding may leave in a cached energy, relative to the energies' size.
const ROUNDING: f64 = 1e-9;
/// However large some energies are, an error in `β · energy` beyond this would show in the draws.
const VISIBLE_ERROR: f64 = 1e-6;

/// A target's states with their exact probabilities.
pub(super) struct Space<'a, T: Enumerable> {
    pub(super) target: &'a T,
    pub(super) states: Vec<T::State>,
    pub(super) keys: Vec<u64>,
    pub(super) probabilities: Vec<f64>,
    cumulative: Vec<f64>,
    energies: Vec<f64>,
    energy_tolerance: f64,
    positions: HashMap<u64, usize>,
}

impl<'a, T: Enumerable> Space<'a, T> {
    pub(super) fn of(target: &'a T) -> Result<Self, Inexact> {
        let states = target.states(MAX_STATES).ok_or(Inexact::NotEnumerable)?;
        let energies: Vec<f64> = states.iter().map(|state| target.energy(state)).collect();
        let is_finite = energies.iter().all(|energy| energy.is_finite());
        if !(is_finite && (1..=MAX_STATES).contains(&states.len())) {
            return Err(Inexact::NotEnumerable);
        }
        let probabilities = boltzmann_probabilities(&energies, target.beta());
        let add_up = |sum: &mut f64, probability: &f64| {
            *sum += probability;
            Some(*sum)
        };
        let largest = energies
            .iter()
            .fold(1.0, |size: f64, energy| size.max(energy.abs()));
        let keys: Vec<u64> = states.iter().map(|state| target.key(state)).collect();
        Ok(Self {
            target,
            positions: keys.iter().copied().zip(0..).collect(),
            cumulative: probabilities.iter().scan(0.0, add_up).collect(),
            energy_tolerance: (ROUNDING * largest).min(VISIBLE_ERROR / target.beta().abs()),
            probabilities,
            states,
            keys,
            energies,
        })
    }

    /// The position of an exact draw.
    pub(super) fn draw(&self, rng: &mut Stream) -> usize {
        let uniform = rng.uniform();
        let position = self.cumulative.partition_point(|&sum| sum < uniform);
        position.min(self.states.len() - 1)
    }

    /// The position of a state that a kernel has produced, whose cached energy must be right.
    pub(super) fn locate(&self, state: &T::State) -> Result<usize, Inexact> {
        let key = self.target.key(state);
        let position = *self.positions.get(&key).ok_or(Inexact::Escaped { key })?;
        let cached = self.target.energy(state);
        let actual = self.energies[position];
        if (cached - actual).abs() <= self.energy_tolerance.max(ROUNDING * actual.abs()) {
            Ok(position)
        } else {
            Err(Inexact::StaleEnergy {
                key,
                cached,
                actual,
            })
        }
    }

    /// The least probability of any state.
    pub(super) fn rarest(&self) -> f64 {
        self.probabilities.iter().copied().fold(1.0, f64::min)
    }

    /// Requires every state to be reached from the first, by steps for which `leads(from, to)`.
    pub(super) fn check_connected(
        &self,
        leads: impl Fn(usize, usize) -> bool,
    ) -> Result<(), Inexact> {
        let mut unreached: Vec<usize> = (1..self.states.len()).collect();
        let mut stack = vec![0];
        while let Some(from) = stack.pop() {
            stack.extend(unreached.extract_if(.., |&mut to| leads(from, to)));
        }
        match unreached.first() {
            Some(&position) => Err(Inexact::Unreachable {
                key: self.keys[position],
            }),
            None => Ok(()),
        }
    }
}

fn boltzmann_probabilities(energies: &[f64], beta: f64) -> Vec<f64> {
    // Differences are taken first, so that a large common part costs no precision.
    let likelier = |a: f64, b: f64| if beta * (a - b) <= 0.0 { a } else { b };
    let likeliest = energies.iter().copied().fold(energies[0], likelier);
    let weight = |energy: &f64| (-beta * (energy - likeliest)).exp();
    let total: f64 = energies.iter().map(weight).sum();
    energies
        .iter()
        .map(|energy| weight(energy) / total)
        .collect()
}

/// The pairs of states that chains were seen to travel between, in either direction.
pub(super) struct Travels {
    states: usize,
    seen: Vec<bool>,
}

impl Travels {
    pub(super) fn among(states: usize) -> Self {
        Self {
            states,
            seen: vec![false; states * states],
        }
    }

    pub(super) fn add(&mut self, from: usize, to: usize) {
        self.seen[from * self.states + to] = true;
    }

    pub(super) fn joins(&self, a: usize, b: usize) -> bool {
        self.seen[a * self.states + b] || self.seen[b * self.states + a]
    }
}
