//! The trait through which any law over a block's patterns becomes a proposal.

use std::sync::Arc;

use isoweight_mcmc::{McmcError, Stream};

use crate::error::fits;
use crate::{BlockView, Boltzmann};

/// A law for each block and weight, from which [`BlockKernel`](super::BlockKernel) proposes.
///
/// Blocks are numbered as in [`Partitions::blocks`](isoweight_partition::Partitions::blocks), and
/// bit `i` of a pattern is the block's `i`-th variable. The chain is exact for any law that gives
/// every pattern some probability.
///
/// A draw depends on the block's present pattern only through its weight, which the move keeps. So
/// the Hastings ratio is `q(current) / q(drawn)`, as in step 4 of the paper's Section III.
///
/// It may also [see the variables around the block](Self::sees_boundary), which the move keeps too.
///
/// A proposal need know nothing of groups: a draw that would break one is rejected.
pub trait BlockProposal: Send + Sync {
    /// Draws a pattern for a block that now holds `weight` ones. One of another weight is rejected.
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32;

    /// The log-probability that [`draw`](Self::draw) gives `pattern` when asked for its weight.
    fn log_probability(&self, block: usize, pattern: u32) -> f64;

    /// The number of variables in each block that this proposal was made for, if it knows. A
    /// [`BlockKernel`](super::BlockKernel) then refuses other partitions.
    fn block_sizes(&self) -> Option<Vec<usize>> {
        None
    }

    /// Refuses a target that this proposal was not made for. Runners ask before any step.
    ///
    /// # Errors
    /// [`McmcError::KernelMismatch`] for such a target.
    fn check_target(&self, _target: &Boltzmann) -> Result<(), McmcError> {
        Ok(())
    }

    /// A draw with `ln q(current) − ln q(drawn)`. Override it if the two come cheaper together.
    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        let weight = current.count_ones();
        let drawn = self.draw(block, weight as usize, rng);
        if drawn.count_ones() != weight {
            return (current, 0.0);
        }
        let log_back = self.log_probability(block, current);
        let log_forth = self.log_probability(block, drawn);
        (drawn, log_back - log_forth)
    }

    /// Whether this block is proposed by [`propose_seeing`](Self::propose_seeing), instead of
    /// [`propose`](Self::propose). A kernel asks once, when it is made.
    fn sees_boundary(&self, _block: usize) -> bool {
        false
    }

    /// Proposes for several chains at once, given the fields from outside the block. A chain's
    /// answer must depend only on its own lane. [`BlockView`] has an example.
    fn propose_seeing(&self, block: usize, view: &mut BlockView) {
        for lane in 0..view.patterns().len() {
            let current = view.patterns()[lane];
            let (drawn, log_ratio) = self.propose(block, current, view.rng(lane));
            view.propose(lane, drawn, log_ratio);
        }
    }
}

/// Refuses a target unless patterns that were listed under the groups with this fingerprint suit
/// it. Those listed under none suit any.
pub(super) fn check_layout(own: Option<u64>, target: &Boltzmann) -> Result<(), McmcError> {
    let suits = own.is_none() || own == target.problem().layout_fingerprint();
    fits(suits, "its tables were made for other constraints")
}

/// A pointer to a proposal is a proposal, so that several kernels can share one set of tables.
macro_rules! forward_proposal {
    ($($pointer:ty),*) => {$(
        impl<P: BlockProposal + ?Sized> BlockProposal for $pointer {
            fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
                (**self).draw(block, weight, rng)
            }

            fn log_probability(&self, block: usize, pattern: u32) -> f64 {
                (**self).log_probability(block, pattern)
            }

            fn block_sizes(&self) -> Option<Vec<usize>> {
                (**self).block_sizes()
            }

            fn check_target(&self, target: &Boltzmann) -> Result<(), McmcError> {
                (**self).check_target(target)
            }

            #[inline]
            fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
                (**self).propose(block, current, rng)
            }

            fn sees_boundary(&self, block: usize) -> bool {
                (**self).sees_boundary(block)
            }

            #[inline]
            fn propose_seeing(&self, block: usize, view: &mut BlockView) {
                (**self).propose_seeing(block, view);
            }
        }
    )*};
}

forward_proposal!(&P, Box<P>, Arc<P>);
