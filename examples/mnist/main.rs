//! The paper's second experiment: 50 pixels of MNIST.

mod paper;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use isoweight::formats::Idx;
use isoweight::kernels::OverlapProbe;
use isoweight::mcmc::diagnostics::Interval;
use isoweight::prelude::*;
use isoweight::run::check_output;
use isoweight::select::{Binning, Classifier, Criterion, Dataset, Information, Selector};
use isoweight_cli::plot::write_masks;
use isoweight_cli::{Common, Report, table};

const PIXELS: usize = 50;
const HOW_TO_GET_THE_DATA: &str = "give --data DIR, a folder with MNIST's four files, plain or gzipped: train-images-idx3-ubyte, \
    train-labels-idx1-ubyte, t10k-images-idx3-ubyte and t10k-labels-idx1-ubyte. They are at https://github.com/cvdfoundation/mnist";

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
    /// Paired starts of the two kernels
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u16).range(2..=1000))]
    seeds: u16,
    /// The folder for the pictures
    #[arg(long, default_value = "results")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    isoweight_cli::finish(flags.common.json, run(&flags))
}

fn load(folder: &Path, part: &str) -> Result<Dataset> {
    let read = |name: String| {
        let path = [folder.join(&name), folder.join(name + ".gz")]
            .into_iter()
            .find(|path| path.is_file());
        anyhow::Ok(Idx::read(path.context(HOW_TO_GET_THE_DATA)?)?)
    };
    let (images, labels) = (
        read(format!("{part}-images-idx3-ubyte"))?,
        read(format!("{part}-labels-idx1-ubyte"))?,
    );
    ensure!(
        images.shape == [labels.values.len(), 28, 28],
        "{part}: {} labels do not go with images of shape {:?}",
        labels.values.len(),
        images.shape
    );
    Ok(Dataset::from_bytes(&images.values, &labels.values)?)
}

fn mask(pixels: &[usize]) -> Vec<u8> {
    (0..784)
        .map(|pixel| pixels.contains(&pixel).into())
        .collect()
}

fn run(flags: &Flags) -> Result<Report> {
    let Some(folder) = &flags.data else {
        return Ok(Report::default().show("help", HOW_TO_GET_THE_DATA));
    };
    flags.common.use_threads()?;
    let (training, test) = (load(folder, "train")?, load(folder, "t10k")?);
    let percent = |pixels: &[usize]| {
        anyhow::Ok(100.0 * Classifier::fit(&training, pixels)?.score(&test)?.accuracy)
    };
    std::fs::create_dir_all(&flags.out).with_context(|| flags.out.display().to_string())?;
    check_output(&flags.out.join("mnist-masks.svg"), None)?;
    let binning = Binning::Above(flags.above.into());
    if flags.mixing {
        return compare_mixing(flags, &Information::new(&training, binning));
    }
    if !flags.tuned {
        return paper::reproduce(flags, &Information::new(&training, binning), percent);
    }
    let selection = Selector::new(PIXELS)
        .binning(binning)
        .seed(flags.common.seed)
        .select(&training)?;
    let accuracy = percent(&selection.features)?;
    write_masks(
        &flags.out.join("mnist-tuned.svg"),
        28,
        &[(format!("tuned, {accuracy:.1} %"), mask(&selection.features))],
    )?;
    Ok(Report::default()
        .show("features", &selection.features)
        .show("accuracy", accuracy / 100.0)
        .show("redundancy", selection.criterion.redundancy)
        .show("synergy", selection.criterion.synergy))
}

fn compare_mixing(flags: &Flags, information: &Information) -> Result<Report> {
    const REPEATS: u64 = 8;
    let (mut rows, mut json) = (Vec::new(), Vec::new());
    for (threshold, beta) in [0.0, flags.threshold]
        .into_iter()
        .flat_map(|cut| [(cut, 20.0), (cut, 100.0)])
    {
        let model = information.model(PIXELS, Criterion::PAPER.sparse(threshold))?;
        let target = Boltzmann::new(&model, beta, Some(PIXELS))?;
        let auto = Auto::for_chains(&target, 16, &Control::new())?;
        let gain = |repeat| {
            let probe = OverlapProbe::new().seed(flags.common.seed.wrapping_mul(REPEATS) + repeat);
            Ok(probe.measure(&target, &auto)?.draws_per_second()
                / probe.measure(&target, &GlobalKawasaki)?.draws_per_second())
        };
        let gain = Interval::of((0..REPEATS).map(gain).collect::<Result<Vec<_>>>()?);
        rows.push(vec![
            threshold.to_string(),
            beta.to_string(),
            gain.to_string(),
            auto.to_string(),
        ]);
        json.push(serde_json::json!({"threshold": threshold, "beta": beta, "gain": gain.mean, "half_width": gain.half_width}));
    }
    Ok(Report::default()
        .text(table(
            &["threshold", "β", "gain in draws a second", "auto chose"],
            rows,
        ))
        .json("mixing", json))
}
