//! A block's law when its network sees the fields from outside.
//!
//! The network has learnt the block with the variables around it at their mean. So it is shown how
//! far each variable's field now is from that.

use std::array::from_fn;
use std::cell::Cell;

use isoweight_kernels::{BlockView, Boltzmann, GlobalKawasaki};
use isoweight_made::{LANES, MAX_BITS, Made, Workspace};
use isoweight_mcmc::{Kernel, Stream, Target};
use isoweight_model::Vartype;
use rand::Rng;

use crate::{Block, SurrogateError};

/// Calibration scores the network on this many of the block's Boltzmann patterns.
const CALIBRATION_PATTERNS: usize = 512;
/// It tries the factor 0, and those from 2⁻³ to 2⁴ in steps of an eighth of an octave.
const FACTOR_STEPS: std::ops::RangeInclusive<i8> = -24..=32;
const STEPS_PER_OCTAVE: f32 = 8.0;

/// A sighted network with the fields that it was trained in.
#[derive(Debug, Clone)]
pub(crate) struct SightedNetwork {
    network: Made,
    mean_fields: Vec<f64>,
}

/// Buffers that a thread keeps, so that a step allocates nothing.
#[derive(Default)]
struct Scratch {
    fields: [[f32; LANES]; MAX_BITS],
    coins: [[u32; LANES]; MAX_BITS / 2],
    workspace: Workspace,
}

impl SightedNetwork {
    pub(crate) fn new(block: &Block, network: Made) -> Self {
        let qubo = block.model.to_vartype(Vartype::Binary);
        Self {
            network,
            mean_fields: qubo.linear().iter().map(|gap| -block.beta * gap).collect(),
        }
    }

    /// Proposes a pattern to every chain of the view.
    #[inline(always)]
    pub(crate) fn propose(&self, view: &mut BlockView) {
        thread_local!(static SCRATCH: Cell<Option<Box<Scratch>>> = Cell::default());
        let mut scratch = SCRATCH.take().unwrap_or_default();
        let Scratch {
            fields,
            coins,
            workspace,
        } = &mut *scratch;
        let bits = self.mean_fields.len();
        let chains = view.patterns().len();

        for ((shown, present), mean) in fields.iter_mut().zip(view.fields()).zip(&self.mean_fields)
        {
            *shown = from_fn(|lane| (present[lane] - mean) as f32);
        }
        // One number of 64 bits has the coins of four positions.
        let coin_pairs = &mut coins.as_chunks_mut().0[..bits.div_ceil(4)];
        for lane in 0..chains.min(LANES) {
            let rng = view.rng(lane);
            for [low, high] in coin_pairs.iter_mut() {
                let random = rng.next_u64();
                low[lane] = random as u32;
                high[lane] = (random >> u32::BITS) as u32;
            }
        }

        // Only a view of a block of another size is refused, and then the chains stay.
        if let Ok(proposals) =
            self.network
                .propose(view.patterns(), &fields[..bits], coins, workspace)
        {
            for lane in 0..chains.min(LANES) {
                let log_ratio = (proposals.back[lane] / proposals.forth[lane]).ln();
                view.propose(lane, proposals.drawn[lane], log_ratio);
            }
        }
        SCRATCH.set(Some(scratch));
    }
}

/// The network, cooled or warmed by the factor at which the block's Boltzmann patterns are
/// likeliest. That minimises the same divergence as `calibrate.rs` does, with no need to list them.
pub(crate) fn calibrated(block: &Block, network: &Made) -> Result<Made, SurrogateError> {
    let patterns = boltzmann_patterns(block)?;
    let Scratch {
        fields,
        coins,
        workspace,
    } = &mut Scratch::default();
    let no_fields = &fields[..block.variables.len()];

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
