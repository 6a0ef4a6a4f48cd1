use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use isoweight::partition::BlockRule;
use isoweight::prelude::*;
use isoweight::run::{GoalReport, KernelName, KernelRecipe, Sampled};

use super::Command;
use crate::model_flags::{ModelFlags, reading_report};
use crate::{Common, Report, count, count_in, plot};

const DEFAULT_VARIABLES: usize = 64;

/// Draws exact Boltzmann samples, with exactly K ones, counts on groups or no constraint.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  isoweight sample --k 20 --beta 0.8 --ess 1000 --out draws.npy --plot chains.svg"
)]
pub struct Sample {
    #[command(flatten)]
    model: ModelFlags,
    /// [default: auto, or surrogate if one is saved or loaded]
    #[arg(long, value_parser = kernel_names())]
    kernel: Option<KernelName>,
    /// The most variables in a block
    #[arg(long, default_value_t = KernelRecipe::BLOCK_SIZE, value_parser = count::<usize>)]
    block_size: usize,
    /// Which variables share a block [default: connected for paper and block-boltzmann, else auto]
    #[arg(long, value_name = "RULE", conflicts_with = "load_surrogate", value_parser = block_rules())]
    blocks: Option<BlockRule>,
    /// Mebibytes for the surrogate's tables
    #[arg(long, default_value_t = KernelRecipe::MEMORY, value_parser = count::<u32>)]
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
    /// Run until the energy and every variable have this effective sample size, and R-hat under
    /// 1.01. Moves to replica exchange if the chains stay in separate modes
    #[arg(long, value_name = "N", conflicts_with = "steps", value_parser = count_in::<u64>(1..))]
    ess: Option<u64>,
    /// Independent chains [default: 4, or chosen by --ess]
    #[arg(long, value_parser = count::<usize>)]
    chains: Option<usize>,
    /// Kernel steps of each chain after burn-in [default: up to 10,000 sweeps]
    #[arg(long, value_parser = count::<u64>)]
    steps: Option<u64>,
    /// Steps to discard first [default: a tenth of --steps, or chosen by --ess]
    #[arg(long, value_parser = count::<u64>)]
    burn_in: Option<u64>,
    /// Keep every T-th state [default: 1, or chosen by --ess]
    #[arg(long, value_name = "T", value_parser = count_in::<u64>(1..))]
    thin: Option<u64>,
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

fn block_rules() -> impl TypedValueParser<Value = BlockRule> {
    let names = PossibleValuesParser::new(BlockRule::all().map(BlockRule::as_str));
    names.try_map(|name| name.parse::<BlockRule>())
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
        let (target, report) = self.target()?;
        let sampled = self.job(&target, control).run()?;
        self.present(report, &sampled)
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

    /// The target, and a report of what was read.
    pub fn target(&self) -> Result<(Boltzmann, Report)> {
        let posed = self.model.load(DEFAULT_VARIABLES, self.common.seed)?;
        Ok((
            Boltzmann::of(&posed.problem, self.beta)?,
            reading_report(&posed),
        ))
    }

    /// The job that the flags ask for.
    pub fn job<'a>(&self, target: &'a Boltzmann, control: Control) -> SampleJob<'a> {
        let mut job = SampleJob::new(target)
            .kernel(self.recipe())
            .seed(self.common.seed)
            .control(control);
        if let Some(ess) = self.ess {
            job = job.ess(ess);
        }
        if let Some(chains) = self.chains {
            job = job.chains(chains);
        }
        if let Some(thin) = self.thin {
            job = job.thin(thin);
        }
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
        if let Some(rule) = self.blocks {
            recipe = recipe.block_rule(rule);
        }
        if let Some(path) = &self.save_surrogate {
            recipe = recipe.save_surrogate(path);
        }
        if let Some(path) = &self.load_surrogate {
            recipe = recipe.load_surrogate(path);
        }
        recipe
    }

    /// Writes the plot, and adds the run to the report.
    pub fn present(&self, report: Report, sampled: &Sampled) -> Result<Report> {
        if let Some(path) = &self.plot {
            plot::write_run(path, &sampled.run)?;
        }
        let figures = &sampled.report;
        let worst = figures.worst.as_ref().map(ToString::to_string);
        let mut report = report
            .show("kernel", &figures.kernel)
            .show("detail", &figures.detail)
            .show("n", figures.n)
            .show("k", figures.k);
        if let Some(constraints) = &figures.constraints {
            report = report.show("constraints", constraints);
        }
        report = report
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
            .json("worst", &figures.worst);
        if let Some(goal) = &figures.goal {
            report = show_goal(report, goal);
        }
        Ok(report.warn(&figures.warnings))
    }
}

fn show_goal(report: Report, goal: &GoalReport) -> Report {
    let verdict = if goal.reached {
        format!("ESS {}, reached", goal.ess)
    } else {
        format!("ESS {}, not reached before {}", goal.ess, goal.ended_by)
    };
    let report = report
        .json("goal", goal)
        .line("goal", verdict)
        .line("least ess", goal.least_ess)
        .line("greatest r hat", goal.greatest_r_hat)
        .line("burn-in", goal.burn_in)
        .line("thin", goal.thin);
    let add_note = |report: Report, note| report.line("note", note);
    goal.notes.iter().fold(report, add_note)
}
