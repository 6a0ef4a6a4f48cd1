//! How a job ended, and what it says about that.

use std::fmt;
use std::time::Duration;

use isoweight_kernels::Boltzmann;
use isoweight_mcmc::diagnostics::{Audit, Effort};
use isoweight_mcmc::{Excerpt, Sampler, Stop, Target};
use isoweight_model::Model;
use serde::{Deserialize, Serialize};

use super::check::{Check, Shortfall};
use super::plan::Plan;
use super::setting::Setting;
use super::standing::Standing;
use crate::report::Account;
use crate::{RunError, Sampled, WorstReport};

/// Up to this many bits of draws, the full audit of chains that have not mixed takes under about
/// a second. A job that is out of time should not spend longer on it.
const MOST_BITS_AUDITED_IN_FULL: usize = 1 << 27;
/// Where hardly any chain varies, R-hat is huge or infinite, and its value says nothing.
const HOPELESS_R_HAT: f64 = 100.0;

/// How a job with an [`ess`](crate::SampleJob::ess) went. In JSON it is the object `goal`.
///
/// ```
/// use isoweight_kernels::Boltzmann;
/// use isoweight_run::{Ending, SampleJob};
///
/// let model = isoweight_model::generate::spin_glass(24, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(12))?;
/// let job = SampleJob::new(&target).ess(1_000_000).work_limit(10_000);
/// let report = job.run()?.report;
/// let goal = report.goal.unwrap();
/// assert_eq!((goal.reached, goal.ended_by), (false, Ending::WorkLimit));
/// assert!(report.draws > 0 && report.warnings[0].contains("was not reached"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GoalReport {
    /// The effective sample size that was asked for.
    pub ess: u64,
    /// Whether the draws meet it. If not, a warning says what they lack.
    pub reached: bool,
    /// Why the job ended.
    pub ended_by: Ending,
    /// The least effective sample size of any monitored quantity. If none varies, it is the number
    /// of draws.
    pub least_ess: Option<f64>,
    /// The greatest R-hat of any that varies.
    pub greatest_r_hat: Option<f64>,
    /// The steps of each chain before its draws. Under replica exchange, a step is a round.
    pub burn_in: u64,
    /// The steps between draws.
    pub thin: u64,
    /// Whether the job moved to replica exchange.
    pub replica_exchange: bool,
    /// The temperatures in each chain's ladder, if it did.
    pub replicas: Option<usize>,
    /// The journeys from the hottest of them to the coldest and back, over all chains.
    pub round_trips: Option<u64>,
    /// All the work, kept or dropped, in sweeps over all chains and replicas.
    pub sweeps: u64,
    /// What the job did or saw that is worth knowing, but is no reason to doubt the draws.
    pub notes: Vec<String>,
}

/// What ended a job with an [`ess`](crate::SampleJob::ess). It prints as a cause, in words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// The draws met the goal.
    Goal,
    /// The time limit was reached.
    TimeLimit,
    /// The job was cancelled.
    Cancelled,
    /// The [limit of work](crate::SampleJob::work_limit) was reached.
    WorkLimit,
    /// The goal needs more draws than a job holds: 2²² in all, or 1 GiB at a bit for each variable.
    DrawLimit,
}

impl Ending {
    pub(super) fn of(stop: Stop) -> Self {
        match stop {
            Stop::TimeLimit => Self::TimeLimit,
            _ => Self::Cancelled,
        }
    }

    fn stop(self) -> Option<Stop> {
        match self {
            Self::TimeLimit => Some(Stop::TimeLimit),
            Self::Cancelled => Some(Stop::Cancelled),
            Self::Goal | Self::WorkLimit | Self::DrawLimit => None,
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Goal => "the goal",
            Self::TimeLimit => "the time limit",
            Self::Cancelled => "cancellation",
            Self::WorkLimit => "the limit of work",
            Self::DrawLimit => "the limit on draws held in memory",
        })
    }
}

/// A job after its last step.
pub(super) struct Outcome {
    pub(super) standing: Standing,
    pub(super) ending: Ending,
    /// That of the window as it is, if it has had one that can be reported.
    pub(super) audit: Option<Audit>,
    pub(super) sweeps: f64,
    pub(super) tuning_time: Duration,
}

impl Outcome {
    pub(super) fn conclude(mut self, setting: &Setting, account: &Account) -> Sampled {
        let Setting { target, plan, .. } = *setting;
        self.standing.window.drop_warm_up(plan);
        let audit = self.audit.take().or_else(|| self.last_audit(setting));
        let check = audit.as_ref().map(|audit| Check {
            plan,
            standing: &self.standing,
            audit,
        });
        let shortfalls = check
            .as_ref()
            .map_or(vec![Shortfall::Draws], Check::shortfalls);
        let goal = self.report(plan, check.as_ref(), shortfalls.is_empty());

        let time = self.standing.time();
        let Standing { chains, window, .. } = self.standing;
        let excerpt = Excerpt {
            draws: &window.draws,
            audit: audit.as_ref(),
            burn_in: window.burn_in,
            thin: window.thin,
            time,
            stop: self.ending.stop(),
        };
        let mut sampled = account.sampled(target, chains.into_run(target, excerpt), None);
        let report = &mut sampled.report;
        if let Some(rungs) = goal.replicas {
            let coldest = &report.detail;
            report.detail =
                format!("replica exchange over {rungs} temperatures; at the coldest, {coldest}");
        }
        if !goal.reached {
            let warning = warning_of(&goal, &shortfalls, target.model());
            report.warnings.push(warning);
        }
        if plan.chains == 1 && !target.has_one_state() {
            let warning = "one chain has no other to disagree with, so it may have missed a mode";
            report.warnings.push(warning.to_owned());
        }
        report.goal = Some(goal);
        sampled.draws = Some(window.draws);
        sampled
    }

