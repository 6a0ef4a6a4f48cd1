//! The paper's move: redraw one block, keeping its weight.

mod board;
mod boltzmann;
mod checks;
mod columns;
mod energy;
mod grouping;
mod heat_bath;
mod outlook;
mod proposal;
mod redraw;
mod rules;
mod seeing;
mod table;
mod together;
mod view;

use std::cell::LazyCell;

pub use boltzmann::BlockBoltzmann;
use checks::{check_partitions, check_proposal};
use energy::BlockEnergy;
pub use heat_bath::BlockHeatBath;
use isoweight_mcmc::{Chain, Kernel, McmcError, Memory, Stream, Tally, mix_hash};
use isoweight_model::{Model, Vartype};
use isoweight_partition::Partitions;
use outlook::Outlook;
pub use proposal::BlockProposal;
use redraw::Redraw;
pub use rules::{BlockPart, BlockRules};
use seeing::Seeing;
pub use table::{MAX_TABLE_BITS, Table};
use view::Riders;
pub use view::{BlockView, VIEW_LANES};

use crate::error::same_model;
use crate::kawasaki::is_turn_of_global_move;
use crate::state::caches_fields;
use crate::{Boltzmann, GlobalKawasaki, KernelError, State};

/// The most variables in a block.
pub const MAX_BLOCK_SIZE: usize = 32;
/// The most chains that look up their proposals together.
const GROUP: usize = 8;
/// The place of a chain that takes one random block and then starts from block 0. Chains that see
/// their boundary begin so, since they can share lanes only while they are at the same block.
const BEFORE_SCAN: usize = usize::MAX;
const MEMORY_NAME: &str = "block scan";

/// The order in which blocks are visited.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scan {
    /// Uniformly at random, as in the paper.
    Random,
    /// One after another, which mixes faster but is not reversible. The place is kept in the
    /// chain's [`Memory`], so a bare [`Kernel::step`] takes a random block.
    InTurn,
}

/// Proposes new bits for one block a step, and accepts them by Metropolis–Hastings on the whole
/// energy.
///
/// A redraw cannot move a count within its range. So if groups have ranges, one step in four is
/// that of [`GlobalKawasaki`].
///
/// ```
/// use isoweight_kernels::{BlockBoltzmann, BlockKernel, Boltzmann, Scan};
/// use isoweight_mcmc::{Sampler, Stream};
/// use isoweight_partition::Partitioner;
///
/// let model = isoweight_model::generate::spin_glass(32, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(16))?;
/// let blocks = Partitioner::block_size(8).partition(&model, &mut Stream::new(0, "blocks", 0))?;
/// let proposal = BlockBoltzmann::new(&target, &blocks)?;
/// let kernel = BlockKernel::new(&model, &blocks, proposal)?.scan(Scan::InTurn);
/// assert!(Sampler::new().run(&target, &kernel)?.acceptance() > Some(0.2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct BlockKernel<P> {
    proposal: P,
    blocks: Vec<Block>,
    scan: Scan,
    fingerprint: u64,
    /// Tells this kernel's memory from that of a scan over other blocks.
    blocks_hash: u64,
    /// Whether the blocks may leave variables out, or cross only within groups.
    is_by_group: bool,
    /// Whether any block's proposal sees its boundary.
    sees: bool,
    /// Whether they all do, and need nothing of a state but its bits.
    fits_board: bool,
}

#[derive(Debug, Clone)]
struct Block {
    variables: Vec<u32>,
    /// `None` where the state's own fields are the quicker or the more precise way.
    energy: Option<BlockEnergy>,
    /// Only if its proposal sees its boundary.
    outlook: Option<Box<Outlook>>,
}

impl Block {
    fn fits_board(&self) -> bool {
        self.outlook
            .as_deref()
            .is_some_and(Outlook::needs_only_bits)
    }
}

/// A block that a chain is about to redraw.
#[derive(Clone, Copy, Default)]
struct Pick {
    index: usize,
    pattern: u32,
}

impl<P: BlockProposal> BlockKernel<P> {
    /// The kernel that draws from `proposal` on random blocks of `partitions`.
    ///
    /// # Errors
    /// If the partitions are not of this model's variables, have a block of more than 32, or are
    /// not those that the proposal was made for.
    pub fn new(model: &Model, partitions: &Partitions, proposal: P) -> Result<Self, KernelError> {
        check_partitions(model, partitions, MAX_BLOCK_SIZE)?;
        check_proposal(&proposal, partitions)?;
        let sums_for_itself = !caches_fields(model) && model.bins().is_none();
        let qubo = LazyCell::new(|| model.to_vartype(Vartype::Binary));
        let block = |(index, variables): (usize, &[usize])| {
            let sees = proposal.sees_boundary(index);
            let has_energy = sums_for_itself && !sees && variables.len() <= energy::MAX_VARIABLES;
            Block {
                variables: variables.iter().map(|&variable| variable as u32).collect(),
                energy: has_energy.then(|| BlockEnergy::new(&qubo, variables)),
                outlook: sees.then(|| Box::new(Outlook::new(model, variables))),
            }
        };
        let blocks: Vec<Block> = partitions.blocks().enumerate().map(block).collect();
        let members = partitions
            .blocks()
            .flatten()
            .map(|&variable| variable as u64);
        Ok(Self {
            proposal,
            sees: blocks.iter().any(|block| block.outlook.is_some()),
            fits_board: blocks.iter().all(Block::fits_board),
            blocks,
            scan: Scan::Random,
            fingerprint: model.fingerprint(),
            blocks_hash: members.fold(partitions.blocks().count() as u64, mix_hash),
            is_by_group: partitions.is_by_group(),
        })
    }

