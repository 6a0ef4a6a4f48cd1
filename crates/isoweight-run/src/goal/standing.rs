//! All that a job has done and learnt, which is what its checkpoint holds.

use std::time::Duration;

use isoweight_kernels::State;
use isoweight_mcmc::Sampler;
use isoweight_mcmc::tempering::parts::Ladders;
use serde::{Deserialize, Serialize};

use super::chains::Chains;
use super::jumps::Landmarks;
use super::plan::FIRST_LENGTH;
use super::setting::Setting;
use super::window::Window;
use crate::RunError;

/// Stored checkpoints hold these fields in this order, so they may not change.
#[derive(Serialize, Deserialize)]
pub(super) struct Standing {
    pub(super) chains: Chains,
    pub(super) window: Window,
    pub(super) course: Course,
    /// None are gathered before the move to replica exchange.
    pub(super) landmarks: Landmarks,
    /// The least effective sample size at the last check, over the steps that it spanned.
    pub(super) ess_per_step: f64,
    /// The longest autocorrelation time, in steps, at any check of this window.
    pub(super) slowest: f64,
    /// How often the ladder has been fitted again.
    pub(super) refits: u32,
    /// The sweeps of all earlier courses, over all chains and replicas.
    pub(super) earlier_sweeps: f64,
    pub(super) earlier_time: Duration,
}

/// One run of the sampler. A run has one thinning and one kernel, so a change of either begins a
/// new course from the last states.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Course {
    /// How many came before.
    number: u64,
    pub(super) burn_in: u64,
    /// The steps after burn-in at which the next check falls.
    pub(super) due: u64,
}

impl Course {
    /// Each course has streams of its own.
    pub(super) fn sampler<S: Clone + Send + Sync>(self, setting: &Setting) -> Sampler<S> {
        let seed = setting.seed_for("course", self.number);
        Sampler::new().chains(setting.plan.chains).seed(seed)
    }

    fn next(self, burn_in: u64) -> Self {
        Self {
            number: self.number + 1,
            burn_in,
            due: 0,
        }
    }
}

impl Standing {
    /// Chains at `starts`, before their first step.
    pub(super) fn new(setting: &Setting, starts: Vec<State>) -> Result<Self, RunError> {
        let window = Window::new(setting.plan, setting.target.model().variables());
        let course = Course {
            number: 0,
            burn_in: window.burn_in,
            due: 0,
        };
        let mut standing = Self {
            chains: Chains::single(setting, course, starts)?,
            window,
            course,
            landmarks: Landmarks::default(),
            ess_per_step: 0.0,
            slowest: 0.0,
            refits: 0,
            earlier_sweeps: 0.0,
            earlier_time: Duration::ZERO,
        };
        standing.aim_at(FIRST_LENGTH, setting);
        Ok(standing)
    }

    /// Sets the next check where the window will have `length` draws of each chain.
    pub(super) fn aim_at(&mut self, length: usize, setting: &Setting) {
        let more = self.window.draws_to_reach(length, setting.plan);
        self.window.draws.reserve(more);
        let steps = self.window.thin.saturating_mul(more as u64);
        self.course.due = self.course.due.saturating_add(steps);
    }

    /// Halves the window, and goes on from the same states with draws twice as far apart.
    pub(super) fn double_thinning(
        &mut self,
        setting: &Setting,
        steps_per_sweep: u64,
    ) -> Result<(), RunError> {
        self.close_course(0, steps_per_sweep);
        self.chains.restart(setting, self.course)?;
        self.window.double_thinning();
        Ok(())
    }

    /// Drops all draws, and begins again on these ladders.
    pub(super) fn move_to(
        &mut self,
        ladders: Ladders<State>,
        setting: &Setting,
        steps_per_sweep: u64,
    ) -> Result<(), RunError> {
        self.refits += u32::from(self.chains.rungs().is_some());
        self.window = Window::new(setting.plan, setting.target.model().variables());
        self.close_course(self.window.burn_in, steps_per_sweep);
        self.chains = Chains::ladders(setting, self.course, ladders)?;
        self.ess_per_step = 0.0;
        self.slowest = 0.0;
        self.aim_at(FIRST_LENGTH, setting);
        Ok(())
    }

    fn close_course(&mut self, next_burn_in: u64, steps_per_sweep: u64) {
        self.earlier_sweeps = self.sweeps(steps_per_sweep);
        self.earlier_time = self.time();
        self.course = self.course.next(next_burn_in);
    }

    /// The work so far, over all chains and replicas.
    pub(super) fn sweeps(&self, steps_per_sweep: u64) -> f64 {
        let here = self.chains.lengths();
        let steps = here.burn_in as f64 + here.steps as f64;
        self.earlier_sweeps + steps * self.chains.sweeps_per_step(steps_per_sweep)
    }

    pub(super) fn time(&self) -> Duration {
        self.earlier_time + self.chains.sampling_time()
    }
}
