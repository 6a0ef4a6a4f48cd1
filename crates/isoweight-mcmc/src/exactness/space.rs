use std::collections::HashMap;

use super::{Enumerable, Inexact, MAX_STATES};

/// A target's states with their exact probabilities.
pub(super) struct Space<'a, T: Enumerable> {
    pub(super) target: &'a T,
    pub(super) states: Vec<T::State>,
    pub(super) keys: Vec<u64>,
    pub(super) probabilities: Vec<f64>,
    energies: Vec<f64>,
    energy_tolerance: f64,
    positions: HashMap<u64, usize>,
}

impl<'a, T: Enumerable> Space<'a, T> {
    pub(super) fn of(target: &'a T) -> Result<Self, Inexact> {
        let states = target.states(MAX_STATES).ok_or(Inexact::NotEnumerable)?;
        let energies: Vec<f64> = states.iter().map(|state| target.energy(state)).collect();
        if !(1..=MAX_STATES).contains(&states.len())
            || energies.iter().any(|energy| !energy.is_finite())
        {
            return Err(Inexact::NotEnumerable);
        }
        let peak = energies
            .iter()
            .map(|e| -target.beta() * e)
            .fold(f64::NEG_INFINITY, f64::max);
        let weights: Vec<f64> = energies
            .iter()
            .map(|e| (-target.beta() * e - peak).exp())
            .collect();
        let total: f64 = weights.iter().sum();
        let keys: Vec<u64> = states.iter().map(|state| target.key(state)).collect();
        Ok(Self {
            target,
            positions: keys.iter().copied().zip(0..).collect(),
            probabilities: weights.iter().map(|weight| weight / total).collect(),
            energy_tolerance: 1e-9
                * energies
                    .iter()
                    .fold(1.0, |scale: f64, e| scale.max(e.abs())),
            states,
            keys,
            energies,
        })
    }

    /// The position of a state that a kernel has produced, whose cached energy must be right.
    pub(super) fn locate(&self, state: &T::State) -> Result<usize, Inexact> {
        let key = self.target.key(state);
        let position = *self.positions.get(&key).ok_or(Inexact::Escaped { key })?;
        let (cached, actual) = (self.target.energy(state), self.energies[position]);
        if (cached - actual).abs() <= self.energy_tolerance {
            Ok(position)
        } else {
            Err(Inexact::StaleEnergy {
                key,
                cached,
                actual,
            })
        }
    }

    fn rarest(&self) -> f64 {
        self.probabilities.iter().copied().fold(1.0, f64::min)
    }

    pub(super) fn log_range(&self) -> f64 {
        -self.rarest().ln()
    }

    /// Whether the statistical test meets every state dozens of times.
    pub(super) fn all_likely(&self) -> bool {
        self.rarest() * super::statistical::DRAWS as f64 > 30.0
    }

    pub(super) fn check_connected(
        &self,
        leads: impl Fn(usize, usize) -> bool,
    ) -> Result<(), Inexact> {
        let mut unreached: Vec<usize> = (1..self.states.len()).collect();
        let mut stack = vec![0];
        while let Some(from) = stack.pop() {
            stack.extend(unreached.extract_if(.., |&mut to| leads(from, to)));
        }
        unreached.first().map_or(Ok(()), |&position| {
            Err(Inexact::Unreachable {
                key: self.keys[position],
            })
        })
    }
}
