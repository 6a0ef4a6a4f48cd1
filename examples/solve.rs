//! The best state of a model in a file.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use isoweight::formats::{write_coo, write_dimod};
use isoweight::model::Label;
use isoweight::prelude::*;
use isoweight::solve::Finish;
use isoweight::store::AtomicFile;
use support::{Common, ModelFlags, Report, check_output};

/// Finds the best state with exactly K ones, or with any number.
#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    model: ModelFlags,
    /// Search for this long [default: 2]
    #[arg(long, value_name = "LIMIT")]
    seconds: Option<f64>,
    /// Search for this many sweeps instead, which repeats for a seed
    #[arg(long, conflicts_with = "seconds")]
    sweeps: Option<u64>,
    /// Stop once the objective is this good
    #[arg(long, value_name = "VALUE")]
    target: Option<f64>,
    /// List this many of the best distinct solutions
    #[arg(long, default_value_t = 1)]
    keep: usize,
    /// Also write the model that is minimised: dimod's JSON for a .json name, and otherwise COO
    #[arg(long, value_name = "FILE")]
    write_model: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    support::main(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    let posed = flags.model.load(200, flags.common.seed)?;
    check_output(&flags.write_model, flags.model.model.as_deref())?;
    if let Some(path) = &flags.write_model {
        let (mut file, is_json) = (
            AtomicFile::create(path)?,
            path.extension()
                .is_some_and(|extension| extension == "json"),
        );
        if is_json {
            write_dimod(&posed.model, &mut file)
        } else {
            write_coo(&posed.model, &mut file)
        }?;
        file.commit()?;
    }
    let mut solver = Solver::new()
        .seed(flags.common.seed)
        .keep(flags.keep)
        .control(flags.common.control()?);
    solver = match flags.sweeps {
        Some(sweeps) => solver.sweeps(sweeps),
        None => solver.seconds(flags.seconds.unwrap_or(2.0)),
    };
    if let Some(target) = flags.target {
        solver = solver.target(posed.sense * target);
    }
    let solved = solver.solve(&posed.model, posed.weight)?;

    let objective = |energy: f64| posed.sense * energy + 0.0;
    let best = solved.best();
    let labels: Vec<Label> = posed
        .model
        .labels()
        .zip(&best.bits)
        .filter(|(_, bit)| **bit == 1)
        .map(|(label, _)| label)
        .collect();
    let others = solved.solutions().iter().skip(1).map(
        |other| serde_json::json!({"objective": objective(other.energy), "ones": other.ones()}),
    );
    let missed = flags
        .target
        .filter(|&target| solved.finish != Finish::Target && best.energy > posed.sense * target);
    let mut report = Report::default()
        .show("objective", objective(best.energy))
        .show("energy", best.energy)
        .show("n", posed.model.variables())
        .show("k", posed.weight)
        .show("ones", best.ones())
        .show("labels", labels)
        .show("seconds", solved.time.as_secs_f64())
        .show("seconds_to_best", solved.time_to_best.as_secs_f64())
        .show("stopped", solved.finish.to_string())
        .json(
            "history",
            solved
                .history
                .iter()
                .map(|(time, energy)| [time.as_secs_f64(), objective(*energy)])
                .collect::<Vec<_>>(),
        );
    if flags.keep > 1 {
        report = report.show("runners_up", others.collect::<Vec<_>>());
    }
    Ok(report
        .warn(posed.warnings)
        .warn(missed.map(|target| format!("the target {target} was not reached")))
        .warn(
            (solved.finish == Finish::Cancelled).then_some("stopped early: the run was cancelled"),
        ))
}
