//! The paper's whole method on a small spin glass, beside both Kawasaki kernels.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use isoweight::kernels::OverlapProbe;
use isoweight::prelude::*;
use isoweight::run::check_output;
use isoweight_cli::plot::{Chart, write_charts};
use isoweight_cli::{Common, Report, table};

/// Runs the paper's method on a spin glass of 64 variables and compares how fast chains mix.
#[derive(Parser)]
struct Flags {
    /// Where to write the plot
    #[arg(long, default_value = "quickstart.svg")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    isoweight_cli::finish(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    check_output(&flags.out, None)?;
    let (seed, control) = (flags.common.seed, flags.common.control()?);

    let model = generate::spin_glass(64, 3, seed)?;
    let target = Boltzmann::new(&model, 0.5, Some(32))?;

    // Blocks of 16, five QAOA layers on each, and a network trained on each one's shots.
    let started = Instant::now();
    let surrogate = Pipeline::paper()
        .seed(seed)
        .control(control.clone())
        .prepare(&target)?;
    let kernel = surrogate.kernel(&target)?;
    let preparation = started.elapsed().as_secs_f64();

    let probe = OverlapProbe::new().seed(seed).control(control);
    let results = [
        ("paper".to_owned(), 0, &probe.measure(&target, &kernel)?),
        (
            "kawasaki".to_owned(),
            2,
            &probe.measure(&target, &GlobalKawasaki)?,
        ),
        (
            "kawasaki-local".to_owned(),
            3,
            &probe.measure(&target, &LocalKawasaki::new(&model))?,
        ),
    ];
    write_charts(
        &flags.out,
        &[Chart::of_decays(
            "N = 64, K = 32, β = 0.5".to_owned(),
            results.clone(),
        )],
        1,
    )?;

    let baseline = results[1].2;
    let rows = results.iter().map(|(name, _, mixing)| {
        let per_step = format!("{:.4} ({:.2}×)", mixing.rate, mixing.rate / baseline.rate);
        let per_second = format!(
            "{:.0} ({:.2}×)",
            mixing.rate_per_second(),
            mixing.rate_per_second() / baseline.rate_per_second()
        );
        vec![
            name.clone(),
            per_step,
            per_second,
            format!("{:.2}", mixing.acceptance),
        ]
    });
    let json = results.iter().map(|(name, _, mixing)| {
        serde_json::json!({"kernel": name, "rate_per_step": mixing.rate, "rate_per_second": mixing.rate_per_second()})
    });
    Ok(Report::default()
        .text(
            "A 3-regular spin glass with N = 64, K = 32 and β = 0.5. A larger decay rate is faster mixing.\n",
        )
        .text(table(&["kernel", "decay rate per step", "per second", "acceptance"], rows))
        .json("kernels", json.collect::<Vec<_>>())
        .show("prepare_seconds", preparation)
        .show("plot", &flags.out))
}
