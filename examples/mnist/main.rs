//! The paper's second experiment (Section IV B): 50 pixels of MNIST.

mod data;
mod paper;
mod rivals;
mod scores;
mod walks;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use data::{HOW_TO_GET_THE_DATA, Mnist, SIDE, mask};
use isoweight::formats::write_coo;
use isoweight::kernels::OverlapProbe;
use isoweight::mcmc::diagnostics::Interval;
use isoweight::prelude::*;
use isoweight::run::check_output;
use isoweight::select::{Binning, Criterion, Information, Selector};
use isoweight::store::AtomicFile;
use isoweight_cli::commands::Command;
use isoweight_cli::plot::write_masks;
use isoweight_cli::{Common, Report, table};

/// How many pixels to choose: the paper's K.
const PIXELS: usize = 50;

/// Chooses 50 pixels of MNIST as the paper does, and scores them by logistic regression.
#[derive(Parser)]
struct Flags {
    /// The folder with MNIST's four IDX files
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Run only our best selection, tuned on held-out training images
    #[arg(long)]
    tuned: bool,
    /// Only measure how fast `auto` and Kawasaki mix on the paper's QUBO
    #[arg(long, conflicts_with = "tuned")]
    mixing: bool,
    /// A pixel counts as 1 above this grey value
    #[arg(long, default_value_t = 127)]
    above: u8,
    /// Pair coefficients below this are dropped
    #[arg(long, default_value_t = 1e-3)]
    threshold: f64,
    /// Starts, which all kernels share
    #[arg(long, default_value_t = 20, value_parser = isoweight_cli::count_in::<u16>(2..=1000))]
    seeds: u16,
    /// Only write the QUBO that the chains run on, as COO, for `isoweight sample`
    #[arg(long, value_name = "FILE", conflicts_with_all = ["tuned", "mixing"])]
    write_model: Option<PathBuf>,
    /// The folder for the pictures
    #[arg(long, default_value = "results")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    Flags::main()
}

impl Flags {
    /// The names of the pictures that may be drawn.
    fn pictures(&self) -> &[&str] {
        if self.tuned {
            &["mnist-tuned.svg"]
        } else {
            &["mnist-masks.svg", "mnist-best.svg", "mnist-betas.svg"]
        }
    }
}

impl Command for Flags {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        let Some(folder) = &self.data else {
            return Ok(Report::default().show("help", HOW_TO_GET_THE_DATA));
        };
        self.common.use_threads()?;
        let mnist = Mnist::load(folder)?;
        std::fs::create_dir_all(&self.out).with_context(|| self.out.display().to_string())?;
        for picture in self.pictures() {
            check_output(&self.out.join(picture), None)?;
        }
        if let Some(path) = &self.write_model {
            check_output(path, None)?;
        }

        let binning = Binning::Above(self.above.into());
        if self.tuned {
            return select_tuned(self, &mnist, binning);
        }
        let information = Information::new(&mnist.training, binning);
        if let Some(path) = &self.write_model {
            let model = information.model(PIXELS, Criterion::PAPER.sparse(self.threshold))?;
            let mut file = AtomicFile::create(path)?;
            write_coo(&model, &mut file)?;
            file.commit()?;
            return Ok(Report::default().show("edges", model.coupling_count()));
        }
        if self.mixing {
            compare_mixing(self, &information)
        } else {
            paper::reproduce(self, &mnist, &information)
        }
    }
}

/// `--tuned`: lets the library weigh the terms of the criterion, in place of the paper's weights.
fn select_tuned(flags: &Flags, mnist: &Mnist, binning: Binning) -> Result<Report> {
    let selector = Selector::new(PIXELS)
        .binning(binning)
        .seed(flags.common.seed);
    let selection = selector.select(&mnist.training)?;
    let percent = mnist.percent_correct(&selection.features)?;

    let picture = (format!("tuned, {percent:.1} %"), mask(&selection.features));
    write_masks(&flags.out.join("mnist-tuned.svg"), SIDE, &[picture])?;
    Ok(Report::default()
        .show("features", &selection.features)
        .show("accuracy", percent / 100.0)
        .show("redundancy", selection.criterion.redundancy)
        .show("synergy", selection.criterion.synergy))
}

/// `--mixing`: `auto` against Kawasaki on the paper's QUBO, with and without its threshold.
fn compare_mixing(flags: &Flags, information: &Information) -> Result<Report> {
    const BETAS: [f64; 2] = [20.0, 100.0];
    /// The chains that the probe times a step on.
    const TIMED_CHAINS: usize = 16;

    let mut rows = Vec::new();
    let mut entries = Vec::new();
    for threshold in [0.0, flags.threshold] {
        let model = information.model(PIXELS, Criterion::PAPER.sparse(threshold))?;
        for beta in BETAS {
            let target = Boltzmann::new(&model, beta, Some(PIXELS))?;
            let auto = Auto::for_chains(&target, TIMED_CHAINS, &Control::new())?;
            let gain = gain_over_kawasaki(&target, &auto, flags.common.seed)?;
            rows.push(vec![
                threshold.to_string(),
                beta.to_string(),
                gain.to_string(),
                auto.to_string(),
            ]);
            entries.push(serde_json::json!({
                "threshold": threshold,
                "beta": beta,
                "gain": gain.mean,
                "half_width": gain.half_width,
            }));
        }
    }
    let header = ["threshold", "β", "gain in draws a second", "auto chose"];
    Ok(Report::default()
        .text(table(&header, rows))
        .json("mixing", entries))
}

/// The ratio of independent draws a second, over several measurements.
fn gain_over_kawasaki(target: &Boltzmann, auto: &Auto, seed: u64) -> Result<Interval> {
    const REPEATS: u64 = 8;

    let mut gains = Vec::new();
    for repeat in 0..REPEATS {
        let probe = OverlapProbe::new().seed(seed.wrapping_mul(REPEATS) + repeat);
        let ours = probe.measure(target, auto)?;
        let baseline = probe.measure(target, &GlobalKawasaki)?;
        gains.push(ours.draws_per_second() / baseline.draws_per_second());
    }
    Ok(Interval::of(gains))
}
