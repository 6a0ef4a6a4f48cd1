//! What stays the same through a job.

use std::sync::Arc;

use isoweight_kernels::{Boltzmann, KernelError, State};
use isoweight_mcmc::diagnostics::{Audit, Effort};
use isoweight_mcmc::{Control, Kernel, McmcError, Stop, Stream, Target, Watch};
use rand::Rng;

use super::plan::Plan;
use super::sweeps;
use super::window::Window;
use crate::RunError;
use crate::held::{Draw, draw_of};

pub(super) struct Setting<'a> {
    pub(super) target: &'a Boltzmann,
    pub(super) seed: u64,
    pub(super) plan: &'a Plan,
    pub(super) control: &'a Control,
    pub(super) watch: &'a Arc<Watch>,
    pub(super) kernel: &'a dyn Kernel<Boltzmann>,
    /// If not, a trial counts the kernel's proposals.
    pub(super) steps_are_sweeps: bool,
}

impl Setting<'_> {
    /// For work whose own progress would mean nothing to the user.
    pub(super) fn quiet_control(&self) -> Control {
        self.control.clone().on_progress(|_| ())
    }

    /// A seed for one of the job's runs.
    pub(super) fn seed_for(&self, purpose: &str, index: u64) -> u64 {
        Stream::new(self.seed, purpose, index).next_u64()
    }

    pub(super) fn read(&self, state: &State) -> Draw {
        draw_of(self.target, state)
    }

    pub(super) fn audit(&self, window: &Window, effort: Effort) -> Option<Audit> {
        let resolution = self.target.energy_resolution();
        let audit = || Audit::of(&window.draws, resolution, effort);
        self.watch.install(audit)
    }

    /// The stop that `error` stands for, or else the error.
    pub(super) fn stop_behind(&self, error: RunError) -> Result<Stop, RunError> {
        match error {
            RunError::Mcmc(McmcError::Stopped(stop))
            | RunError::Kernel(KernelError::Mcmc(McmcError::Stopped(stop))) => Ok(stop),
            error => Err(error),
        }
    }

    pub(super) fn steps_per_sweep(&self) -> Result<u64, McmcError> {
        if self.steps_are_sweeps {
            return Ok(1);
        }
        sweeps::by_trial(self.target, self.kernel, self.quiet_control())
    }
}
