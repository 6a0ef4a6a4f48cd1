//! The paper's move: redraw one block, keeping its weight.

mod boltzmann;
mod energy;
mod table;

use std::sync::Arc;

pub use boltzmann::BlockBoltzmann;
use energy::BlockEnergy;
use isoweight_mcmc::{Candidate, Kernel, McmcError, Move, Stream, Tally};
use isoweight_model::{Model, Vartype};
use isoweight_partition::Partitions;
pub use table::{MAX_TABLE_BITS, Table};

use crate::error::same_model;
use crate::state::caches_fields;
use crate::{Boltzmann, Flips, KernelError, State};

/// The most variables in a block.
pub const MAX_BLOCK_SIZE: usize = 32;

/// A law for each block and weight, from which [`BlockKernel`] proposes.
///
/// Blocks are numbered as in [`Partitions::blocks`], and bit `i` of a pattern is the block's
/// `i`-th variable. The chain is exact for any law that gives every pattern some probability.
pub trait BlockProposal: Send + Sync {
    /// Draws a pattern for a block that now holds `weight` ones. One of another weight is rejected.
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32;

    /// The log-probability that [`draw`](Self::draw) gives `pattern` when asked for its weight.
    fn log_probability(&self, block: usize, pattern: u32) -> f64;

    /// A draw with `ln q(current) − ln q(drawn)`. Override it if the two come cheaper together.
    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        match self.draw(block, current.count_ones() as usize, rng) {
            drawn if drawn.count_ones() != current.count_ones() => (current, 0.0),
            drawn => (drawn, self.log_probability(block, current) - self.log_probability(block, drawn)),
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

            #[inline]
            fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
                (**self).propose(block, current, rng)
            }
        }
    )*};
}

forward_proposal!(&P, Box<P>, Arc<P>);

/// The order in which blocks are visited.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scan {
    /// Uniformly at random, as in the paper.
    Random,
    /// One after another, which mixes faster but is not reversible.
    InTurn,
}

/// Proposes new bits for one block a step, and accepts them by Metropolis–Hastings on the whole
/// energy.
#[derive(Debug, Clone)]
pub struct BlockKernel<P> {
    proposal: P,
    blocks: Vec<Block>,
    scan: Scan,
    fingerprint: u64,
}

#[derive(Debug, Clone)]
struct Block {
    variables: Vec<u32>,
    /// `None` where the state's own fields are the quicker way.
    energy: Option<BlockEnergy>,
}

impl<P: BlockProposal> BlockKernel<P> {
    /// The kernel that draws from `proposal` on random blocks of `partitions`.
    pub fn new(model: &Model, partitions: &Partitions, proposal: P) -> Result<Self, KernelError> {
        check_partitions(model, partitions, MAX_BLOCK_SIZE)?;
        let qubo = (!caches_fields(model)).then(|| model.to_vartype(Vartype::Binary));
        let block = |variables: &[usize]| Block {
            variables: variables.iter().map(|&variable| variable as u32).collect(),
            energy: qubo
                .as_ref()
                .filter(|_| variables.len() <= 16)
                .map(|qubo| BlockEnergy::new(qubo, variables)),
        };
        Ok(Self {
            proposal,
            blocks: partitions.blocks().map(block).collect(),
            scan: Scan::Random,
            fingerprint: model.fingerprint(),
        })
    }

    /// Sets the order of the blocks.
    #[must_use]
    pub fn scan(mut self, scan: Scan) -> Self {
        self.scan = scan;
        self
    }
}

fn check_partitions(model: &Model, partitions: &Partitions, limit: usize) -> Result<(), KernelError> {
    match (partitions.variables(), model.variables(), partitions.largest_block()) {
        (found, expected, _) if found != expected => Err(KernelError::PartitionMismatch { found, expected }),
        (_, _, size) if size > limit => Err(KernelError::BlockTooLarge { size, limit }),
        _ => Ok(()),
    }
}

impl<P: BlockProposal> Kernel<Boltzmann> for BlockKernel<P> {
    #[inline]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let index = match self.scan {
            Scan::Random => rng.below(self.blocks.len()),
            Scan::InTurn => state.next_in_turn(self.blocks.len(), rng),
        };
        let (block, bits) = (&self.blocks[index], state.bits());
        let old =
            block.variables.iter().rev().fold(0, |pattern, &i| 2 * pattern + u32::from(bits[i as usize]));
        let (new, log_ratio) = self.proposal.propose(index, old, rng);
        if new == old || new.count_ones() != old.count_ones() || u64::from(new) >> block.variables.len() != 0
        {
            return Tally::one(false);
        }
        Candidate::new(Redraw { block, old, new }, log_ratio).resolve(target, state, rng)
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        same_model(self.fingerprint, target.model())
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        target.conserving_caveat()
    }

    fn is_reversible(&self) -> bool {
        self.scan == Scan::Random
    }
}

struct Redraw<'a> {
    block: &'a Block,
    old: u32,
    new: u32,
}

impl Redraw<'_> {
    #[inline(always)]
    fn changed(&self) -> impl Iterator<Item = usize> {
        let lowest_first =
            std::iter::successors(Some(self.old ^ self.new), |&left| Some(left & left.wrapping_sub(1)));
        lowest_first
            .take_while(|&left| left != 0)
            .map(|left| self.block.variables[left.trailing_zeros() as usize] as usize)
    }
}

impl Move<Boltzmann> for Redraw<'_> {
    #[inline(always)]
    fn energy_change(&self, target: &Boltzmann, state: &State) -> f64 {
        if let Some(energy) = &self.block.energy {
            return energy.change(state.bits(), self.old, self.new);
        }
        let mut listed = [0; MAX_BLOCK_SIZE];
        let count = listed.iter_mut().zip(self.changed()).map(|(slot, variable)| *slot = variable).count();
        Flips(&listed[..count]).energy_change(target, state)
    }

    #[inline(always)]
    fn apply(self, target: &Boltzmann, state: &mut State, energy_change: f64) {
        self.changed().for_each(|variable| state.toggle(target.model(), variable));
        state.settle(target.model(), energy_change, self.block.variables.len() as u64);
    }
}
