use std::sync::Arc;

use isoweight_mcmc::Stream;

/// A law for each block and weight, from which [`BlockKernel`](super::BlockKernel) proposes.
///
/// Blocks are numbered as in [`Partitions::blocks`](isoweight_partition::Partitions::blocks), and
/// bit `i` of a pattern is the block's `i`-th variable. The chain is exact for any law that gives
/// every pattern some probability.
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

    /// A draw with `ln q(current) − ln q(drawn)`. Override it if the two come cheaper together.
    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        match self.draw(block, current.count_ones() as usize, rng) {
            drawn if drawn.count_ones() != current.count_ones() => (current, 0.0),
            drawn => (
                drawn,
                self.log_probability(block, current) - self.log_probability(block, drawn),
            ),
        }
    }
}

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

            #[inline]
            fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
                (**self).propose(block, current, rng)
            }
        }
    )*};
}

forward_proposal!(&P, Box<P>, Arc<P>);
