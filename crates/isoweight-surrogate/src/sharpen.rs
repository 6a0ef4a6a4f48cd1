//! Matches a sighted network's temperature to the target's, with one factor on its parameters.
//!
//! The best factor is the one at which the block's Boltzmann patterns are likeliest. That minimises
//! the same divergence as `calibrate.rs` does, with no need to list the patterns.

use isoweight_kernels::{Boltzmann, GlobalKawasaki};
use isoweight_made::{LANES, MAX_BITS, Made, Workspace};
use isoweight_mcmc::{Kernel, Stream, Target};

use crate::{Block, SurrogateError};

/// Calibration scores the network on this many of the block's Boltzmann patterns.
const CALIBRATION_PATTERNS: usize = 512;
/// It tries the factor 0, and those from 2⁻³ to 2⁴ in steps of an eighth of an octave.
const FACTOR_STEPS: std::ops::RangeInclusive<i8> = -24..=32;
const STEPS_PER_OCTAVE: f32 = 8.0;

/// The network, cooled or warmed by the best factor.
pub(crate) fn calibrated(block: &Block, network: &Made) -> Result<Made, SurrogateError> {
    let patterns = boltzmann_patterns(block)?;
    let no_fields = &[[0.0; LANES]; MAX_BITS][..block.variables.len()];
    // Only the patterns' own probabilities are wanted, so any coins will do.
    let coins = &[[0; LANES]; MAX_BITS / 2];
    let workspace = &mut Workspace::default();

    let mut best = network.sharpened(0.0)?;
    let mut log_likelihood = |network: &Made| -> Result<f64, SurrogateError> {
        let mut sum = 0.0;
        for patterns in patterns.chunks(LANES) {
            let scored = network.propose(patterns, no_fields, coins, workspace)?;
            sum += scored.back[..patterns.len()]
                .iter()
                .map(|chance| chance.ln())
                .sum::<f64>();
        }
        Ok(sum)
    };
    let mut best_score = log_likelihood(&best)?;
    for step in FACTOR_STEPS {
        let candidate = network.sharpened((f32::from(step) / STEPS_PER_OCTAVE).exp2())?;
        let score = log_likelihood(&candidate)?;
        if score > best_score {
            best = candidate;
            best_score = score;
        }
    }
    Ok(best)
}

/// Patterns from short chains on the block alone, at its usual weights.
fn boltzmann_patterns(block: &Block) -> Result<Vec<u32>, SurrogateError> {
    /// The steps between two patterns, and before the first, for each variable.
    const THINNING: usize = 2;
    const BURN_IN: usize = 64;
    let size = block.variables.len();
    let mut rng = Stream::new(0, "calibration", block.index as u64);
    let mut patterns = Vec::with_capacity(CALIBRATION_PATTERNS);
    for portion in block.usual_weights(CALIBRATION_PATTERNS) {
        let target = Boltzmann::new(&block.model, block.beta, Some(portion.weight))?;
        let mut state = target.initial_state(&mut rng);
        for kept in 0..portion.shots {
            let sweeps = if kept == 0 { BURN_IN } else { THINNING };
            for _ in 0..sweeps * size {
                GlobalKawasaki.step(&target, &mut state, &mut rng);
            }
            patterns.push(state.ones().iter().map(|&one| 1 << one).sum());
        }
    }
    Ok(patterns)
}
