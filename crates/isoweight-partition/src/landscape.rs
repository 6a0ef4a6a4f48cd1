//! What a model looks like from a random state, which is what blocks are chosen by.

use isoweight_model::Model;

use crate::Partitions;
use crate::blocks::{NO_BLOCK, owners};

/// What one partition cannot do about the mean gap of a block, the next partly can. Tuned.
const MEAN_GAP_SHARE: f64 = 0.25;

/// A model with each variable at its *density*, its chance of being 1.
pub(crate) struct Landscape<'a> {
    model: &'a Model,
    densities: Vec<f64>,
    /// The mean energy of turning each variable on.
    pub(crate) gaps: Vec<f64>,
}

impl<'a> Landscape<'a> {
    pub(crate) fn new(model: &'a Model, densities: Vec<f64>) -> Self {
        let [low, high] = model.vartype().levels();
        let span = high - low;
        let gap = |variable: usize| {
            let term = |(other, coupling): (usize, f64)| coupling * (low + span * densities[other]);
            let of_others: f64 = model.row(variable).iter().map(term).sum();
            span * (model.linear()[variable] + of_others)
        };
        let gaps = (0..model.variables()).map(gap).collect();
        Self {
            model,
            densities,
            gaps,
        }
    }

    /// How much of the variation in energy a redraw of these blocks can act on, up to a constant.
    ///
    /// With independent bits of variance `v`, a gap `g` adds `g²v` to the variance of the energy,
    /// and a QUBO coupling `Q` adds `Q²vv'`. A block acts on the couplings within it. It cannot act
    /// on the mean of its gaps, since it keeps its weight. Both terms scale alike with the
    /// temperature, so that does not matter.
    pub(crate) fn reach(&self, partitions: &Partitions) -> f64 {
        let [low, high] = self.model.vartype().levels();
        let to_qubo = (high - low).powi(2);
        let variance =
            |variable: usize| self.densities[variable] * (1.0 - self.densities[variable]);
        // A constant is taken out, so that it cannot swamp the differences.
        let mean_gap = self.gaps.iter().sum::<f64>() / self.gaps.len() as f64;

        let mut reach = 0.0;
        for partition in partitions.as_slice() {
            let owner = owners(self.gaps.len(), partition);
            for (a, b, coupling) in self.model.couplings() {
                if owner[a] == owner[b] && owner[a] != NO_BLOCK {
                    reach += (to_qubo * coupling).powi(2) * variance(a) * variance(b);
                }
            }
            for block in partition {
                let total_gap: f64 = block
                    .iter()
                    .map(|&member| self.gaps[member] - mean_gap)
                    .sum();
                let total_variance: f64 = block.iter().map(|&member| variance(member)).sum();
                reach -= MEAN_GAP_SHARE * (total_gap / block.len() as f64).powi(2) * total_variance;
            }
        }
        reach / partitions.as_slice().len() as f64
    }
}
