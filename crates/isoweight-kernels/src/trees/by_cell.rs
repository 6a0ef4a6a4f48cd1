//! The vector kernel on a target with groups.
//!
//! A chain is almost never back at the counts of several groups at once. So a step tethers each of
//! the largest cells in turn, with all the other variables held still.
//!
//! The chains of a vector wait for each other after each cell. They would wait far longer if each
//! went on from its own place in that cell's schedule, so every step starts from new random places,
//! which the chains share. Those come from a *key* that is hashed anew for each step.

use std::cmp::Reverse;
use std::sync::Arc;

use isoweight_mcmc::{Chain, Kernel, Memory, Repeat, Stream, Tally, mix_hash};
use isoweight_model::Layout;
use rand::Rng;

use super::board::Board;
use super::crew::Convoy;
use super::energy::EnergySum;
use super::lanes::{self, Lane};
use super::section::Section;
use crate::pull::PullOn;
use crate::vector::{LANES, new_generator};
use crate::{Boltzmann, GlobalKawasaki, KernelError, State};

/// Each cell that is taken costs a forest's pass over the whole model, and a wait in every step.
const MAX_CELLS: usize = 16;
/// A sweep of global moves has one for this many variables.
const VARIABLES_PER_GLOBAL_MOVE: usize = 4;
const MEMORY_NAME: &str = "tethered trees by cell";

#[derive(Debug, Clone)]
pub(super) struct ByCell {
    pub(super) sections: Vec<Section>,
    /// They end each step, if the sections alone do not reach every state.
    pub(super) global_moves: u64,
    energy_sum: Arc<EnergySum>,
}

/// The cells that get trees.
fn largest_cells(layout: &Layout) -> Vec<usize> {
    let mut cells: Vec<usize> = (0..layout.cells().len()).collect();
    cells.retain(|&cell| layout.is_free(cell) || layout.members(cell).len() > 1);
    cells.sort_by_key(|&cell| Reverse(layout.members(cell).len()));
    cells.truncate(MAX_CELLS);
    cells
}

/// Whether at least half of the variables that can move would get trees.
pub(crate) fn trees_cover_most(layout: &Layout) -> bool {
    let sizes = largest_cells(layout)
        .into_iter()
        .map(|cell| layout.members(cell).len());
    2 * sizes.sum::<usize>() >= layout.movable().len()
}

impl ByCell {
    pub(super) fn new(
        target: &Boltzmann,
        layout: &Layout,
        pull_on: &PullOn,
    ) -> Result<Self, KernelError> {
        let cells = largest_cells(layout);
        let is_self_contained =
            |&cell: &usize| layout.is_free(cell) || layout.bounds()[cell].count().exact().is_some();
        let trees_suffice =
            cells.len() == layout.cells().len() && cells.iter().all(is_self_contained);
        let global_moves = match trees_suffice {
            true => 0,
            false => layout.movable().len().div_ceil(VARIABLES_PER_GLOBAL_MOVE),
        };
        let section =
            |&cell: &usize| Section::new(target, cell, pull_on(Some(layout.members(cell))));
        Ok(Self {
            sections: cells.iter().map(section).collect::<Result<_, _>>()?,
            global_moves: global_moves as u64,
            energy_sum: Arc::new(EnergySum::of(target.problem())),
        })
    }

    fn step_by_key(
        &self,
        key: u64,
        target: &Boltzmann,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        let mut tally = Tally::default();
        Board::with(state.bits().len(), |board| {
            board.load(0, state);
            for section in &self.sections {
                tally += section.run_alone(&mut lane_of(section, key, rng), board, rng);
            }
            board.publish(0, target, &self.energy_sum, state);
        });
        tally += self.move_globally(target, state, rng);
        tally
    }

    /// Some steps of chains that fit in one vector, with no global moves between them.
    fn run_sections(&self, target: &Boltzmann, chains: &mut [Chain<State>], steps: u64) {
        Board::with(target.model().variables(), |board| {
            for (lane, chain) in chains.iter().enumerate() {
                board.load(lane, &chain.state);
            }
            for _ in 0..steps {
                self.step_together(chains, board);
            }
            for (lane, chain) in chains.iter_mut().enumerate() {
                board.publish(lane, target, &self.energy_sum, &mut chain.state);
            }
        });
    }

    fn step_together(&self, chains: &mut [Chain<State>], board: &mut Board) {
        let mut keys = [0; LANES];
        for (key, chain) in keys.iter_mut().zip(&mut *chains) {
            *key = next_key(&mut chain.memory, &mut chain.rng);
        }
        let lanes = &mut [Lane::default(); LANES][..chains.len()];
        for section in &self.sections {
            for (index, chain) in chains.iter_mut().enumerate() {
                lanes[index] = lane_of(section, keys[index], &mut chain.rng);
            }
            lanes::run(section, &mut Convoy(chains), board, lanes);
        }
    }

    fn move_globally(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        match self.global_moves {
            0 => Tally::default(),
            moves => Repeat::new(GlobalKawasaki, moves).step(target, state, rng),
        }
    }
}

/// The key of a chain's next step. Chains that were given the same cue have the same keys.
fn next_key(memory: &mut Memory, rng: &mut Stream) -> u64 {
    let cue = memory.take_cue();
    let key = memory.recall(MEMORY_NAME, 0, || cue.unwrap_or_else(|| rng.next_u64()));
    *key = mix_hash(cue.unwrap_or(*key), u64::MAX);
    *key
}

/// One step from a place that is as likely as any other, whatever the state, and so is exact to
/// start from.
fn lane_of(section: &Section, key: u64, rng: &mut Stream) -> Lane {
    let number = mix_hash(key, section.cell as u64);
    let place = section.schedule().place_of(number);
    Lane::new(section, 1, place, new_generator(rng))
}

impl Kernel<Boltzmann> for ByCell {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.step_by_key(rng.next_u64(), target, state, rng)
    }

    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        self.step_by_key(next_key(memory, rng), target, state, rng)
    }

    fn group_size(&self) -> usize {
        LANES
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        // Only global moves need the states brought up to date after every step.
        let steps_at_once = if self.global_moves == 0 {
            thin.max(1)
        } else {
            1
        };
        for (group, chains) in chains.chunks_mut(LANES).enumerate() {
            for _ in 0..draws {
                for _ in 0..thin / steps_at_once {
                    self.run_sections(target, chains, steps_at_once);
                    for chain in &mut *chains {
                        chain.tally += self.move_globally(target, &mut chain.state, &mut chain.rng);
                    }
                }
                for (chain, position) in chains.iter().zip(group * LANES..) {
                    keep(position, &chain.state);
                }
            }
        }
    }
}
