//! K assets out of N, held in equal shares.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use isoweight::formats::Assets;
use isoweight::nalgebra::DMatrix;
use isoweight::prelude::*;
use support::{Common, Report};

/// Chooses the K assets with the least λ·variance − (1 − λ)·mean.
#[derive(Parser)]
struct Flags {
    /// An OR-Library portfolio file [default: 60 generated assets]
    assets: Option<PathBuf>,
    /// The number of assets to hold
    #[arg(long, default_value_t = 10)]
    k: usize,
    /// λ, from 0 (only the mean counts) to 1 (only the variance)
    #[arg(long, default_value_t = 0.9)]
    risk_aversion: f64,
    /// Search for this long
    #[arg(long, default_value_t = 1.0)]
    seconds: f64,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    support::main(flags.common.json, run(&flags))
}

/// Returns driven by five shared factors.
fn generated(seed: u64) -> (Vec<f64>, DMatrix<f64>, Vec<String>) {
    let mut rng = Stream::new(seed, "assets", 0);
    let exposures = DMatrix::from_fn(60, 5, |_, _| 0.04 * rng.uniform() - 0.01);
    (
        (0..60).map(|_| 0.004 * rng.uniform()).collect(),
        &exposures * exposures.transpose() + DMatrix::identity(60, 60) * 4e-4,
        Vec::new(),
    )
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    let from_file = flags.assets.as_ref().map(Assets::read).transpose()?;
    let (means, covariance, warnings) = from_file.map_or_else(
        || generated(flags.common.seed),
        |file| (file.means, file.covariance, file.warnings),
    );

    let task = Task::portfolio(&means, &covariance, flags.k, flags.risk_aversion)?;
    let solver = Solver::new()
        .seconds(flags.seconds)
        .seed(flags.common.seed)
        .control(flags.common.control()?);
    let solved = solver.solve(&task.model, task.weight)?;

    let held = solved.best().ones();
    Ok(Report::default()
        .show("n", means.len())
        .show("ones", &held)
        .show(
            "mean_return",
            held.iter().map(|&asset| means[asset]).sum::<f64>() / flags.k as f64,
        )
        .show(
            "deviation",
            covariance
                .select_rows(&held)
                .select_columns(&held)
                .mean()
                .sqrt(),
        )
        .show("objective", task.objective(solved.best().energy))
        .show("stopped", solved.finish.to_string())
        .warn(warnings))
}
