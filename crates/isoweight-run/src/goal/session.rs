//! Takes a job from check to check, and acts on each verdict.

use std::time::{Duration, Instant};

use isoweight_kernels::State;
use isoweight_mcmc::diagnostics::{Audit, Effort};
use isoweight_mcmc::tempering::parts::Ladders;

use super::chains::{Chains, Leg};
use super::check::{Check, Verdict, length_after_thinning};
use super::ending::{Ending, Outcome};
use super::jumps::Landmarks;
use super::ladder::{PILOT_LADDERS, Pilot, Rungs};
use super::plan::FIRST_LENGTH;
use super::setting::Setting;
use super::standing::Standing;
use super::starts;
use super::window::Window;
use crate::held::Draw;
use crate::keeper::Saver;
use crate::pace::Pace;
use crate::{Lengths, RunError, SampleJob};

pub(super) struct Session<'a> {
    setting: &'a Setting<'a>,
    standing: Standing,
    steps_per_sweep: u64,
    /// There are some whenever the chains are ladders.
    rungs: Option<Rungs<'a>>,
    saver: Option<Saver>,
    tuning_time: Duration,
}

impl<'a> Session<'a> {
    /// Goes on from what was `saved`, or else starts the chains.
    pub(super) fn open(
        setting: &'a Setting<'a>,
        saved: Option<Standing>,
        saver: Option<Saver>,
    ) -> Result<Self, RunError> {
        setting.kernel.check(setting.target)?;
        let steps_per_sweep = setting.steps_per_sweep()?;
        let standing = match saved {
            Some(standing) => standing,
            None => Standing::new(setting, starts::choose(setting)?)?,
        };
        let make_rungs = |betas| Rungs::new(setting, betas, &standing.landmarks, steps_per_sweep);
        Ok(Self {
            setting,
            rungs: standing.chains.betas().map(make_rungs).transpose()?,
            standing,
            steps_per_sweep,
            saver,
            tuning_time: Duration::ZERO,
        })
    }

    pub(super) fn run(mut self) -> Result<Outcome, RunError> {
        let (ending, audit) = loop {
            self = self.advance()?;
            if !self.is_at_check() {
                let stop = self.standing.chains.stopped();
                break (stop.map_or(Ending::WorkLimit, Ending::of), None);
            }
            self.standing.window.drop_warm_up(self.setting.plan);
            let Some(audit) = self.setting.audit(&self.standing.window, Effort::Quick) else {
                // Only a damaged checkpoint could bring so few draws to a check.
                break (Ending::DrawLimit, None);
            };
            match self.act_on(&audit) {
                Ok(None) => {}
                Ok(Some(Ending::Goal)) => break (Ending::Goal, Some(audit)),
                Ok(Some(ending)) => break (ending, None),
                Err(error) => break (Ending::of(self.setting.stop_behind(error)?), None),
            }
        };
        self.save()?;
        Ok(Outcome {
            sweeps: self.standing.sweeps(self.steps_per_sweep),
            standing: self.standing,
            ending,
            audit,
            tuning_time: self.tuning_time,
        })
    }

    fn is_at_check(&self) -> bool {
        self.standing.chains.lengths().steps == self.standing.course.due
    }

    /// The next check, or as far towards it as the limit of work allows.
    fn end_of_stretch(&self) -> Lengths {
        let Standing { chains, course, .. } = &self.standing;
        let sweeps_left = self.setting.plan.most_sweeps - self.standing.earlier_sweeps;
        let allowed = (sweeps_left / chains.sweeps_per_step(self.steps_per_sweep)) as u64;
        let here = chains.lengths();
        let after_burn_in = allowed.saturating_sub(course.burn_in);
        Lengths {
            burn_in: course.burn_in.min(allowed).max(here.burn_in),
            steps: course.due.min(after_burn_in).max(here.steps),
        }
    }

    /// Runs to the end of the stretch unless it is stopped, and saves now and then.
    fn advance(mut self) -> Result<Self, RunError> {
        let setting = self.setting;
        let mut pace = Pace::alone(self.end_of_stretch(), self.saver.is_some());
        let mut here = self.standing.chains.lengths();
        while !pace.is_finished(here) {
            let started = Instant::now();
            let ess_per_step = self.standing.ess_per_step;
            let window = &mut self.standing.window;
            let thin = window.thin;
            let mut deliver = |chain: usize, draws: Vec<Draw>| {
                for (packed, energy) in draws {
                    window.draws.push(chain, &packed, energy);
                }
                if chain + 1 == setting.plan.chains {
                    report_ess(setting, ess_per_step, window);
                }
            };
            let leg = Leg {
                course: self.standing.course,
                end: pace.goal(here),
                thin,
                deliver: &mut deliver,
            };
            let chains = self.standing.chains;
            self.standing.chains = chains.advance(setting, self.rungs.as_ref(), leg)?;
            if self.standing.chains.stopped().is_some() {
                break;
            }
            pace.learn(here, self.standing.chains.lengths(), started.elapsed());
            here = self.standing.chains.lengths();
            if self.saver.as_ref().is_some_and(Saver::is_due) {
                self.save()?;
            }
        }
        Ok(self)
    }

