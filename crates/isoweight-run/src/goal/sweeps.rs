//! How many of a kernel's steps make a sweep, which is the unit of a job's patience and its work.

use isoweight_kernels::{Auto, Boltzmann, Choice};
use isoweight_mcmc::{Control, Kernel, McmcError, Sampler};

/// The steps that show how many proposals a kernel makes in one.
const TRIAL_STEPS: u64 = 16;

/// Whether a step is known to be a sweep. One of swaps or flips is far less where the ones are
/// few, but there its proposals can be counted, since each moves only a variable or two.
pub(crate) fn is_sweeping(auto: &Auto) -> bool {
    !matches!(auto.choice(), Choice::Swaps | Choice::Flips)
}

/// The steps in which a short trial makes a proposal for each variable.
pub(super) fn by_trial(
    target: &Boltzmann,
    kernel: &dyn Kernel<Boltzmann>,
    control: Control,
) -> Result<u64, McmcError> {
    let trial = Sampler::new().chains(1).burn_in(0).steps(TRIAL_STEPS);
    let run = trial.control(control).run(target, kernel)?;
    if let Some(stop) = run.stopped() {
        return Err(McmcError::Stopped(stop));
    }
    // A kernel need not count its proposals, but a step is at least one.
    let proposals_per_step = (run.tally().proposed / TRIAL_STEPS).max(1);
    Ok((target.model().variables() as u64).div_ceil(proposals_per_step))
}
