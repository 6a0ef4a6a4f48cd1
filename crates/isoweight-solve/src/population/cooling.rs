//! Simulated annealing of the replicas (Kirkpatrick, Gelatt and Vecchi, 1983): how the temperature
//! falls and the tether tightens. The constants are tuned.

use isoweight_mcmc::Stream;

use super::lanes::REPLICAS;
use super::noise::Noise;
use super::problem::Problem;
use super::replicas::{Conditions, Replicas};

/// The tether over the temperature, κ/T, until the tightening.
const STIFFNESS: f64 = 1.0 / 64.0;
/// A small problem needs a tighter tether: at least this, divided by its number of spins.
const SMALL_PROBLEM_STIFFNESS: f64 = 4.0;
/// The factor by which the tether tightens over the last quarter of the schedule.
const TIGHTENING: f64 = 64.0;
/// At most this share of the schedule is left out at the hot end.
const MAX_SKIPPED: f64 = 0.35;
/// About this many spins and couplings are visited between two looks at the clock.
const WORK_BETWEEN_POLLS: u64 = 1 << 16;

/// Anneals any problem for a given number of sweeps.
pub(super) struct Annealer<'a> {
    pub(super) sweeps: u64,
    pub(super) noise: &'a Noise,
    /// Whether the whole search should stop.
    pub(super) is_over: &'a dyn Fn() -> bool,
}

impl Annealer<'_> {
    /// The states of 16 replicas that were annealed from random ones, best first. If the search is
    /// over, only one is returned.
    pub(super) fn anneal(&self, problem: &Problem, rng: &mut Stream) -> Vec<Vec<i8>> {
        let mut replicas = Replicas::random(problem, rng);
        let stiffness = stiffness_for(problem);
        // Slow cooling from the top always ends in the widest valley, which need not be the
        // deepest.
        let skipped = MAX_SKIPPED * rng.uniform();
        let work_per_sweep = (problem.len() + problem.couplings.len()) as u64;
        let sweeps_between_polls = 1 + WORK_BETWEEN_POLLS / work_per_sweep;

        for sweep in 0..self.sweeps {
            if sweep % sweeps_between_polls == 0 && (self.is_over)() {
                break;
            }
            let progress = skipped + (1.0 - skipped) * (sweep + 1) as f64 / self.sweeps as f64;
            let conditions = conditions_at(progress, problem, stiffness);
            replicas.sweep(pulp::Arch::new(), self.noise, conditions);
        }

        let wanted = if (self.is_over)() { 1 } else { REPLICAS };
        let states = (0..wanted).map(|replica| replicas.state(replica));
        best_first(problem, states)
    }
}

/// κ/T before the tightening.
fn stiffness_for(problem: &Problem) -> f64 {
    if problem.total.is_none() {
        return 0.0;
    }
    let count = problem.len() as f64;
    // A flip strains the tether by the square of its size, so large clusters need a looser one.
    let squared_sizes = problem.sizes.iter().map(|&size| f64::from(size).powi(2));
    let mean_square = squared_sizes.sum::<f64>() / count;
    STIFFNESS.max(SMALL_PROBLEM_STIFFNESS / count) / mean_square.max(1.0)
}

/// `progress` runs from 0 to 1.
fn conditions_at(progress: f64, problem: &Problem, stiffness: f64) -> Conditions {
    let temperature = problem.scale.temperature(progress);
    // The tether must not slacken with the temperature during the final quench.
    let loose_tether = stiffness * temperature.max(problem.scale.cold);
    let through_last_quarter = (4.0 * progress - 3.0).max(0.0);
    let tether = loose_tether * TIGHTENING.powf(through_last_quarter);
    Conditions {
        temperature: temperature as f32,
        tether: tether as f32,
    }
}

fn best_first(problem: &Problem, states: impl Iterator<Item = Vec<i8>>) -> Vec<Vec<i8>> {
    let mut scored: Vec<_> = states.map(|spins| (problem.score(&spins), spins)).collect();
    scored.sort_by(|(score, _), (other, _)| score.total_cmp(other));
    scored.into_iter().map(|(_, spins)| spins).collect()
}