    fn save(&mut self) -> Result<(), RunError> {
        let save = |saver: &mut Saver| saver.save(&self.standing, Instant::now());
        self.saver.as_mut().map_or(Ok(()), save)
    }

    /// Returns the ending, if this check is the last. If it fails, the job is still at the check.
    fn act_on(&mut self, audit: &Audit) -> Result<Option<Ending>, RunError> {
        let setting = self.setting;
        let check = Check {
            plan: setting.plan,
            standing: &self.standing,
            audit,
        };
        let ess = check.least_ess();
        let time = check.autocorrelation_time();
        let verdict = check.verdict(self.steps_per_sweep);

        let standing = &mut self.standing;
        standing.ess_per_step = ess / standing.window.steps() as f64;
        report_ess(setting, standing.ess_per_step, &standing.window);
        match verdict {
            Verdict::Reached => return Ok(Some(Ending::Goal)),
            Verdict::OutOfRoom => return Ok(Some(Ending::DrawLimit)),
            Verdict::Exchange | Verdict::RefitLadder => return self.change_ladder(),
            Verdict::Lengthen(length) => standing.aim_at(length, setting),
            Verdict::Thin => {
                standing.double_thinning(setting, self.steps_per_sweep)?;
                let length = length_after_thinning(setting.plan, standing.window.length(), ess);
                standing.aim_at(length, setting);
            }
        }
        standing.slowest = standing.slowest.max(time);
        Ok(None)
    }

    /// Moves single chains to ladders, or ladders to better ones. The draws so far are dropped
    /// only once it is sure that there will be others.
    fn change_ladder(&mut self) -> Result<Option<Ending>, RunError> {
        let setting = self.setting;
        let started = Instant::now();
        let made = self.next_ladders().and_then(|(ladders, landmarks)| {
            let rungs = Rungs::new(setting, &ladders.betas, &landmarks, self.steps_per_sweep)?;
            Ok((ladders, landmarks, rungs))
        });
        self.tuning_time += started.elapsed();
        let (ladders, landmarks, rungs) = made?;
        setting.watch.check()?;

        let plan = setting.plan;
        let rounds_to_check =
            plan.burn_in.unwrap_or(0) as f64 + plan.thin.unwrap_or(1) as f64 * FIRST_LENGTH as f64;
        let needed = rounds_to_check * (plan.chains * ladders.betas.len()) as f64;
        if self.standing.sweeps(self.steps_per_sweep) + needed > plan.most_sweeps {
            return Ok(Some(Ending::WorkLimit));
        }
        self.standing
            .move_to(ladders, setting, self.steps_per_sweep)?;
        self.standing.landmarks = landmarks;
        self.rungs = Some(rungs);
        Ok(None)
    }

    /// The ladders to move to, and the states between which their coldest replicas may jump.
    fn next_ladders(&self) -> Result<(Ladders<State>, Landmarks), RunError> {
        let setting = self.setting;
        let Standing {
            chains,
            window,
            landmarks,
            ..
        } = &self.standing;
        let stuck: Vec<&State> = match chains {
            Chains::Single(run) => run.last_states().collect(),
            Chains::Ladders { betas, .. } => {
                let ladders = Ladders::refitted(betas, &chains.replicas(), setting.plan.most_rungs);
                return Ok((ladders, landmarks.clone()));
            }
        };
        let some = stuck.iter().copied().cycle().take(PILOT_LADDERS).cloned();
        let pilot = Pilot::run(setting, some.collect(), "tuning")?;
        let quenched = starts::quench(setting)?;
        let scouted = pilot.visited.iter().chain(&quenched);
        let scouted = scouted.map(|(packed, energy)| (&packed[..], *energy));
        let seen = scouted.chain(window.first_draws(setting.plan.full_length));
        let landmarks = Landmarks::among(seen.collect(), setting.target.model());

        // Each ladder starts wholly in its chain's mode, so that ladders which fail to mix go on
        // disagreeing.
        let ladders = Ladders::filled(pilot.betas, stuck.into_iter().cloned());
        Ok((ladders, landmarks))
    }
}

/// Between checks, the effective sample size is taken to grow as it has so far.
fn report_ess(setting: &Setting, ess_per_step: f64, window: &Window) {
    let ess = ess_per_step * window.steps_after_warm_up(setting.plan) as f64;
    let Setting { watch, plan, .. } = setting;
    watch.report(SampleJob::ESS_STAGE, ess as u64, plan.ess);
}
