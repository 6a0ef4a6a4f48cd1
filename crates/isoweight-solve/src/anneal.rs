//! Annealing over any kernel.

use isoweight_kernels::Boltzmann;
use isoweight_mcmc::{Kernel, McmcError, Memory, Stream, Target};

use crate::SolveError;
use crate::board::Board;
use crate::scale::Scale;
use crate::worker::Allowance;

const STAGES: usize = 32;
/// A sweep may be long, so the clock is also read within it.
const STEPS_BETWEEN_POLLS: usize = 1024;

pub(crate) fn stages<K: Kernel<Boltzmann>>(
    board: &Board,
    kernel_for: impl Fn(&Boltzmann) -> Result<K, McmcError>,
) -> Result<Vec<(Boltzmann, K)>, SolveError> {
    let scale = Scale::of(board.model, board.weight);
    let stage = |stage: usize| {
        let target = Boltzmann::new(
            board.model,
            scale
                .temperature(stage as f64 / STAGES as f64)
                .recip()
                .min(1e300),
            board.weight,
        )?;
        let kernel = kernel_for(&target)?;
        kernel.check(&target)?;
        Ok((target, kernel))
    };
    (0..STAGES).map(stage).collect()
}

/// Anneals again and again, each time more slowly.
pub(crate) fn run<K: Kernel<Boltzmann>>(
    board: &Board,
    stages: &[(Boltzmann, K)],
    steps_per_sweep: usize,
    mut allowance: Allowance,
    rng: &mut Stream,
) {
    while let Some(sweeps) = allowance.next_round() {
        let mut state = stages[0].0.initial_state(rng);
        let mut lowest = state.energy();
        let mut best = state.bits().to_vec();
        // One memory serves all temperatures, so that a scan goes on where it was.
        let mut memory = Memory::new();
        let is_over =
            |step: usize| step % STEPS_BETWEEN_POLLS == STEPS_BETWEEN_POLLS - 1 && board.is_over();
        board.watch.interruptible(|| {
            for sweep in (0..sweeps).take_while(|_| !board.is_over()) {
                let (target, kernel) = &stages[stage_of(sweep, sweeps)];
                for _ in (0..steps_per_sweep).take_while(|&step| !is_over(step)) {
                    kernel.step_with(target, &mut state, &mut memory, rng);
                }
                if state.energy() < lowest {
                    lowest = state.energy();
                    best.copy_from_slice(state.bits());
                }
            }
        });
        board.post(&best);
    }
}

/// Counted from the end, so that the last sweep is at the coldest stage however few there are.
fn stage_of(sweep: u64, sweeps: u64) -> usize {
    let sweeps_left = u128::from(sweeps - 1 - sweep);
    STAGES - 1 - (sweeps_left * STAGES as u128 / u128::from(sweeps)) as usize
}
