//! A job's chains, before or after the move to replica exchange.

use std::mem;
use std::ops::ControlFlow;
use std::time::Duration;

use isoweight_kernels::{Boltzmann, State};
use isoweight_mcmc::tempering::parts::{Ladder, Ladders, Replicas, exchange_rates};
use isoweight_mcmc::{Excerpt, Kernel, McmcError, Run, Sampler, Stop, Target};
use serde::{Deserialize, Serialize};

use super::ladder::Rungs;
use super::setting::Setting;
use super::standing::Course;
use crate::Lengths;
use crate::held::Draw;

#[derive(Serialize, Deserialize)]
pub(super) enum Chains {
    /// Each chain is one state at the target's β.
    Single(Run<State>),
    /// Each chain is a ladder of replicas. Its step is a round, and its draw the coldest replica.
    Ladders {
        betas: Vec<f64>,
        run: Run<Replicas<State>>,
    },
}

/// A stretch of a course, and where its draws go.
pub(super) struct Leg<'a> {
    pub(super) course: Course,
    pub(super) end: Lengths,
    pub(super) thin: u64,
    pub(super) deliver: &'a mut dyn FnMut(usize, Vec<Draw>),
}

impl Chains {
    pub(super) fn single(
        setting: &Setting,
        course: Course,
        states: Vec<State>,
    ) -> Result<Self, McmcError> {
        let sampler = course.sampler(setting).start_from(states);
        Ok(Self::Single(sampler.start(setting.target)?))
    }

    pub(super) fn ladders(
        setting: &Setting,
        course: Course,
        ladders: Ladders<State>,
    ) -> Result<Self, McmcError> {
        let Ladders { betas, replicas } = ladders;
        let sampler = course.sampler(setting).start_from(replicas);
        let run = sampler.start(&Ladder::at(setting.target, &betas))?;
        Ok(Self::Ladders { betas, run })
    }

    /// Begins `course` from the present states.
    pub(super) fn restart(&mut self, setting: &Setting, course: Course) -> Result<(), McmcError> {
        *self = match self {
            Self::Single(run) => {
                Self::single(setting, course, run.last_states().cloned().collect())?
            }
            Self::Ladders { betas, run } => {
                let ladders = Ladders {
                    betas: mem::take(betas),
                    replicas: run.last_states().cloned().collect(),
                };
                Self::ladders(setting, course, ladders)?
            }
        };
        Ok(())
    }

    /// Takes the chains to the end of the leg, unless the job is stopped. Ladders need `rungs`.
    pub(super) fn advance(
        self,
        setting: &Setting,
        rungs: Option<&Rungs>,
        leg: Leg,
    ) -> Result<Self, McmcError> {
        let target = setting.target;
        let read = |state: &State| setting.read(state);
        Ok(match (self, rungs) {
            (Self::Single(run), _) => {
                Self::Single(leg.run(setting, run, target, setting.kernel, read)?)
            }
            (Self::Ladders { betas, run }, Some(Rungs { ladder, exchange })) => {
                let read = |replicas: &Replicas<State>| read(replicas.coldest());
                let run = leg.run(setting, run, ladder, exchange, read)?;
                Self::Ladders { betas, run }
            }
            (Self::Ladders { .. }, None) => {
                let reason = "the rungs of the ladder have no kernels".to_owned();
                return Err(McmcError::KernelMismatch { reason });
            }
        })
    }

    /// The steps taken in this course.
    pub(super) fn lengths(&self) -> Lengths {
        let (burn_in, steps) = match self {
            Self::Single(run) => (run.burn_in_steps(), run.steps()),
            Self::Ladders { run, .. } => (run.burn_in_steps(), run.steps()),
        };
        Lengths { steps, burn_in }
    }

    pub(super) fn sampling_time(&self) -> Duration {
        match self {
            Self::Single(run) => run.sampling_time(),
            Self::Ladders { run, .. } => run.sampling_time(),
        }
    }

    pub(super) fn stopped(&self) -> Option<Stop> {
        match self {
            Self::Single(run) => run.stopped(),
            Self::Ladders { run, .. } => run.stopped(),
        }
    }

    /// The work of a step, over all chains and replicas.
    pub(super) fn sweeps_per_step(&self, steps_per_sweep: u64) -> f64 {
        match self {
            Self::Single(run) => run.last_states().len() as f64 / steps_per_sweep as f64,
            Self::Ladders { betas, run } => (run.last_states().len() * betas.len()) as f64,
        }
    }

    /// The ladders' temperatures, if there are ladders.
    pub(super) fn betas(&self) -> Option<&[f64]> {
        match self {
            Self::Single(_) => None,
            Self::Ladders { betas, .. } => Some(betas),
        }
    }

    pub(super) fn rungs(&self) -> Option<usize> {
        self.betas().map(<[f64]>::len)
    }

    /// Each ladder's replicas, of which single chains have none.
    pub(super) fn replicas(&self) -> Vec<&Replicas<State>> {
        match self {
            Self::Single(_) => Vec::new(),
            Self::Ladders { run, .. } => run.last_states().collect(),
        }
    }

    pub(super) fn round_trips(&self) -> Option<u64> {
        let of_each = self.replicas().into_iter().map(Replicas::round_trips);
        self.rungs().map(|_| of_each.sum())
    }

    pub(super) fn exchange_rates(&self) -> Vec<f64> {
        exchange_rates(&self.replicas())
    }

    /// The run that `excerpt` amounts to, which ends at these chains' states.
    pub(super) fn into_run(self, target: &Boltzmann, excerpt: Excerpt) -> Run<State> {
        match self {
            Self::Single(run) => excerpt.into_run(target, run, |state| state),
            Self::Ladders { run, .. } => {
                excerpt.into_run(target, run, |replicas| replicas.coldest().clone())
            }
        }
    }
}

impl Leg<'_> {
    fn run<T: Target>(
        self,
        setting: &Setting,
        run: Run<T::State>,
        target: &T,
        kernel: &dyn Kernel<T>,
        read: impl Fn(&T::State) -> Draw + Sync,
    ) -> Result<Run<T::State>, McmcError> {
        // The job reports its effective sample size in place of the sampler's steps.
        let watch = setting.watch.clone();
        let control = setting.control.clone().on_progress(move |progress| {
            if progress.stage == "burn-in" {
                watch.report(progress.stage, progress.done, self.course.burn_in);
            }
        });
        let sampler: Sampler<T::State> = self.course.sampler(setting).control(control);
        let sampler = sampler
            .burn_in(self.end.burn_in)
            .steps(self.end.steps)
            .thin(self.thin);
        sampler.resume(run, target, kernel, read, &mut |chain, draws| {
            (self.deliver)(chain, draws);
            ControlFlow::Continue(())
        })
    }
}
