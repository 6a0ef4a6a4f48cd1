//! A step on a block whose proposal sees its boundary, for up to 16 chains at once.

use std::cell::Cell;

use isoweight_mcmc::{Tally, Target};

use super::outlook::Outlook;
use super::redraw::Redraw;
use super::view::{BlockView, Lanes, Riders};
use super::{Block, BlockProposal};
use crate::Boltzmann;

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
        thread_local!(static LANES: Cell<Option<Box<Lanes>>> = Cell::default());
        let mut lanes = LANES.take().unwrap_or_default();
        let moved = pulp::Arch::new().dispatch(Job(self, riders, &mut lanes));
        LANES.set(Some(lanes));
        moved
    }
}

/// It is compiled for each instruction set.
struct Job<'a, 'b, P>(Seeing<'a, P>, Riders<'b>, &'b mut Lanes);

impl<P: BlockProposal> pulp::NullaryFnOnce for Job<'_, '_, P> {
    type Output = u16;

    #[inline(always)]
    fn call(self) -> u16 {
        let Self(seeing, riders, lanes) = self;
        let Seeing {
            block,
            outlook,
            target,
            ..
        } = seeing;
        let model = target.model();
        let size = block.variables.len();
        outlook.read(model, target.beta(), &block.variables, &riders, lanes);
        lanes.proposed = lanes.patterns;

        let mut view = BlockView {
            riders,
            size,
            lanes,
        };
        seeing.proposal.propose_seeing(seeing.index, &mut view);
        let BlockView {
            mut riders, lanes, ..
        } = view;

        let changes = outlook.changes(size, riders.len(), lanes);
        // Plain sums would lose small terms beside a huge penalty.
        let is_priced = model.bins().is_none();
        let mut moved = 0;
        for (lane, &change) in changes[..riders.len()].iter().enumerate() {
            let redraw = Redraw {
                block,
                old: lanes.patterns[lane],
                new: lanes.proposed[lane],
                known_change: is_priced.then_some(change),
            };
            let (state, rng) = riders.parts(lane);
            let Tally { accepted, .. } = redraw.resolve(lanes.log_ratios[lane], target, state, rng);
            moved |= (accepted as u16) << lane;
        }
        moved
    }
}
