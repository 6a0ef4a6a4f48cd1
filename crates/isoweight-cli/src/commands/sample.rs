use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use isoweight::prelude::*;
use isoweight::run::{KernelName, KernelRecipe, Sampled};

use super::Command;
use crate::model_flags::ModelFlags;
use crate::{Common, Report, plot};

const DEFAULT_VARIABLES: usize = 64;

/// Draws exact Boltzmann samples, with exactly K ones, counts on groups or no constraint.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  isoweight sample --k 20 --beta 0.8 --out draws.npy --plot chains.svg"
)]
pub struct Sample {
    #[command(flatten)]
    model: ModelFlags,
    /// [default: auto, or surrogate if one is saved or loaded]
    #[arg(long, value_parser = kernel_names())]
    kernel: Option<KernelName>,
    /// The most variables in a block
    #[arg(long, default_value_t = KernelRecipe::BLOCK_SIZE)]
    block_size: usize,
    /// Mebibytes for the surrogate's tables
    #[arg(long, default_value_t = KernelRecipe::MEMORY)]
    memory: u32,
    /// Save the trained surrogate here
    #[arg(long, value_name = "FILE")]
    save_surrogate: Option<PathBuf>,
    /// Use this surrogate instead of training one
    #[arg(long, value_name = "FILE")]
    load_surrogate: Option<PathBuf>,
    /// The inverse temperature
    #[arg(long, default_value_t = 0.5)]
    beta: f64,
    /// Independent chains
    #[arg(long, default_value_t = 4)]
    chains: usize,
    /// Kernel steps of each chain after burn-in [default: up to 10,000 sweeps]
    #[arg(long)]
    steps: Option<u64>,
    /// Steps to discard first [default: a tenth of --steps]
    #[arg(long)]
    burn_in: Option<u64>,
    /// Keep every T-th state
    #[arg(long, default_value_t = 1, value_name = "T")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    thin: u64,
    /// Write the draws to a .npy or .csv file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the chains' energies and each variable's share of ones
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Stop after this long, preparation included, and keep what was drawn
    #[arg(long, value_name = "LIMIT")]
    seconds: Option<f64>,
    /// Keep progress in FILE, FILE.blocks and FILE.draws, and resume from them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn kernel_names() -> impl TypedValueParser<Value = KernelName> {
    let value = |name: KernelName| PossibleValue::new(name.as_str()).help(name.description());
    PossibleValuesParser::new(KernelName::all().map(value))
        .try_map(|name| name.parse::<KernelName>())
}

impl Command for Sample {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        let control = self.limited(self.common.control()?)?;
        self.check_outputs()?;
        let (target, warnings) = self.target()?;
        let sampled = self.job(&target, control).run()?;
        Ok(self.present(&sampled)?.warn(warnings))
    }
}

/// The steps of the command, which the example `cluster` takes under MPI.
impl Sample {
    /// Starts the clock of `--seconds`.
    pub fn limited(&self, control: Control) -> Result<Control> {
        let Some(seconds) = self.seconds else {
            return Ok(control);
        };
        let limit =
            Duration::try_from_secs_f64(seconds).with_context(|| format!("--seconds {seconds}"))?;
        Ok(control.time_limit(limit).with_shared_limit())
    }

    /// Fails now if an output could not be written later.
    pub fn check_outputs(&self) -> Result<()> {
        plot::check_name(self.plot.as_deref())?;
        self.model.check_outputs([
            &self.out,
            &self.save_surrogate,
            &self.checkpoint,
            &self.plot,
        ])
    }

    /// The target, and what the model's reader had to say.
    pub fn target(&self) -> Result<(Boltzmann, Vec<String>)> {
        let posed = self.model.load(DEFAULT_VARIABLES, self.common.seed)?;
        Ok((Boltzmann::of(&posed.problem, self.beta)?, posed.warnings))
    }

    /// The job that the flags ask for.
    pub fn job<'a>(&self, target: &'a Boltzmann, control: Control) -> SampleJob<'a> {
        let mut job = SampleJob::new(target)
            .kernel(self.recipe())
            .chains(self.chains)
            .thin(self.thin)
            .seed(self.common.seed)
            .control(control);
        if let Some(steps) = self.steps {
            job = job.steps(steps);
        }
        if let Some(steps) = self.burn_in {
            job = job.burn_in(steps);
        }
        if let Some(path) = &self.out {
            job = job.draws_to(path);
        }
        if let Some(path) = &self.checkpoint {
            job = job.checkpoint(path);
        }
        job
    }

    fn recipe(&self) -> KernelRecipe {
        let recipe = self
            .kernel
            .map_or_else(KernelRecipe::new, KernelRecipe::named);
        let mut recipe = recipe.block_size(self.block_size).memory(self.memory);
        if let Some(path) = &self.save_surrogate {
            recipe = recipe.save_surrogate(path);
        }
        if let Some(path) = &self.load_surrogate {
            recipe = recipe.load_surrogate(path);
        }
        recipe
    }

    /// Writes the plot, and returns the report.
    pub fn present(&self, sampled: &Sampled) -> Result<Report> {
        if let Some(path) = &self.plot {
            plot::write_run(path, &sampled.run)?;
        }
        let figures = &sampled.report;
        let worst = figures.worst.as_ref().map(ToString::to_string);
        let mut report = Report::default()
            .show("kernel", &figures.kernel)
            .show("detail", &figures.detail)
            .show("n", figures.n)
            .show("k", figures.k);
        if let Some(constraints) = &figures.constraints {
            report = report.show("constraints", constraints);
        }
        Ok(report
            .show("beta", figures.beta)
            .show("chains", figures.chains)
            .show("steps", figures.steps)
            .show("draws", figures.draws)
            .show("prepare_seconds", figures.prepare_seconds)
            .show("sample_seconds", figures.sample_seconds)
            .show("acceptance", figures.acceptance)
            .show("mean_energy", figures.mean_energy)
            .show("mcse", figures.mcse)
            .show("best_energy", figures.best_energy)
            .show("ess", figures.ess)
            .show("ess_tail", figures.ess_tail)
            .show("r_hat", figures.r_hat)
            // A line of words for people, and then an object in its place for scripts.
            .show("worst", worst)
            .json("worst", &figures.worst)
            .warn(&figures.warnings))
    }
}
