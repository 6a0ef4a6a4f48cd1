//! Draws that a job holds in memory.

use isoweight_kernels::{Boltzmann, State};
use isoweight_mcmc::Target;
use isoweight_mcmc::diagnostics::Draws;

use crate::{Lengths, RunError, SampleJob};

const MOST_BYTES: usize = 1 << 30;

/// The packed bits of a state, and its energy.
pub(crate) type Draw = (Vec<u8>, f64);

pub(crate) fn draw_of(target: &Boltzmann, state: &State) -> Draw {
    (state.packed(), target.energy(state))
}

/// The most draws that may be held, over all chains.
pub(crate) fn most_draws(variables: usize) -> usize {
    MOST_BYTES / (variables.div_ceil(8) + size_of::<f64>())
}

/// Room for all the draws of a job of steps.
pub(crate) fn room_for(job: &SampleJob, lengths: Lengths) -> Result<Draws, RunError> {
    if job.checkpoint.is_some() {
        return Err(RunError::HoldsWithCheckpoint);
    }
    let chains = job.chains_or_usual();
    let variables = job.target.model().variables();
    // The sampler refuses a thinning of 0.
    let per_chain = lengths.steps.checked_div(job.thin_or_usual()).unwrap_or(0);
    let draws = per_chain.saturating_mul(chains as u64);
    if draws > most_draws(variables) as u64 {
        return Err(RunError::TooManyToHold { draws, variables });
    }
    let mut room = Draws::new(chains, variables);
    room.reserve(per_chain as usize);
    Ok(room)
}
