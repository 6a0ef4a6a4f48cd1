//! The paper's figures on 3-regular spin glasses, and the same measure for our own kernels.

mod cases;
mod figures;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::Context;
use cases::{Case, Experiment, Measured};
use clap::Parser;
use isoweight::kernels::OverlapProbe;
use isoweight::prelude::*;
use isoweight::run::{KernelName, KernelRecipe};
use isoweight::store::Checkpoint;
use isoweight::surrogate::Boundary;
use isoweight_cli::{Common, Report};

/// The chains that the probe times a step on.
const TIMED_CHAINS: usize = 16;

/// Measures how fast each kernel mixes, and writes tables, SVG and CSV. An interrupted run resumes.
#[derive(Parser)]
struct Flags {
    /// Which experiments to run
    #[arg(long, value_delimiter = ',', default_value = "sizes,blocks,literal")]
    experiments: Vec<Experiment>,
    /// A small version
    #[arg(long)]
    quick: bool,
    /// Random graphs for each point [default: 5, or 2 with --quick]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..=1000))]
    graphs: Option<u64>,
    /// The folder for the results and the checkpoint
    #[arg(long, default_value = "results")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    isoweight_cli::finish(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    let (seed, control) = (flags.common.seed, flags.common.control()?);
    std::fs::create_dir_all(&flags.out).with_context(|| flags.out.display().to_string())?;
    let checkpoint = Checkpoint::new(
        flags.out.join(format!("mixing-{seed}.checkpoint")),
        format!("mixing, seed {seed}"),
    );
    let mut results: BTreeMap<Case, Measured> = checkpoint.load()?.unwrap_or_default();
    checkpoint.save(&results)?;

    let (graphs, mut report) = (
        flags.graphs.unwrap_or(if flags.quick { 2 } else { 5 }),
        Report::default(),
    );
    for &experiment in &flags.experiments {
        let cases = experiment.cases(flags.quick, graphs);
        for (done, case) in cases.iter().enumerate() {
            if !results.contains_key(case) {
                eprintln!("{} of {}: {case}", done + 1, cases.len());
                results.insert(
                    *case,
                    measure(case, seed, &control)
                        .context("what was measured is kept, and a rerun goes on from there")?,
                );
                checkpoint.save(&results)?;
            }
        }
        report = figures::add(report, experiment, &cases, &results, &flags.out)?;
    }
    Ok(report.show("folder", &flags.out))
}

fn measure(case: &Case, seed: u64, control: &Control) -> anyhow::Result<Measured> {
    let seed = seed.wrapping_mul(1000).wrapping_add(case.graph);
    let target = case.target(seed)?;
    let started = Instant::now();
    let mut recipe = KernelRecipe::named(case.kernel).block_size(case.block_size);
    if let Some(pipeline) = literal_pipeline(case) {
        let pipeline = pipeline
            .block_size(case.block_size)
            .seed(seed)
            .control(control.clone());
        recipe = recipe.surrogate(pipeline.prepare(&target)?);
    }
    let kernel = recipe.make(&target, TIMED_CHAINS, seed, control)?.kernel;
    let prepare_seconds = started.elapsed().as_secs_f64();
    let mixing = OverlapProbe::new()
        .effort(12, 2048)
        .seed(seed)
        .control(control.clone())
        .measure(&target, &kernel)?;
    Ok(Measured {
        mixing,
        prepare_seconds,
    })
}

/// The pipeline of a case that reads the paper literally, and so drops couplings that leave a block.
fn literal_pipeline(case: &Case) -> Option<Pipeline> {
    let pipeline = match case.kernel {
        KernelName::Paper => Pipeline::paper(),
        KernelName::Surrogate => Pipeline::tuned(),
        _ => return None,
    };
    case.is_literal()
        .then(|| pipeline.boundary(Boundary::Dropped))
}
