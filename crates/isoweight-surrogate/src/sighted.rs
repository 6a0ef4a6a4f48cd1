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
        let fields = &fields[..bits];
        for lane in 0..chains.min(LANES) {
            if view.rng(lane).is_scripted() {
                self.toss_by_chances(view, lane, fields, coins, workspace);
            } else {
                toss(view.rng(lane), lane, &mut coins[..2 * bits.div_ceil(4)]);
            }
        }

        // Only a view of a block of another size is refused, and then the chains stay.
        if let Ok(proposals) = self
            .network
            .propose(view.patterns(), fields, coins, workspace)
        {
            for lane in 0..chains.min(LANES) {
                let log_ratio = (proposals.back[lane] / proposals.forth[lane]).ln();
                view.propose(lane, proposals.drawn[lane], log_ratio);
            }
        }
        SCRATCH.set(Some(scratch));
    }

    /// Sets a lane's coins by choices that the exactness check can follow. A bit is 1 for so many of
    /// the lowest values of its coin. They are counted by trying the real draw, so the check sees
    /// the law that is really drawn from.
    #[cold]
    fn toss_by_chances(
        &self,
        view: &mut BlockView,
        lane: usize,
        fields: &[[f32; LANES]],
        coins: &mut [[u32; LANES]],
        workspace: &mut Workspace,
    ) {
        const COIN_VALUES: u32 = 1 << u16::BITS;
        for position in 0..fields.len() {
            let shift = u16::BITS * (position as u32 % 2);
            let other_coin = coins[position / 2][lane] & !((COIN_VALUES - 1) << shift);
            let mut values_of_one = 0;
            for step in (0..=u16::BITS).rev().map(|power| 1 << power) {
                let last = values_of_one + step - 1;
                coins[position / 2][lane] = other_coin | (last % COIN_VALUES) << shift;
                let tried = self
                    .network
                    .propose(view.patterns(), fields, coins, workspace);
                if last < COIN_VALUES
                    && tried.is_ok_and(|tried| tried.drawn[lane] >> position & 1 == 1)
                {
                    values_of_one += step;
                }
            }
            let is_one = view
                .rng(lane)
                .chance(f64::from(values_of_one) / f64::from(COIN_VALUES));
            let coin = if is_one { 0 } else { COIN_VALUES - 1 };
            coins[position / 2][lane] = other_coin | coin << shift;
        }
    }
}

/// Fills a lane of an even number of rows with random bits.
#[inline(always)]
fn toss(rng: &mut Stream, lane: usize, coins: &mut [[u32; LANES]]) {
    for [low, high] in coins.as_chunks_mut().0 {
        let random = rng.next_u64();
        low[lane] = random as u32;
        high[lane] = (random >> u32::BITS) as u32;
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
