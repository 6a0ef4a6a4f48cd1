//! The classical control for the circuits.

use isoweight_mcmc::{Stream, Watch};
use rand::RngExt;

use crate::{Block, BlockSampler, SurrogateError};

/// As many as the simulators take.
const SHOTS: usize = 32_768;

/// Draws from each block's exact Boltzmann law in place of a circuit's shots, at the same weights
/// as [`WeightSimulator`](crate::WeightSimulator). Whatever a surrogate gains with these, it does
/// not owe to circuits.
///
/// ```
/// use isoweight_surrogate::{BoltzmannShots, Pipeline};
///
/// let control = Pipeline::tuned().sampler(BoltzmannShots);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BoltzmannShots;

impl BlockSampler for BoltzmannShots {
    fn shots(
        &self,
        block: &Block,
        rng: &mut Stream,
        watch: &Watch,
    ) -> Result<Vec<u32>, SurrogateError> {
        let mut shots = Vec::with_capacity(SHOTS);
        for portion in block.usual_weights(SHOTS) {
            watch.check()?;
            let listed = block.enumerate(portion.weight)?;
            let mut running_sums = listed.probabilities(block.beta)?;
            let mut total = 0.0;
            for sum in &mut running_sums {
                total += *sum;
                *sum = total;
            }
            for _ in 0..portion.shots {
                let level = rng.random::<f64>() * total;
                let index = running_sums.partition_point(|&sum| sum < level);
                shots.push(listed.states()[index] as u32);
            }
        }
        Ok(shots)
    }

    fn describe(&self) -> String {
        format!("{SHOTS} Boltzmann draws")
    }
}