    fn last_audit(&self, setting: &Setting) -> Option<Audit> {
        let window = &self.standing.window;
        let bits: usize = window.draws.shape().iter().product();
        let effort = if bits <= MOST_BITS_AUDITED_IN_FULL {
            Effort::Full
        } else {
            Effort::Quick
        };
        setting.audit(window, effort)
    }

    fn report(&self, plan: &Plan, check: Option<&Check>, reached: bool) -> GoalReport {
        let Standing { chains, window, .. } = &self.standing;
        let greatest_r_hat = check.and_then(|check| check.audit.greatest_r_hat);
        let mut notes = Vec::new();
        if let Some(rungs) = chains.rungs() {
            notes.push(format!(
                "the chains stayed in separate modes, so the job moved to replica exchange over \
                 {rungs} temperatures and dropped what it had drawn before"
            ));
        }
        if check.is_some() && greatest_r_hat.is_none() {
            notes.push("every draw is the same state, so nothing has an R-hat".to_owned());
        } else if check.is_some_and(|check| !check.audit.has_varying_energy()) {
            notes.push("every draw has the same energy, so that has no ESS or R-hat".to_owned());
        }
        GoalReport {
            reached,
            least_ess: check.map(Check::least_ess),
            greatest_r_hat: greatest_r_hat.map(|worst| worst.r_hat),
            burn_in: window.burn_in,
            thin: window.thin,
            replica_exchange: chains.rungs().is_some(),
            replicas: chains.rungs(),
            round_trips: chains.round_trips(),
            sweeps: self.sweeps as u64,
            notes,
            ..GoalReport::before_any_step(plan, self.ending)
        }
    }
}

impl GoalReport {
    fn before_any_step(plan: &Plan, ended_by: Ending) -> Self {
        Self {
            ess: plan.ess,
            reached: false,
            ended_by,
            least_ess: None,
            greatest_r_hat: None,
            burn_in: 0,
            thin: plan.thin.unwrap_or(1),
            replica_exchange: false,
            replicas: None,
            round_trips: None,
            sweeps: 0,
            notes: Vec::new(),
        }
    }
}

/// The result of a job that was stopped before its chains could move.
pub(super) fn unprepared(
    target: &Boltzmann,
    plan: &Plan,
    account: &Account,
    stop: Stop,
) -> Result<Sampled, RunError> {
    let run = Sampler::new().chains(plan.chains).start(target)?;
    let mut sampled = account.unprepared(target, run, stop);
    let goal = GoalReport::before_any_step(plan, Ending::of(stop));
    let warning = warning_of(&goal, &[Shortfall::Draws], target.model());
    sampled.report.warnings.push(warning);
    sampled.report.goal = Some(goal);
    Ok(sampled)
}

fn warning_of(goal: &GoalReport, shortfalls: &[Shortfall], model: &Model) -> String {
    let name = |worst| WorstReport::new(worst, model).quantity;
    let in_words = |shortfall: &Shortfall| match *shortfall {
        Shortfall::Draws => "there are too few draws".to_owned(),
        Shortfall::Ess(worst) => format!("{} has an ESS of {}", name(worst), worst.ess.floor()),
        Shortfall::RHat(worst) if worst.r_hat > HOPELESS_R_HAT => {
            format!("the chains disagree entirely on {}", name(worst))
        }
        Shortfall::RHat(worst) => format!(
            "the chains disagree on {}, with R-hat {:.3}",
            name(worst),
            worst.r_hat
        ),
        Shortfall::Span { slowest } => format!(
            "the run is short beside an autocorrelation time of {slowest:.0} steps that it measured"
        ),
        Shortfall::RoundTrips { made } => {
            format!("the replicas made only {made} round trips between hot and cold")
        }
    };
    let reasons: Vec<String> = shortfalls.iter().map(in_words).collect();
    let advice = match goal.ended_by {
        Ending::WorkLimit => "; give --seconds to run for longer",
        Ending::DrawLimit => "; ask for less, or thin more",
        Ending::Goal | Ending::TimeLimit | Ending::Cancelled => "",
    };
    format!(
        "the goal of ESS {} was not reached before {}: {}{advice}",
        goal.ess,
        goal.ended_by,
        reasons.join("; ")
    )
}
