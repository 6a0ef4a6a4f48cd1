//! Annealing over any kernel.

use isoweight_kernels::Boltzmann;
use isoweight_mcmc::{Kernel, McmcError, Stream, Target};

use crate::SolveError;
use crate::board::Board;
use crate::scale::Scale;
use crate::worker::Allowance;

const STAGES: usize = 32;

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
        let (mut lowest, mut best) = (state.energy(), state.bits().to_vec());
        for sweep in (0..sweeps).take_while(|_| !board.is_over()) {
            let (target, kernel) = &stages[STAGES
                - 1
                - ((sweeps - 1 - sweep) as u128 * STAGES as u128 / sweeps as u128) as usize];
            (0..steps_per_sweep).for_each(|_| _ = kernel.step(target, &mut state, rng));
            if state.energy() < lowest {
                lowest = state.energy();
                best.copy_from_slice(state.bits());
            }
        }
        board.post(&best);
    }
}
