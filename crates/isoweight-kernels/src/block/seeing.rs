//! A step on a block whose proposal sees its boundary, for up to 16 chains at once.

use std::array::from_fn;
use std::cell::Cell;
use std::hint::select_unpredictable;

use isoweight_mcmc::{Chain, Tally, Target};

use super::board::Board;
use super::outlook::Outlook;
use super::redraw::Redraw;
use super::view::{BlockView, Lanes, Riders, VIEW_LANES};
use super::{Block, BlockProposal};
use crate::{Boltzmann, State};

/// So few chains are summed in one short vector.
const NARROW: usize = 4;

/// The work of that step.
pub(super) struct Seeing<'a, P> {
    pub(super) proposal: &'a P,
    pub(super) index: usize,
    pub(super) block: &'a Block,
    pub(super) outlook: &'a Outlook,
    pub(super) target: &'a Boltzmann,
}

impl<P: BlockProposal> Seeing<'_, P> {
    /// Returns the lanes whose chains have moved, one bit each.
    pub(super) fn step(self, riders: Riders) -> u16 {
        with_lanes(|lanes| pulp::Arch::new().dispatch(InStates(self, riders, lanes)))
    }

    /// The same for chains whose bits are on a board. It keeps their tallies too.
    #[inline(always)]
    pub(super) fn step_on_board(
        self,
        board: &mut Board,
        chains: &mut [Chain<State>],
        lanes: &mut Lanes,
    ) {
        let (block, target) = (self.block, self.target);
        let changes = if chains.len() <= NARROW {
            self.propose::<NARROW>(&mut Riders::Chains(chains), Some(board), lanes)
        } else {
            self.propose::<VIEW_LANES>(&mut Riders::Chains(chains), Some(board), lanes)
        };

        let mut is_accepted = [false; VIEW_LANES];
        for (lane, chain) in (0..VIEW_LANES).zip(&mut *chains) {
            let redraw = lanes.redraw(lane, block, None);
            let log_acceptance = lanes.log_ratios[lane] - target.beta() * changes[lane];
            is_accepted[lane] = redraw.is_move() && chain.rng.accept(log_acceptance);
        }
        let kept = from_fn(|lane| {
            select_unpredictable(
                is_accepted[lane],
                lanes.proposed[lane],
                lanes.patterns[lane],
            )
        });
        board.write(&block.variables, &kept);

        for (lane, chain) in (0..VIEW_LANES).zip(chains) {
            let change = select_unpredictable(is_accepted[lane], changes[lane], 0.0);
            let flips = u64::from(is_accepted[lane]) * block.variables.len() as u64;
            if chain.state.is_refreshed_after(flips) {
                board.unload(lane, &mut chain.state);
            }
            chain.state.settle(target.model(), change, flips);
            chain.tally += Tally::one(is_accepted[lane]);
        }
    }

    /// Shows the block to the proposal, and returns the change in energy of each answer.
    #[inline(always)]
    fn propose<const WIDTH: usize>(
        &self,
        riders: &mut Riders,
        board: Option<&Board>,
        lanes: &mut Lanes,
    ) -> [f64; VIEW_LANES] {
        let variables = &self.block.variables;
        let size = variables.len();
        let Self {
            outlook, target, ..
        } = self;
        if let Some(board) = board {
            let column = |variable| board.column(variable);
            outlook.read::<WIDTH>(target, variables, column, riders, lanes);
        } else {
            let column = riders.columns::<WIDTH>();
            outlook.read::<WIDTH>(target, variables, column, riders, lanes);
        }
        lanes.proposed = lanes.patterns;

        let mut view = BlockView {
            riders: riders.reborrow(),
            size,
            lanes,
        };
        self.proposal.propose_seeing(self.index, &mut view);

        let mut changes = [0.0; VIEW_LANES];
        changes[..WIDTH].copy_from_slice(&outlook.changes::<WIDTH>(size, lanes));
        changes
    }
}

/// Lends the buffers that each thread keeps, so that a step allocates nothing.
#[inline(always)]
pub(super) fn with_lanes<R>(work: impl FnOnce(&mut Lanes) -> R) -> R {
    thread_local!(static LANES: Cell<Option<Box<Lanes>>> = Cell::default());
    let mut lanes = LANES.take().unwrap_or_default();
    let result = work(&mut lanes);
    LANES.set(Some(lanes));
    result
}

/// The step of chains whose bits are in their states. It is compiled for each instruction set.
struct InStates<'a, 'b, P>(Seeing<'a, P>, Riders<'b>, &'b mut Lanes);

impl<P: BlockProposal> pulp::NullaryFnOnce for InStates<'_, '_, P> {
    type Output = u16;

    #[inline(always)]
    fn call(self) -> u16 {
        let Self(seeing, mut riders, lanes) = self;
        let Seeing { block, target, .. } = seeing;
        let changes = if riders.len() <= NARROW {
            seeing.propose::<NARROW>(&mut riders, None, lanes)
        } else {
            seeing.propose::<VIEW_LANES>(&mut riders, None, lanes)
        };
        // Plain sums would lose small terms beside a huge penalty.
        let is_priced = target.model().bins().is_none();
        let mut moved = 0;
        for (lane, &change) in changes[..riders.len()].iter().enumerate() {
            let redraw = lanes.redraw(lane, block, is_priced.then_some(change));
            let (state, rng) = riders.parts(lane);
            let Tally { accepted, .. } = redraw.resolve(lanes.log_ratios[lane], target, state, rng);
            moved |= (accepted as u16) << lane;
        }
        moved
    }
}

impl Lanes {
    /// The move that was proposed to one lane.
    #[inline(always)]
    fn redraw<'a>(&self, lane: usize, block: &'a Block, known_change: Option<f64>) -> Redraw<'a> {
        Redraw {
            block,
            old: self.patterns[lane],
            new: self.proposed[lane],
            known_change,
        }
    }
}
