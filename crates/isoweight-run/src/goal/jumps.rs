//! Jumps between states that a job has already seen.
//!
//! Replica exchange is slow where one mode is much narrower than another, as at a first-order
//! transition: at the temperatures where a replica can cross, the narrow mode has hardly any
//! probability. A jump crosses at the target's own temperature.

use isoweight_kernels::{Boltzmann, State};
use isoweight_mcmc::diagnostics::bit_of;
use isoweight_mcmc::{Kernel, Stream, Tally, Target};
use isoweight_model::Model;
use serde::{Deserialize, Serialize};

use crate::RunError;

const MOST_LANDMARKS: usize = 1 << 15;
/// Bounds the terms that are summed for their energies, and with that their bits.
const MOST_TERMS: usize = 1 << 27;

/// Distinct packed states, in order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Landmarks(Vec<Vec<u8>>);

impl Landmarks {
    /// Takes packed states with their energies. If they are too many, it keeps the lowest.
    pub(super) fn among(mut seen: Vec<(&[u8], f64)>, model: &Model) -> Self {
        let terms = model.variables() + model.coupling_count();
        seen.sort_by_key(|&(packed, _)| packed);
        seen.dedup_by_key(|&mut (packed, _)| packed);
        seen.sort_by(|a, b| a.1.total_cmp(&b.1));
        seen.truncate(MOST_LANDMARKS.min(MOST_TERMS / terms));
        let mut kept: Vec<Vec<u8>> = seen.iter().map(|(packed, _)| packed.to_vec()).collect();
        kept.sort();
        Self(kept)
    }
}

/// Redraws a state that is a landmark from the target's law on all the landmarks, and leaves any
/// other alone. That is a heat bath on a fixed set, so it is exact however the set was found.
pub(super) struct Jumps {
    landmarks: Vec<Vec<u8>>,
    /// The running sum of their weights.
    cumulative: Vec<f64>,
}

impl Jumps {
    pub(super) fn new(target: &Boltzmann, landmarks: &Landmarks) -> Result<Self, RunError> {
        // A chain's cached energy has drifted a little, which a large β would magnify.
        let energy_of = |packed: &Vec<u8>| Ok(target.energy(&unpack(target, packed)?));
        let energies = landmarks.0.iter().map(energy_of);
        let energies = energies.collect::<Result<Vec<f64>, RunError>>()?;
        let lowest = energies.iter().copied().fold(f64::INFINITY, f64::min);
        let mut sum = 0.0;
        let add_weight = |energy: &f64| {
            sum += (-target.beta() * (energy - lowest)).exp();
            sum
        };
        Ok(Self {
            landmarks: landmarks.0.clone(),
            cumulative: energies.iter().map(add_weight).collect(),
        })
    }

    fn draw(&self, rng: &mut Stream) -> usize {
        let last = self.cumulative.len() - 1;
        let point = rng.uniform() * self.cumulative[last];
        self.cumulative[..last].partition_point(|&sum| sum <= point)
    }
}

impl Kernel<Boltzmann> for Jumps {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let Ok(from) = self.landmarks.binary_search(&state.packed()) else {
            return Tally::default();
        };
        let to = self.draw(rng);
        for variable in 0..state.bits().len() {
            if state.bits()[variable] != bit_of(&self.landmarks[to], variable) {
                state.flip(target, variable);
            }
        }
        Tally::one(to != from)
    }

    fn caveat(&self, _: &Boltzmann) -> Option<String> {
        Some("it only jumps between states that were seen before".to_owned())
    }

    fn is_reversible(&self) -> bool {
        true
    }
}

/// The state that [`State::packed`] gave these bytes for.
pub(super) fn unpack(target: &Boltzmann, packed: &[u8]) -> Result<State, RunError> {
    let variables = 0..target.model().variables();
    let bits: Vec<u8> = variables.map(|i| bit_of(packed, i)).collect();
    Ok(target.state(bits)?)
}

#[cfg(test)]
mod tests {
    use isoweight_kernels::{GlobalKawasaki, SingleFlip, Suite};
    use isoweight_mcmc::Cycle;

    use super::*;

    fn among_random_states(target: &Boltzmann) -> Jumps {
        let mut rng = Stream::new(0, "landmarks", 0);
        let states = (0..12).map(|_| target.initial_state(&mut rng).packed());
        let states: Vec<Vec<u8>> = states.collect();
        let seen = states.iter().map(|packed| (&packed[..], 0.0)).collect();
        Jumps::new(target, &Landmarks::among(seen, target.model())).unwrap()
    }

    #[test]
    fn jumps_are_exact() {
        for suite in [Suite::fixed_weight(), Suite::grouped()] {
            let cycle = |target: &_| Cycle::of(GlobalKawasaki).then(among_random_states(target));
            suite.check(|target| Ok(cycle(target))).unwrap();
        }
        let cycle = |target: &_| Cycle::of(SingleFlip).then(among_random_states(target));
        (Suite::unconstrained().check(|target| Ok(cycle(target)))).unwrap();
    }
}
