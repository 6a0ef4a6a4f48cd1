//! The trait through which any law over a block's patterns becomes a proposal.

use std::sync::Arc;

use isoweight_mcmc::{McmcError, Stream};

use crate::Boltzmann;

/// A law for each block and weight, from which [`BlockKernel`](super::BlockKernel) proposes.
///
/// Blocks are numbered as in [`Partitions::blocks`](isoweight_partition::Partitions::blocks), and
/// bit `i` of a pattern is the block's `i`-th variable. The chain is exact for any law that gives
/// every pattern some probability.
///
/// A draw depends on the block's present pattern only through its weight, which the move keeps. So
/// the Hastings ratio is `q(current) / q(drawn)`, as in step 4 of the paper's Section III.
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
        }
    )*};
}

forward_proposal!(&P, Box<P>, Arc<P>);
