use std::fmt;
use std::time::Duration;

use isoweight_kernels::{Boltzmann, State};
use isoweight_mcmc::diagnostics::{Quantity, Worst};
use isoweight_mcmc::{Run, Stop, Target, Warning};
use isoweight_model::Model;
use serde::{Deserialize, Serialize};

use crate::{GoalReport, Sampled};

/// The figures of a run. Serialised, it is the JSON of `isoweight sample`. A figure is `None` where
/// the run does not define it, and a warning then says why.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SampleReport {
    /// The kernel's name.
    pub kernel: String,
    /// A few words on the kernel, such as what `auto` chose.
    pub detail: String,
    /// The number of variables.
    pub n: usize,
    /// The number of ones, if it is fixed.
    pub k: Option<usize>,
    /// A summary of the constraints, if they are more than one K.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub constraints: Option<String>,
    /// The inverse temperature.
    pub beta: f64,
    /// The number of chains.
    pub chains: usize,
    /// The steps of each chain after burn-in.
    pub steps: u64,
    /// The draws of each chain.
    pub draws: u64,
    /// The time to make the kernel, and with a [`goal`](Self::goal) to scout and to tune ladders.
    pub prepare_seconds: f64,
    /// The time of the steps after burn-in. With a goal it includes those that were dropped.
    pub sample_seconds: f64,
    /// The fraction of proposals that changed the state.
    pub acceptance: Option<f64>,
    /// The mean energy of the draws.
    pub mean_energy: Option<f64>,
    /// Its Monte Carlo standard error.
    pub mcse: Option<f64>,
    /// The lowest energy of any draw.
    pub best_energy: Option<f64>,
    /// The energy's effective sample size.
    pub ess: Option<f64>,
    /// That of its 5 % and 95 % quantiles, whichever is smaller.
    pub ess_tail: Option<f64>,
    /// The energy's split R-hat.
    pub r_hat: Option<f64>,
    /// The monitored quantity that mixed worst.
    pub worst: Option<WorstReport>,
    /// How the job went, if it was given an [`ess`](crate::SampleJob::ess).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<GoalReport>,
    /// Every reason to doubt the draws.
    pub warnings: Vec<String>,
}

/// A [`Worst`], with a variable called by its label.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorstReport {
    /// Which quantity it is, in words.
    pub quantity: String,
    /// Its effective sample size.
    pub ess: f64,
    /// Its split R-hat.
    pub r_hat: f64,
}

impl SampleReport {
    /// The report of any run on `target`, whose `kernel` took `preparation` to make.
    pub fn new(target: &Boltzmann, run: &Run<State>, kernel: &str, preparation: Duration) -> Self {
        let summary = run.summary().ok();
        let problem = target.problem();
        Self {
            kernel: kernel.to_owned(),
            detail: String::new(),
            n: target.model().variables(),
            k: target.weight(),
            constraints: problem.layout().map(|_| problem.constraints().to_string()),
            beta: target.beta(),
            chains: run.last_states().len(),
            steps: run.steps(),
            draws: run.draws(),
            prepare_seconds: preparation.as_secs_f64(),
            sample_seconds: run.sampling_time().as_secs_f64(),
            acceptance: run.acceptance(),
            mean_energy: run.mean_energy(),
            mcse: summary.map(|summary| summary.mcse),
            best_energy: run.lowest_energy(),
            ess: summary.map(|summary| summary.ess_bulk),
            ess_tail: summary.and_then(|summary| summary.ess_tail),
            r_hat: summary.map(|summary| summary.r_hat),
            worst: run
                .worst()
                .map(|worst| WorstReport::new(worst, target.model())),
            goal: None,
            warnings: run.warnings().iter().map(Warning::to_string).collect(),
        }
    }
}

impl WorstReport {
    pub(crate) fn new(worst: Worst, model: &Model) -> Self {
        let label = match worst.quantity {
            Quantity::Variable { index } => model.labels().nth(index),
            _ => None,
        };
        Self {
            quantity: label.map_or(worst.quantity.to_string(), |label| {
                format!("variable {label}")
            }),
            ess: worst.ess,
            r_hat: worst.r_hat,
        }
    }
}

impl fmt::Display for WorstReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: ESS {:.0}, R-hat {:.4}",
            self.quantity, self.ess, self.r_hat
        )
    }
}

/// What a job knows of its kernel, for the report.
pub(crate) struct Account<'a> {
    kernel: &'a str,
    detail: &'a str,
    pub(crate) preparation: Duration,
    pub(crate) blocks_reused: Option<usize>,
}

impl<'a> Account<'a> {
    pub(crate) fn new(kernel: &'a str, detail: &'a str, preparation: Duration) -> Self {
        Self {
            kernel,
            detail,
            preparation,
            blocks_reused: None,
        }
    }

    /// The result of a job that ran. A run that has passed between ranks has forgotten its `stop`.
    pub(crate) fn sampled(
        &self,
        target: &Boltzmann,
        run: Run<State>,
        stop: Option<Stop>,
    ) -> Sampled {
        let mut report = SampleReport::new(target, &run, self.kernel, self.preparation);
        report.detail = self.detail.to_owned();
        if let (Some(stop), None) = (stop, run.stopped()) {
            report
                .warnings
                .insert(0, Warning::Stopped(stop).to_string());
        }
        Sampled {
            report,
            run,
            draws: None,
            blocks_reused: self.blocks_reused,
        }
    }

    /// The result of a job that was stopped before it had a kernel.
    pub(crate) fn unprepared(&self, target: &Boltzmann, run: Run<State>, stop: Stop) -> Sampled {
        let mut sampled = self.sampled(target, run, None);
        let warning =
            format!("stopped early, while preparing the kernel, so no draws were written: {stop}");
        sampled.report.warnings.push(warning);
        sampled
    }
}