    /// Sets the order of the blocks.
    #[must_use]
    pub fn scan(mut self, scan: Scan) -> Self {
        self.scan = scan;
        self
    }

    /// A chain's place in the scan. The first is random, so that one step can be any block.
    #[inline]
    fn place<'m>(
        &self,
        state: &mut State,
        memory: &'m mut Memory,
        rng: &mut Stream,
    ) -> &'m mut usize {
        let count = self.blocks.len();
        let first = || {
            let inherited = state.take_inherited_place(count);
            inherited.unwrap_or_else(|| {
                if self.sees {
                    BEFORE_SCAN
                } else {
                    rng.below(count)
                }
            })
        };
        memory.recall(MEMORY_NAME, self.blocks_hash, first)
    }

    /// The next block: a random one, or the one at `place`, which moves on.
    #[inline(always)]
    fn next_block(&self, place: &mut usize, rng: &mut Stream) -> usize {
        match self.scan {
            Scan::Random => rng.below(self.blocks.len()),
            Scan::InTurn if *place == BEFORE_SCAN => {
                *place = 0;
                rng.below(self.blocks.len())
            }
            Scan::InTurn => self.next_in_turn(place),
        }
    }

    #[inline(always)]
    fn next_in_turn(&self, place: &mut usize) -> usize {
        let is_past_end = *place >= self.blocks.len();
        let index = if is_past_end { 0 } else { *place };
        *place = index + 1;
        index
    }

    #[inline(always)]
    fn pick(&self, index: usize, state: &State) -> Pick {
        let bits = self.blocks[index]
            .variables
            .iter()
            .map(|&i| state.bits()[i as usize]);
        let pattern = bits
            .rev()
            .fold(0, |pattern, bit| 2 * pattern + u32::from(bit));
        Pick { index, pattern }
    }

    #[inline(always)]
    fn resolve(
        &self,
        pick: Pick,
        (new, log_ratio): (u32, f64),
        target: &Boltzmann,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        let redraw = Redraw {
            block: &self.blocks[pick.index],
            old: pick.pattern,
            new,
            known_change: None,
        };
        redraw.resolve(log_ratio, target, state, rng)
    }

    /// The step on a block, if its proposal sees its boundary.
    #[inline(always)]
    fn seeing<'a>(&'a self, index: usize, target: &'a Boltzmann) -> Option<Seeing<'a, P>> {
        let block = &self.blocks[index];
        Some(Seeing {
            proposal: &self.proposal,
            index,
            block,
            outlook: block.outlook.as_deref()?,
            target,
        })
    }

    #[inline]
    fn step_on(
        &self,
        index: usize,
        target: &Boltzmann,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        if let Some(seeing) = self.seeing(index, target) {
            return Tally::one(seeing.step(Riders::Solo(state, rng)) != 0);
        }
        let pick = self.pick(index, state);
        let proposal = self.proposal.propose(index, pick.pattern, rng);
        self.resolve(pick, proposal, target, state, rng)
    }

    /// Trades the chains' remembered places for `places`, which are quicker to reach.
    fn swap_places(&self, chains: &mut [Chain<State>], places: &mut [usize]) {
        if self.scan == Scan::InTurn {
            for (chain, place) in chains.iter_mut().zip(places) {
                let remembered = self.place(&mut chain.state, &mut chain.memory, &mut chain.rng);
                std::mem::swap(remembered, place);
            }
        }
    }
}

/// Kept out of line, so that it does not weigh on the usual step.
#[inline(never)]
fn global_move(target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
    GlobalKawasaki.step(target, state, rng)
}

impl<P: BlockProposal> Kernel<Boltzmann> for BlockKernel<P> {
    #[inline]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        if is_turn_of_global_move(target, rng) {
            return global_move(target, state, rng);
        }
        self.step_on(rng.below(self.blocks.len()), target, state, rng)
    }

    #[inline]
    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        if self.scan == Scan::Random {
            return self.step(target, state, rng);
        }
        let place = self.place(state, memory, rng);
        if is_turn_of_global_move(target, rng) {
            return global_move(target, state, rng);
        }
        self.step_on(self.next_block(place, rng), target, state, rng)
    }

    fn group_size(&self) -> usize {
        if self.sees { VIEW_LANES } else { GROUP }
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        let group_size = self.group_size();
        for (group, chains) in chains.chunks_mut(group_size).enumerate() {
            let mut places = [0; VIEW_LANES];
            self.swap_places(chains, &mut places);
            for _ in 0..draws {
                self.step_group(target, chains, &mut places[..chains.len()], thin);
                for (chain, position) in chains.iter().zip(group * group_size..) {
                    keep(position, &chain.state);
                }
            }
            self.swap_places(chains, &mut places);
        }
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        same_model(self.fingerprint, target.model())?;
        self.proposal.check_target(target)
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        if self.is_by_group && target.layout().is_none() {
            return Some("its blocks were made for a problem with groups".to_owned());
        }
        let blocks = self.blocks.iter();
        let members = blocks.map(|block| block.variables.iter().map(|&member| member as usize));
        let confined = || target.confined_caveat("blocks", members);
        target.conserving_caveat().or_else(confined)
    }

    fn is_reversible(&self) -> bool {
        self.scan == Scan::Random
    }
}
