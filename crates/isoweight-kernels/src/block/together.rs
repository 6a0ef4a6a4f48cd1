//! The ways in which a group of chains takes its steps. Each chain's path is the same in all.

use std::cell::Cell;

use isoweight_mcmc::{Chain, Tally};

use super::board::Board;
use super::seeing::with_lanes;
use super::view::{Lanes, Riders, VIEW_LANES};
use super::{BEFORE_SCAN, BlockKernel, BlockProposal, GROUP, Pick, Scan, global_move};
use crate::kawasaki::is_turn_of_global_move;
use crate::{Boltzmann, State};

impl<P: BlockProposal> BlockKernel<P> {
    /// So many steps of each chain, from its place in the scan.
    #[inline]
    pub(super) fn step_group(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        places: &mut [usize],
        steps: u64,
    ) {
        if target.has_ranges() {
            return (0..steps).for_each(|_| self.step_apart(target, chains, places));
        }
        if !self.sees {
            return (0..steps).for_each(|_| self.step_together(target, chains, places));
        }
        let steps_to_line_up = steps.min(places.contains(&BEFORE_SCAN).into());
        (0..steps_to_line_up).for_each(|_| self.step_in_lanes(target, chains, places));

        let steps = steps - steps_to_line_up;
        let is_lined_up = self.scan == Scan::InTurn && places.iter().all(|&at| at == places[0]);
        if self.fits_board && is_lined_up && Board::suits(chains, steps) {
            self.scan_on_board(target, chains, places, steps);
        } else {
            (0..steps).for_each(|_| self.step_in_lanes(target, chains, places));
        }
    }

    /// So many steps of chains that are all at the same place.
    fn scan_on_board(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        places: &mut [usize],
        steps: u64,
    ) {
        thread_local!(static BOARD: Cell<Board> = Cell::default());
        let mut board = BOARD.take();
        let place = with_lanes(|lanes| {
            pulp::Arch::new().dispatch(BoardScan {
                kernel: self,
                target,
                chains,
                place: places[0],
                steps,
                board: &mut board,
                lanes,
            })
        });
        places.fill(place);
        BOARD.set(board);
    }

    /// One step of each chain. A proposal mostly waits for memory, so they are all made together.
    fn step_together(&self, target: &Boltzmann, chains: &mut [Chain<State>], places: &mut [usize]) {
        let mut picks = [Pick::default(); GROUP];
        for ((chain, pick), place) in chains.iter_mut().zip(&mut picks).zip(places) {
            *pick = self.pick(self.next_block(place, &mut chain.rng), &chain.state);
        }
        let mut proposals = [(0, 0.0); GROUP];
        for ((chain, pick), proposal) in chains.iter_mut().zip(&picks).zip(&mut proposals) {
            *proposal = self
                .proposal
                .propose(pick.index, pick.pattern, &mut chain.rng);
        }
        for ((chain, &pick), &proposal) in chains.iter_mut().zip(&picks).zip(&proposals) {
            chain.tally += self.resolve(pick, proposal, target, &mut chain.state, &mut chain.rng);
        }
    }

    /// The same when blocks see their boundary. Neighbours that are at one block share its step.
    fn step_in_lanes(
        &self,
        target: &Boltzmann,
        mut chains: &mut [Chain<State>],
        places: &mut [usize],
    ) {
        let mut indices = [0; VIEW_LANES];
        for ((chain, index), place) in chains.iter_mut().zip(&mut indices).zip(places) {
            *index = self.next_block(place, &mut chain.rng);
        }
        for run in indices[..chains.len()].chunk_by(usize::eq) {
            let index = run[0];
            let together;
            (together, chains) = chains.split_at_mut(run.len());
            if let Some(seeing) = self.seeing(index, target) {
                let moved = seeing.step(Riders::Chains(together));
                for (lane, chain) in together.iter_mut().enumerate() {
                    chain.tally += Tally::one(moved >> lane & 1 == 1);
                }
            } else {
                for chain in together {
                    chain.tally += self.step_on(index, target, &mut chain.state, &mut chain.rng);
                }
            }
        }
    }

    /// The same under ranges, where the chains take different kinds of step.
    fn step_apart(&self, target: &Boltzmann, chains: &mut [Chain<State>], places: &mut [usize]) {
        for (chain, place) in chains.iter_mut().zip(places) {
            let Chain { state, rng, .. } = chain;
            chain.tally += if is_turn_of_global_move(target, rng) {
                global_move(target, state, rng)
            } else {
                self.step_on(self.next_block(place, rng), target, state, rng)
            };
        }
    }
}

/// It is compiled for each instruction set, and returns the place that the chains reach.
struct BoardScan<'a, P> {
    kernel: &'a BlockKernel<P>,
    target: &'a Boltzmann,
    chains: &'a mut [Chain<State>],
    place: usize,
    steps: u64,
    board: &'a mut Board,
    lanes: &'a mut Lanes,
}

impl<P: BlockProposal> pulp::NullaryFnOnce for BoardScan<'_, P> {
    type Output = usize;

    #[inline(always)]
    fn call(mut self) -> usize {
        self.board.load(self.chains);
        for _ in 0..self.steps {
            let index = self.kernel.next_in_turn(&mut self.place);
            if let Some(seeing) = self.kernel.seeing(index, self.target) {
                seeing.step_on_board(self.board, self.chains, self.lanes);
            }
        }
        for (lane, chain) in self.chains.iter_mut().enumerate() {
            self.board.unload(lane, &mut chain.state);
        }
        self.place
    }
}
