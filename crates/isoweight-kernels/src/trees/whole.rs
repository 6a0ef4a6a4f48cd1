//! The vector kernel on a target with no groups, where each chain goes at its own pace.

use std::sync::Arc;

use isoweight_mcmc::{Between, Chain, Kernel, Memory, Stream, Tally};

use super::board::Board;
use super::crew::Group;
use super::energy::EnergySum;
use super::lanes::{self, Lane};
use super::section::Section;
use crate::vector::{Generator, LANES, new_generator};
use crate::{Boltzmann, State};

const GENERATOR_NAME: &str = "tethered trees' generator";

#[derive(Debug, Clone)]
pub(super) struct Whole {
    pub(super) section: Section,
    pub(super) energy_sum: Arc<EnergySum>,
}

impl Whole {
    /// A lane that owes so many steps, from where its chain left off.
    fn recall(&self, steps: u64, state: &mut State, memory: &mut Memory, rng: &mut Stream) -> Lane {
        let place = self.section.schedule().recall(state, memory, rng);
        let generator: Generator = *memory.recall(GENERATOR_NAME, 0, || new_generator(rng));
        Lane::new(&self.section, steps, place, generator)
    }

    fn remember(&self, lane: &Lane, memory: &mut Memory) {
        self.section.schedule().remember(lane.place, memory);
        *memory.recall(GENERATOR_NAME, 0, || lane.generator) = lane.generator;
    }

    fn run_alone(&self, lane: &mut Lane, state: &mut State, rng: &mut Stream) -> Tally {
        Board::with(state.bits().len(), |board| {
            board.load(0, state);
            let tally = self.section.run_alone(lane, board, rng);
            board.publish(0, &self.section.target, &self.energy_sum, state);
            tally
        })
    }

    /// [`Kernel::interleave`] on chains that fit in one vector.
    fn run_group(&self, mut group: Group, board: &mut Board) {
        let mut lanes = [None; LANES];
        for (index, chain) in group.chains.iter_mut().enumerate() {
            let steps = (group.between)(group.first + index, chain);
            if steps > 0 {
                let lane = self.recall(steps, &mut chain.state, &mut chain.memory, &mut chain.rng);
                lanes[index] = Some(lane);
                board.load(index, &chain.state);
            }
        }
        let mut moved = lanes.map(Option::unwrap_or_default);
        let count = group.chains.len();
        lanes::run(&self.section, &mut group, board, &mut moved[..count]);
        for (index, chain) in group.chains.iter_mut().enumerate() {
            if lanes[index].is_some() {
                self.remember(&moved[index], &mut chain.memory);
            }
        }
    }

    fn run_groups(
        &self,
        chains: &mut [Chain<State>],
        between: &mut Between<'_, State>,
        moves_states: bool,
    ) {
        let target = &self.section.target;
        Board::with(target.model().variables(), |board| {
            for (index, chains) in chains.chunks_mut(LANES).enumerate() {
                let group = Group {
                    target,
                    energy_sum: &self.energy_sum,
                    chains,
                    first: index * LANES,
                    between,
                    moves_states,
                };
                self.run_group(group, board);
            }
        });
    }
}

impl Kernel<Boltzmann> for Whole {
    fn step(&self, _: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let place = self.section.schedule().random_place(rng);
        let mut lane = Lane::new(&self.section, 1, place, new_generator(rng));
        self.run_alone(&mut lane, state, rng)
    }

    fn step_with(
        &self,
        _: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        let mut lane = self.recall(1, state, memory, rng);
        let tally = self.run_alone(&mut lane, state, rng);
        self.remember(&lane, memory);
        tally
    }

    fn advance(
        &self,
        _: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        // The draws that each chain has begun. Chains are served a vector at a time, so that many
        // counters are enough, if each is left at 0 for the next group.
        let mut begun = [0; LANES];
        // The engine calls this before a chain's first step and after each draw, and is told how
        // many steps to take next.
        let mut keep_and_go_on = |position: usize, chain: &mut Chain<State>| {
            let begun = &mut begun[position % LANES];
            if *begun > 0 {
                keep(position, &chain.state);
            }
            let is_finished = *begun == draws || thin == 0;
            if is_finished {
                *begun = 0;
                return 0;
            }
            *begun += 1;
            thin
        };
        self.run_groups(chains, &mut keep_and_go_on, false);
    }

    fn interleave(
        &self,
        _: &Boltzmann,
        chains: &mut [Chain<State>],
        between: &mut Between<'_, State>,
    ) {
        self.run_groups(chains, between, true);
    }
}
