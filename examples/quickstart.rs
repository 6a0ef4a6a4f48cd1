//! The paper's whole method on a small spin glass, beside both Kawasaki kernels.
//!
//! The plot is a smaller version of the paper's Figure 3.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::Result;
use clap::Parser;
use isoweight::kernels::{Mixing, OverlapProbe};
use isoweight::prelude::*;
use isoweight::run::{KernelName, check_output};
use isoweight_cli::commands::Command;
use isoweight_cli::plot::{Chart, write_charts};
use isoweight_cli::{Common, Report, table};
use serde_json::{Value, json};

const VARIABLES: usize = 64;
/// The paper's K: every state has exactly this many ones.
const ONES: usize = 32;
/// The number of neighbours of each variable.
const DEGREE: usize = 3;
/// The inverse temperature.
const BETA: f64 = 0.5;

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
    Flags::main()
}

impl Command for Flags {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        check_output(&self.out, None)?;
        let seed = self.common.seed;
        let control = self.common.control()?;

        let model = generate::spin_glass(VARIABLES, DEGREE, seed)?;
        let target = Boltzmann::new(&model, BETA, Some(ONES))?;

        // Section III: blocks of 16, five QAOA layers on each, and a network trained on its shots.
        let started = Instant::now();
        let pipeline = Pipeline::paper().seed(seed).control(control.clone());
        let surrogate = pipeline.prepare(&target)?;
        let kernel = surrogate.kernel(&target)?;
        let prepare_seconds = started.elapsed().as_secs_f64();

        // Section IV A: the faster the overlap of two chains forgets its past, the faster they mix.
        let probe = OverlapProbe::new().seed(seed).control(control);
        let paper = probe.measure(&target, &kernel)?;
        let global = probe.measure(&target, &GlobalKawasaki)?;
        let local = probe.measure(&target, &LocalKawasaki::new(&model))?;
        let results = [
            (KernelName::Paper, &paper),
            (KernelName::Kawasaki, &global),
            (KernelName::KawasakiLocal, &local),
        ];

        let setting = format!("N = {VARIABLES}, K = {ONES}, β = {BETA}");
        let curves = results.map(|(name, mixing)| (name.to_string(), colour(name), mixing));
        write_charts(&self.out, &[Chart::of_decays(setting, curves)], 1)?;

        let header = ["kernel", "decay rate per step", "per second", "acceptance"];
        let rows = results.map(|(name, mixing)| table_row(name, mixing, &global));
        let entries = results.map(|(name, mixing)| json_entry(name, mixing));
        Ok(Report::default()
            .text(format!(
                "A {DEGREE}-regular spin glass with N = {VARIABLES}, K = {ONES} and β = {BETA}. \
             A larger decay rate is faster mixing.\n"
            ))
            .text(table(&header, rows))
            .json("kernels", entries)
            .show("prepare_seconds", prepare_seconds)
            .show("plot", &self.out))
    }
}

/// The kernel's number in the palette.
fn colour(name: KernelName) -> usize {
    name as usize
}

/// A kernel's decay rates, each with its gain over `baseline`.
fn table_row(name: KernelName, mixing: &Mixing, baseline: &Mixing) -> Vec<String> {
    let gain_per_step = mixing.rate / baseline.rate;
    let gain_per_second = mixing.rate_per_second() / baseline.rate_per_second();
    vec![
        name.to_string(),
        format!("{:.4} ({gain_per_step:.2}×)", mixing.rate),
        format!("{:.0} ({gain_per_second:.2}×)", mixing.rate_per_second()),
        format!("{:.2}", mixing.acceptance),
    ]
}

fn json_entry(name: KernelName, mixing: &Mixing) -> Value {
    json!({
        "kernel": name.to_string(),
        "rate_per_step": mixing.rate,
        "rate_per_second": mixing.rate_per_second(),
    })
}
