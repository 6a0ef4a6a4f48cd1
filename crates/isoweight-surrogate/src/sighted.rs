//! A block's law when its network sees the fields from outside.
//!
//! The network has learnt the block with the variables around it at their mean. So it is shown how
//! far each variable's field now is from that.
//!
//! As in `network.rs`, a few draws are uniform, and the ratio is that of the mixture. A cold network
//! would otherwise hold a chain for long in a pattern that it has never seen.

use std::array::from_fn;
use std::cell::Cell;

use isoweight_kernels::BlockView;
use isoweight_made::{LANES, MAX_BITS, Made, MadeError, Workspace};
use isoweight_mcmc::Stream;
use isoweight_model::Vartype;
use rand::Rng;

use crate::Block;
use crate::logarithm::ln;
use crate::network::{uniform_pattern, uniform_probability};

/// The share of the draws that are uniform.
const FLOOR: f64 = 1.0 / 1024.0;

/// A sighted network with the fields that it was trained in.
#[derive(Debug, Clone)]
pub(crate) struct SightedNetwork {
    network: Made,
    mean_fields: Vec<f64>,
    /// For each weight, what the uniform draws add to a pattern's probability, on the network's scale.
    floors: Vec<f64>,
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
        let bits = block.variables.len();
        let floor = |weight| FLOOR / (1.0 - FLOOR) * uniform_probability(bits, weight);
        Self {
            network,
            floors: (0..=bits).map(floor).collect(),
            mean_fields: qubo.linear().iter().map(|gap| -block.beta * gap).collect(),
        }
    }

    /// Proposes a pattern to every chain of the view.
    #[inline(always)]
    pub(crate) fn propose(&self, view: &mut BlockView) {
        thread_local!(static SCRATCH: Cell<Option<Box<Scratch>>> = Cell::default());
        let mut scratch = SCRATCH.take().unwrap_or_default();
        // Only a view of a block of another size is refused, and then the chains stay.
        _ = self.propose_with(view, &mut scratch);
        SCRATCH.set(Some(scratch));
    }

    #[inline(always)]
    fn propose_with(&self, view: &mut BlockView, scratch: &mut Scratch) -> Result<(), MadeError> {
        let Scratch {
            fields,
            coins,
            workspace,
        } = scratch;
        let bits = self.mean_fields.len();
        let chains = view.patterns().len();

        let fields = &mut fields[..bits];
        for ((shown, present), mean) in fields.iter_mut().zip(view.fields()).zip(&self.mean_fields)
        {
            *shown = from_fn(|lane| (present[lane] - mean) as f32);
        }
        let mut is_uniform = [false; LANES];
        for (lane, is_uniform) in is_uniform[..chains].iter_mut().enumerate() {
            let rng = view.rng(lane);
            *is_uniform = rng.chance(FLOOR);
            if rng.is_scripted() {
                self.toss_by_chances(view, lane, fields, coins, workspace);
            } else {
                toss(rng, lane, &mut coins[..2 * bits.div_ceil(4)]);
            }
        }

        let mut proposals = self
            .network
            .propose(view.patterns(), fields, coins, workspace)?;
        let weights: [usize; LANES] = proposals.drawn.map(|drawn| drawn.count_ones() as usize);
        if is_uniform.contains(&true) {
            for lane in (0..chains).filter(|&lane| is_uniform[lane]) {
                proposals.drawn[lane] = uniform_pattern(bits, weights[lane], view.rng(lane));
            }
            let drawn = &proposals.drawn[..chains];
            proposals.forth = self.network.propose(drawn, fields, coins, workspace)?.back;
        }
        let mut log_ratios = [0.0; LANES];
        let mut floors = [1.0; LANES];
        for (floor, &weight) in floors.iter_mut().zip(&weights[..chains]) {
            *floor = self.floors[weight];
        }
        for lane in 0..LANES {
            let back = proposals.back[lane] + floors[lane];
            let forth = proposals.forth[lane] + floors[lane];
            log_ratios[lane] = ln(back / forth);
        }
        for (lane, log_ratio) in log_ratios.into_iter().enumerate() {
            view.propose(lane, proposals.drawn[lane], log_ratio);
        }
        Ok(())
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
