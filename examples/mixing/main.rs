//! The paper's figures on 3-regular spin glasses, and the same measure for our own kernels.
//!
//! `sizes` reproduces Figures 3, 4 and 7, and `blocks` Figures 5 and 8.

mod cases;
mod figures;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result};
use cases::{Case, Experiment, Measured};
use clap::Parser;
use figures::Figures;
use isoweight::kernels::OverlapProbe;
use isoweight::prelude::*;
use isoweight::run::{KernelName, KernelRecipe};
use isoweight::store::Checkpoint;
use isoweight::surrogate::Boundary;
use isoweight_cli::commands::Command;
use isoweight_cli::{Common, Report};

/// The chains that the probe times a step on.
const TIMED_CHAINS: usize = 16;
/// The pairs of chains whose overlap is followed.
const CHAIN_PAIRS: usize = 12;
/// The draws of each of those chains.
const DRAWS: u64 = 2048;
/// One for each graph that `--graphs` allows, so that runs with different seeds share none.
const SEEDS_PER_RUN: u64 = 1000;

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
    #[arg(long, value_parser = isoweight_cli::count_in::<u64>(1..=1000))]
    graphs: Option<u64>,
    /// The folder for the results and the checkpoint
    #[arg(long, default_value = "results")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    Flags::main()
}

impl Command for Flags {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        let seed = self.common.seed;
        let control = self.common.control()?;
        let default_graphs = if self.quick { 2 } else { 5 };
        let graphs = self.graphs.unwrap_or(default_graphs);

        std::fs::create_dir_all(&self.out).with_context(|| self.out.display().to_string())?;
        let path = self.out.join(format!("mixing-{seed}.checkpoint"));
        let checkpoint = Checkpoint::new(path, format!("mixing, seed {seed}"));
        let mut results: BTreeMap<Case, Measured> = checkpoint.load()?.unwrap_or_default();
        // Find out now, not after the first measurement, if the folder cannot be written to.
        checkpoint.save(&results)?;
        for &experiment in &self.experiments {
            Figures::check_outputs(experiment, &self.out)?;
        }

        let mut report = Report::default();
        for &experiment in &self.experiments {
            let cases = experiment.cases(self.quick, graphs);
            for (done, case) in cases.iter().enumerate() {
                if results.contains_key(case) {
                    continue;
                }
                eprintln!("{} of {}: {case}", done + 1, cases.len());
                let measured = measure(case, seed, &control)
                    .context("what was measured is kept, and a rerun goes on from there")?;
                results.insert(*case, measured);
                checkpoint.save(&results)?;
            }
            let figures = Figures::new(experiment, &cases, &results);
            figures.write(&self.out)?;
            report = figures.add_table(report);
        }
        Ok(report.show("folder", &self.out))
    }
}

/// Prepares the case's kernel, and measures how fast its overlap decays (Section IV A).
fn measure(case: &Case, run_seed: u64, control: &Control) -> Result<Measured> {
    // The kernel has no part in the seed, so all kernels meet the same graphs.
    let seed = run_seed
        .wrapping_mul(SEEDS_PER_RUN)
        .wrapping_add(case.graph);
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

    let probe = OverlapProbe::new()
        .effort(CHAIN_PAIRS, DRAWS)
        .seed(seed)
        .control(control.clone());
    let mixing = probe.measure(&target, &kernel)?;
    Ok(Measured {
        mixing,
        prepare_seconds,
    })
}

/// The pipeline of a case that reads the paper literally, and so drops couplings between blocks.
fn literal_pipeline(case: &Case) -> Option<Pipeline> {
    if !case.is_literal() {
        return None;
    }
    let pipeline = match case.kernel {
        KernelName::Paper => Pipeline::paper(),
        KernelName::Surrogate => Pipeline::tuned(),
        _ => return None,
    };
    Some(pipeline.boundary(Boundary::Dropped))
}
