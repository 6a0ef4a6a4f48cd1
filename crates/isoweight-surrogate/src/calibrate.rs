//! Matches a network's temperature to the target's, with one exponent for the block.
//!
//! A circuit's shots favour low energies, but not by the amount that β asks for. Raising the
//! network's law `q` to a power α, and normalising, cools it or warms it. The best α minimises the
//! Kullback–Leibler divergence `D(π ‖ q^α)` from the block's Boltzmann law π. Its slope in α is
//! `⟨ln q⟩` under `q^α` minus `⟨ln q⟩` under π. That slope rises with α, since its own slope is a
//! variance, so the best α is its one root. The paper has no such step.

use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::BrentRoot;

use crate::{Block, SurrogateError};

const MAX_EXPONENT: f64 = 4.0;
/// The exponent is moved to the middle of a cell this wide, so that the last digits of the search
/// do not reach the draws.
const CELL: f64 = 1.0 / 64.0;
const SEARCH_TOLERANCE: f64 = 1e-9;
const MAX_ITERATIONS: u64 = 100;

/// The α for a network that gives the block's patterns these log-probabilities.
pub(crate) fn exponent(block: &Block, log_probabilities: &[f64]) -> Result<f64, SurrogateError> {
    let best = Divergence::new(block, log_probabilities)?.minimum();
    let cell_start = (best / CELL).floor() * CELL;
    Ok(cell_start.min(MAX_EXPONENT - CELL) + CELL / 2.0)
}

/// The divergence as a function of α, summed over the two weights nearest the block's mean.
struct Divergence {
    /// `ln q` of the patterns of each weight.
    logs_by_weight: Vec<Vec<f64>>,
    /// `⟨ln q⟩` under π, summed over the weights.
    boltzmann_mean: f64,
}

impl Divergence {
    fn new(block: &Block, log_probabilities: &[f64]) -> Result<Self, SurrogateError> {
        let mut logs_by_weight = Vec::new();
        let mut boltzmann_mean = 0.0;
        let below_mean = (block.density * block.variables.len() as f64) as usize;
        for weight in [below_mean, below_mean + 1] {
            if !block.weights.contains(&weight) {
                continue;
            }
            let listed = block.enumerate(weight)?;
            let log_of = |&pattern: &u64| log_probabilities[pattern as usize];
            let logs: Vec<f64> = listed.states().iter().map(log_of).collect();
            let boltzmann = listed.probabilities(block.beta)?;
            let terms = boltzmann.iter().zip(&logs).map(|(p, log)| p * log);
            boltzmann_mean += terms.sum::<f64>();
            logs_by_weight.push(logs);
        }
        Ok(Self {
            logs_by_weight,
            boltzmann_mean,
        })
    }

    fn slope(&self, exponent: f64) -> f64 {
        let means = self
            .logs_by_weight
            .iter()
            .map(|logs| mean_log_under_power(logs, exponent));
        means.sum::<f64>() - self.boltzmann_mean
    }

    /// The α from 0 to [`MAX_EXPONENT`] at which the divergence is least.
    fn minimum(&self) -> f64 {
        let falls_at = |exponent| self.slope(exponent) < 0.0;
        if !falls_at(0.0) {
            return 0.0;
        }
        if falls_at(MAX_EXPONENT) {
            return MAX_EXPONENT;
        }
        let solver = BrentRoot::new(0.0, MAX_EXPONENT, SEARCH_TOLERANCE);
        let search =
            Executor::new(Slope(self), solver).configure(|state| state.max_iters(MAX_ITERATIONS));
        let root = search.run().ok().and_then(|outcome| outcome.state.param);
        root.expect("the slope changes sign between the ends")
    }
}

/// The function whose root argmin seeks.
struct Slope<'a>(&'a Divergence);

impl CostFunction for Slope<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, exponent: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.0.slope(*exponent))
    }
}

/// `⟨ln q⟩` under the law proportional to `q^exponent`.
fn mean_log_under_power(logs: &[f64], exponent: f64) -> f64 {
    // As shares of the greatest, the masses cannot all underflow.
    let peak = logs.iter().copied().fold(f64::MIN, f64::max);
    let mut weighted_sum = 0.0;
    let mut total_mass = 0.0;
    for log in logs {
        let mass = (exponent * (log - peak)).exp();
        weighted_sum += log * mass;
        total_mass += mass;
    }
    weighted_sum / total_mass
}
