//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) with any kernel.

use isoweight_kernels::Boltzmann;
use isoweight_mcmc::{Kernel, McmcError, Memory, Stream, Target};

use crate::SolveError;
use crate::allowance::Allowance;
use crate::board::Board;

/// A kernel may be costly to make, so the temperature falls in this many steps.
const STAGES: usize = 32;
/// Keeps β finite when a model's coefficients are tiny.
const MAX_BETA: f64 = 1e300;
/// A sweep may be long, so the clock is also read within it.
const STEPS_BETWEEN_POLLS: usize = 1024;

/// One temperature, with the kernel that was made for it.
struct Stage<K> {
    target: Boltzmann,
    kernel: K,
}

/// What the workers share.
pub(crate) struct Annealing<'a, K> {
    board: &'a Board<'a>,
    /// From hot to cold.
    stages: Vec<Stage<K>>,
    steps_per_sweep: usize,
}

impl<'a, K: Kernel<Boltzmann>> Annealing<'a, K> {
    /// `temperature_at` is the schedule, for a progress from 0 to 1.
    pub(crate) fn new(
        board: &'a Board<'a>,
        temperature_at: &dyn Fn(f64) -> f64,
        steps_per_sweep: usize,
        kernel_for: impl Fn(&Boltzmann) -> Result<K, McmcError>,
    ) -> Result<Self, SolveError> {
        let mut stages = Vec::with_capacity(STAGES);
        for stage in 0..STAGES {
            let temperature = temperature_at(stage as f64 / STAGES as f64);
            let beta = temperature.recip().min(MAX_BETA);
            let target = Boltzmann::of(board.problem, beta)?;
            let kernel = kernel_for(&target)?;
            kernel.check(&target)?;
            stages.push(Stage { target, kernel });
        }
        Ok(Self {
            board,
            stages,
            steps_per_sweep,
        })
    }

    /// One worker's part: it anneals again and again, each time more slowly.
    pub(crate) fn run(&self, mut allowance: Allowance, rng: &mut Stream) {
        let mut latest = 0;
        while let Some(sweeps) = allowance.next_round(latest, 1) {
            latest = sweeps;
            let best = self.anneal_once(sweeps, rng);
            self.board.post_whole(&best);
            allowance.spend(sweeps, sweeps);
        }
    }

    /// Cools a random state, and returns the lowest that it was in between sweeps.
    fn anneal_once(&self, sweeps: u64, rng: &mut Stream) -> Vec<u8> {
        let mut state = self.stages[0].target.initial_state(rng);
        let mut lowest = state.energy();
        let mut best = state.bits().to_vec();
        // One memory serves all temperatures, so that a scan goes on where it was.
        let mut memory = Memory::new();
        self.board.watch.interruptible(|| {
            for sweep in 0..sweeps {
                if self.board.is_over() {
                    break;
                }
                let Stage { target, kernel } = &self.stages[stage_of(sweep, sweeps)];
                for step in 0..self.steps_per_sweep {
                    let is_poll_due = (step + 1) % STEPS_BETWEEN_POLLS == 0;
                    if is_poll_due && self.board.is_over() {
                        break;
                    }
                    kernel.step_with(target, &mut state, &mut memory, rng);
                }
                if state.energy() < lowest {
                    lowest = state.energy();
                    best.copy_from_slice(state.bits());
                }
            }
        });
        best
    }
}

/// Counted from the end, so that the last sweep is at the coldest stage however few there are.
fn stage_of(sweep: u64, sweeps: u64) -> usize {
    let sweeps_left = u128::from(sweeps - 1 - sweep);
    let stages_left = sweeps_left * STAGES as u128 / u128::from(sweeps);
    STAGES - 1 - stages_left as usize
}
