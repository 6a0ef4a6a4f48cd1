//! The paper's move: redraw one block, keeping its weight.

mod boltzmann;
mod energy;
mod proposal;
mod table;

pub use boltzmann::BlockBoltzmann;
use energy::BlockEnergy;
use isoweight_mcmc::{Candidate, Chain, Kernel, McmcError, Move, Stream, Tally};
use isoweight_model::{Model, Vartype};
use isoweight_partition::Partitions;
pub use proposal::BlockProposal;
pub use table::{MAX_TABLE_BITS, Table};

use crate::error::same_model;
use crate::state::caches_fields;
use crate::{Boltzmann, Flips, KernelError, State};

/// The most variables in a block.
pub const MAX_BLOCK_SIZE: usize = 32;
/// The most chains that step together.
const GROUP: usize = 8;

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

fn check_partitions(
    model: &Model,
    partitions: &Partitions,
    limit: usize,
) -> Result<(), KernelError> {
    match (
        partitions.variables(),
        model.variables(),
        partitions.largest_block(),
    ) {
        (found, expected, _) if found != expected => {
            Err(KernelError::PartitionMismatch { found, expected })
        }
        (_, _, size) if size > limit => Err(KernelError::BlockTooLarge { size, limit }),
        _ => Ok(()),
    }
}

impl<P: BlockProposal> BlockKernel<P> {
    /// The next block, and its present pattern.
    #[inline(always)]
    fn pick(&self, state: &mut State, rng: &mut Stream) -> (usize, u32) {
        let index = match self.scan {
            Scan::Random => rng.below(self.blocks.len()),
            Scan::InTurn => state.next_in_turn(self.blocks.len(), rng),
        };
        let (variables, bits) = (&self.blocks[index].variables, state.bits());
        (
            index,
            variables
                .iter()
                .rev()
                .fold(0, |pattern, &i| 2 * pattern + u32::from(bits[i as usize])),
        )
    }

    #[inline(always)]
    fn resolve(
        &self,
        (index, old): (usize, u32),
        (new, log_ratio): (u32, f64),
        target: &Boltzmann,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        let block = &self.blocks[index];
        if new == old
            || new.count_ones() != old.count_ones()
            || u64::from(new) >> block.variables.len() != 0
        {
            return Tally::one(false);
        }
        Candidate::new(Redraw { block, old, new }, log_ratio).resolve(target, state, rng)
    }

    /// One step of each chain. A proposal mostly waits for memory, so they are all made together.
    fn step_together(&self, target: &Boltzmann, chains: &mut [Chain<State>]) {
        let (mut picks, mut proposals) = ([(0, 0); GROUP], [(0, 0.0); GROUP]);
        for (chain, pick) in chains.iter_mut().zip(&mut picks) {
            *pick = self.pick(&mut chain.state, &mut chain.rng);
        }
        for ((chain, &(index, old)), proposal) in chains.iter_mut().zip(&picks).zip(&mut proposals)
        {
            *proposal = self.proposal.propose(index, old, &mut chain.rng);
        }
        for ((chain, &pick), &proposal) in chains.iter_mut().zip(&picks).zip(&proposals) {
            chain.tally += self.resolve(pick, proposal, target, &mut chain.state, &mut chain.rng);
        }
    }
}

impl<P: BlockProposal> Kernel<Boltzmann> for BlockKernel<P> {
    #[inline]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let (index, old) = self.pick(state, rng);
        self.resolve(
            (index, old),
            self.proposal.propose(index, old, rng),
            target,
            state,
            rng,
        )
    }

    fn group_size(&self) -> usize {
        GROUP
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        for (group, chains) in chains.chunks_mut(GROUP).enumerate() {
            for _ in 0..draws {
                (0..thin).for_each(|_| self.step_together(target, chains));
                chains
                    .iter()
                    .zip(group * GROUP..)
                    .for_each(|(chain, position)| keep(position, &chain.state));
            }
        }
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
        let lowest_first = std::iter::successors(Some(self.old ^ self.new), |&left| {
            Some(left & left.wrapping_sub(1))
        });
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
        let count = listed
            .iter_mut()
            .zip(self.changed())
            .map(|(slot, variable)| *slot = variable)
            .count();
        Flips(&listed[..count]).energy_change(target, state)
    }

    #[inline(always)]
    fn apply(self, target: &Boltzmann, state: &mut State, energy_change: f64) {
        self.changed()
            .for_each(|variable| state.toggle(target.model(), variable));
        state.settle(
            target.model(),
            energy_change,
            self.block.variables.len() as u64,
        );
    }
}
