//! Matches a network's temperature to the target's, with one exponent for the block.

use crate::{Block, SurrogateError};

const MAX_EXPONENT: f64 = 4.0;

/// The α for which `q^α` is closest to the block's Boltzmann law, in Kullback–Leibler divergence,
/// at its two likeliest weights. The divergence is convex in α, with slope `⟨ln q⟩_{q^α} − ⟨ln q⟩_π`.
pub(crate) fn exponent(block: &Block, log_probabilities: &[f64]) -> Result<f64, SurrogateError> {
    let centre = (block.density * block.variables.len() as f64) as usize;
    let (mut sectors, mut wanted) = (Vec::new(), 0.0);
    for weight in [centre, centre + 1]
        .into_iter()
        .filter(|weight| block.weights.contains(weight))
    {
        let listed = block.model.enumerate(Some(weight))?;
        let logs: Vec<f64> = listed
            .states()
            .iter()
            .map(|&pattern| log_probabilities[pattern as usize])
            .collect();
        wanted += listed
            .probabilities(block.beta)?
            .iter()
            .zip(&logs)
            .map(|(p, log)| p * log)
            .sum::<f64>();
        sectors.push(logs);
    }
    let mean_under = |exponent: f64, logs: &[f64]| {
        let peak = logs.iter().copied().fold(f64::MIN, f64::max);
        let weighted = logs
            .iter()
            .map(|log| (log, (exponent * (log - peak)).exp()));
        let (sum, total) = weighted.fold((0.0, 0.0), |(sum, total), (log, weight)| {
            (sum + log * weight, total + weight)
        });
        sum / total
    };
    let (mut low, mut high) = (0.0_f64, MAX_EXPONENT);
    for _ in 0..8 {
        let middle = low.midpoint(high);
        *(if sectors
            .iter()
            .map(|logs| mean_under(middle, logs))
            .sum::<f64>()
            < wanted
        {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    Ok(low.midpoint(high))
}
