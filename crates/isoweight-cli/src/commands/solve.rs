use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Parser;
use isoweight::formats::{Posed, write_coo, write_dimod, write_lp};
use isoweight::model::{Label, Sense};
use isoweight::prelude::*;
use isoweight::solve::{Finish, Solution, Solved};
use isoweight::store::AtomicFile;

use super::Command;
use crate::model_flags::{ModelFlags, reading_report};
use crate::rule_flags::show_counts;
use crate::{Common, Report, plot};

const DEFAULT_VARIABLES: usize = 200;
const DEFAULT_SECONDS: f64 = 2.0;

/// Finds the best state with exactly K ones, counts on groups or no constraint.
#[derive(Parser)]
#[command(after_help = "Example:\n  isoweight solve --k 50 --seconds 1 --plot progress.svg")]
pub struct Solve {
    #[command(flatten)]
    model: ModelFlags,
    /// Search for this long [default: 2]
    #[arg(long, value_name = "LIMIT")]
    seconds: Option<f64>,
    /// Search for this many sweeps instead, which repeats for a seed
    #[arg(long, conflicts_with = "seconds", value_parser = crate::count::<u64>)]
    sweeps: Option<u64>,
    /// Stop once the objective is this good
    #[arg(long, value_name = "VALUE")]
    target: Option<f64>,
    /// List this many of the best distinct solutions
    #[arg(long, default_value_t = 1, value_parser = crate::count::<usize>)]
    keep: usize,
    /// Also write the problem: whole for a .lp name, or the model that is minimised, as dimod's JSON
    /// for a .json name and otherwise as COO
    #[arg(long, value_name = "FILE")]
    write_model: Option<PathBuf>,
    /// Draw the best objective against time
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Command for Solve {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        let posed = self.model.load(DEFAULT_VARIABLES, self.common.seed)?;
        plot::check_name(self.plot.as_deref())?;
        self.model.check_outputs([&self.write_model, &self.plot])?;
        let loss = match &self.write_model {
            Some(path) => write_model(&posed.problem, path)?,
            None => None,
        };
        let solved = self.solver(&posed)?.solve_problem(&posed.problem)?;
        if let Some(path) = &self.plot {
            plot::write_progress(path, &history(&solved, &posed), solved.time.as_secs_f64())?;
        }
        Ok(self.report(&solved, &posed).warn(loss))
    }
}

impl Solve {
    fn solver(&self, posed: &Posed) -> Result<Solver> {
        let solver = Solver::new().seed(self.common.seed).keep(self.keep);
        let solver = solver.control(self.common.control()?);
        let solver = match self.sweeps {
            Some(sweeps) => solver.sweeps(sweeps),
            None => solver.seconds(self.seconds.unwrap_or(DEFAULT_SECONDS)),
        };
        Ok(match self.target {
            Some(target) => solver.target(energy_of(target, posed)),
            None => solver,
        })
    }

    fn report(&self, solved: &Solved, posed: &Posed) -> Report {
        let best = solved.best();
        let labelled = posed.problem.model().labels().zip(&best.bits);
        let labels: Vec<Label> = labelled
            .filter(|(_, bit)| **bit == 1)
            .map(|(label, _)| label)
            .collect();
        let mut report = reading_report(posed)
            .show("objective", posed.problem.objective(best.energy))
            .show("energy", best.energy)
            .show("n", posed.problem.model().variables())
            .show("k", posed.problem.weight())
            .show("ones", best.ones())
            .show("labels", labels)
            .show("seconds", solved.time.as_secs_f64())
            .show("seconds_to_best", solved.time_to_best.as_secs_f64())
            .show("stopped", solved.finish.to_string())
            .json("history", history(solved, posed));
        report = show_counts(report, &posed.problem, &best.bits);
        if self.keep > 1 {
            let describe = |other: &Solution| serde_json::json!({"objective": posed.problem.objective(other.energy), "ones": other.ones()});
            let others: Vec<_> = solved.solutions()[1..].iter().map(describe).collect();
            report = report.show("runners_up", others);
        }

        let was_cancelled = solved.finish == Finish::Cancelled;
        report
            .warn(solved.warning(&posed.problem))
            .warn(was_cancelled.then_some("stopped early: the run was cancelled"))
    }
}

/// The energy that has this objective. A change of sign is its own inverse.
fn energy_of(objective: f64, posed: &Posed) -> f64 {
    posed.problem.objective(objective)
}

/// The seconds at which the best objective improved, each with its new value.
fn history(solved: &Solved, posed: &Posed) -> Vec<(f64, f64)> {
    let improvements = solved.history.iter();
    improvements
        .map(|&(time, energy)| (time.as_secs_f64(), posed.problem.objective(energy)))
        .collect()
}

/// Writes the problem in the format that the name shows. Returns a warning if that has lost any of it.
fn write_model(problem: &ConstrainedModel, path: &Path) -> Result<Option<String>> {
    let has_extension = |wanted| {
        path.extension()
            .is_some_and(|own| own.eq_ignore_ascii_case(wanted))
    };
    let mut file = AtomicFile::create(path)?;
    if has_extension("lp") {
        write_lp(problem, &mut file)?;
    } else if has_extension("json") {
        write_dimod(problem.model(), &mut file)?;
    } else {
        write_coo(problem.model(), &mut file)?;
    }
    file.commit()?;

    let loss = match (problem.is_unconstrained(), problem.sense()) {
        _ if has_extension("lp") => return Ok(None),
        (true, Sense::Minimise) => return Ok(None),
        (false, Sense::Minimise) => "without its constraints",
        (true, _) => "negated, to be minimised",
        (false, _) => "without its constraints, and negated, to be minimised",
    };
    Ok(Some(format!(
        "--write-model wrote the model {loss}; a name that ends in .lp keeps the whole problem"
    )))
}
