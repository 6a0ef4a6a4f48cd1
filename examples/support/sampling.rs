//! The flags, kernels and report that `sample` and `cluster` share.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueEnum};
use isoweight::mcmc::Run;
use isoweight::mcmc::diagnostics::{Quantity, Worst};
use isoweight::prelude::*;
use isoweight::surrogate::{Plan, Style};
use serde::{Deserialize, Serialize};

use crate::Report;

/// The kernels that can be asked for by name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
pub enum KernelName {
    /// QAOA and conditional MADE, as published
    Paper,
    /// The same idea, tuned for sampling
    Surrogate,
    /// Swaps of any one with any zero
    Kawasaki,
    /// Swaps along couplings
    KawasakiLocal,
    /// The classical control: each block's own Boltzmann law
    BlockBoltzmann,
    /// The fastest exact kernel for this model and β; a step is about a sweep
    Auto,
}

impl std::fmt::Display for KernelName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(
            self.to_possible_value()
                .as_ref()
                .map_or("", |value| value.get_name()),
        )
    }
}

/// How to make a kernel.
#[derive(Debug, Clone, Args)]
#[command(about = None, long_about = None)]
pub struct KernelFlags {
    /// [default: auto, or surrogate if one is saved or loaded]
    #[arg(long)]
    pub kernel: Option<KernelName>,
    /// The most variables in a block
    #[arg(long, default_value_t = 16)]
    pub block_size: usize,
    /// Mebibytes for the surrogate's tables
    #[arg(long, default_value_t = 384)]
    pub memory: u32,
    /// Save the trained surrogate here
    #[arg(long, value_name = "FILE")]
    pub save_surrogate: Option<PathBuf>,
    /// Use this surrogate instead of training one
    #[arg(long, value_name = "FILE")]
    pub load_surrogate: Option<PathBuf>,
}

/// A kernel, with a few words on what it is.
pub type Made = (Box<dyn Kernel<Boltzmann>>, String);

impl KernelFlags {
    /// The flags of a kernel with nothing saved or loaded.
    pub fn of(kernel: KernelName, block_size: usize) -> Self {
        Self {
            kernel: Some(kernel),
            block_size,
            memory: 384,
            save_surrogate: None,
            load_surrogate: None,
        }
    }

    /// Asks for the same kernel, but saves nothing.
    pub fn stop_saving(&mut self) {
        if self.save_surrogate.take().is_some() && self.load_surrogate.is_none() {
            self.kernel.get_or_insert(KernelName::Surrogate);
        }
    }

    /// The kernel's name, and the surrogate that was loaded for it.
    pub fn resolve(&self, target: &Boltzmann) -> Result<(KernelName, Option<Surrogate>)> {
        let loaded = self
            .load_surrogate
            .as_ref()
            .map(|path| Surrogate::load(path, target.model()))
            .transpose()?;
        let has_file = loaded.is_some() || self.save_surrogate.is_some();
        let name = self.kernel.unwrap_or(match &loaded {
            Some(surrogate) if !surrogate.is_tuned() => KernelName::Paper,
            _ if has_file => KernelName::Surrogate,
            _ => KernelName::Auto,
        });
        ensure!(
            !has_file || matches!(name, KernelName::Paper | KernelName::Surrogate),
            "--kernel {name} has no surrogate to save or load"
        );
        if target.weight().is_none() && name != KernelName::Auto {
            bail!(
                "--kernel {name} keeps the number of ones, so it needs --k; --kernel auto also samples with no constraint"
            );
        }
        Ok((name, loaded))
    }

    /// The plan of the surrogate, if one has to be trained.
    pub fn plan(
        &self,
        target: &Boltzmann,
        seed: u64,
        control: &Control,
        adjust: impl FnOnce(Pipeline) -> Pipeline,
    ) -> Result<Option<Plan>> {
        let pipeline = match self.resolve(target)? {
            (KernelName::Paper, None) => Pipeline::paper(),
            (KernelName::Surrogate, None) => Pipeline::tuned(),
            _ => return Ok(None),
        };
        Ok(Some(
            adjust(
                pipeline
                    .block_size(self.block_size)
                    .seed(seed)
                    .control(control.clone()),
            )
            .plan(target)?,
        ))
    }

    /// Makes the kernel for `chains`, with the surrogate that was `trained` from the [`plan`](Self::plan).
    pub fn make(
        &self,
        target: &Boltzmann,
        trained: Option<Surrogate>,
        chains: usize,
        seed: u64,
        control: &Control,
    ) -> Result<Made> {
        let (model, (name, loaded)) = (target.model(), self.resolve(target)?);
        let style = match name {
            KernelName::Kawasaki => {
                return Ok((Box::new(GlobalKawasaki), "global Kawasaki".to_owned()));
            }
            KernelName::KawasakiLocal => {
                return Ok((
                    Box::new(LocalKawasaki::new(model)),
                    "local Kawasaki".to_owned(),
                ));
            }
            KernelName::Auto => {
                let auto = Auto::for_chains(target, chains, control)?;
                let detail = auto.to_string();
                return Ok((Box::new(auto), detail));
            }
            KernelName::BlockBoltzmann => {
                let partitions = Partitioner::block_size(self.block_size)
                    .partition(model, &mut Stream::new(seed, "partitions", 0))?;
                let kernel = BlockKernel::new(
                    model,
                    &partitions,
                    BlockBoltzmann::with_control(target, &partitions, control)?,
                )?;
                return Ok((
                    Box::new(kernel),
                    format!(
                        "the Boltzmann laws of {} blocks",
                        partitions.blocks().count()
                    ),
                ));
            }
            KernelName::Paper => Style::paper(),
            KernelName::Surrogate => Style::tuned(),
        };
        let surrogate = trained
            .or(loaded)
            .context("no surrogate was trained or loaded")?;
        self.save_surrogate
            .as_ref()
            .map(|path| surrogate.save(path))
            .transpose()?;
        let kernel = surrogate.kernel_with(
            target,
            &style
                .memory_budget((self.memory as usize) << 20)
                .control(control.clone()),
        )?;
        let kept = 100.0 * surrogate.partitions().kept_coupling(model);
        Ok((
            Box::new(kernel),
            format!(
                "networks of {} blocks, which hold {kept:.0} % of the coupling",
                surrogate.blocks().len()
            ),
        ))
    }
}

/// How long to run, and what to keep.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct RunFlags {
    /// The inverse temperature
    #[arg(long, default_value_t = 0.5)]
    pub beta: f64,
    /// Independent chains
    #[arg(long, default_value_t = 4)]
    pub chains: usize,
    /// Kernel steps of each chain after burn-in [default: up to 10,000 sweeps]
    #[arg(long)]
    steps: Option<u64>,
    /// Steps to discard first [default: a tenth of --steps]
    #[arg(long)]
    burn_in: Option<u64>,
    /// Keep every T-th state
    #[arg(long, default_value_t = 1, value_name = "T", value_parser = clap::value_parser!(u64).range(1..))]
    pub thin: u64,
    /// Write the draws to a .npy or .csv file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

impl RunFlags {
    /// The steps, and those of burn-in.
    pub fn lengths(&self, target: &Boltzmann, kernel: KernelName) -> (u64, u64) {
        let count = target.model().variables() as u64;
        let usual = if kernel == KernelName::Auto {
            (200_000_000 / count).clamp(100, 10_000)
        } else {
            (2000 * count).min(10_000_000)
        };
        let steps = self.steps.unwrap_or(usual);
        (steps, self.burn_in.unwrap_or(steps / 10))
    }

    /// The plan of the run.
    pub fn sampler(&self, target: &Boltzmann, kernel: KernelName, seed: u64) -> Sampler<State> {
        let (steps, burn_in) = self.lengths(target, kernel);
        Sampler::new()
            .chains(self.chains)
            .steps(steps)
            .burn_in(burn_in)
            .thin(self.thin)
            .seed(seed)
    }
}

/// The report of a run.
pub fn describe(
    target: &Boltzmann,
    (kernel, detail): (KernelName, &str),
    preparation: Duration,
    run: &Run<State>,
) -> Report {
    let summary = run.summary().ok();
    let worst = run
        .worst()
        .map(|worst| WorstReport::new(worst, target.model()));
    Report::default()
        .show("kernel", kernel.to_string())
        .show("detail", detail)
        .show("n", target.model().variables())
        .show("k", target.weight())
        .show("beta", target.beta())
        .show("chains", run.last_states().len())
        .show("steps", run.steps())
        .show("draws", run.draws())
        .show("prepare_seconds", preparation.as_secs_f64())
        .show("sample_seconds", run.sampling_time().as_secs_f64())
        .show("acceptance", run.acceptance())
        .show("mean_energy", run.mean_energy())
        .show("mcse", summary.map(|summary| summary.mcse))
        .show("best_energy", run.lowest_energy())
        .show("ess", summary.map(|summary| summary.ess_bulk))
        .show("ess_tail", summary.and_then(|summary| summary.ess_tail))
        .show("r_hat", summary.map(|summary| summary.r_hat))
        .json("worst", &worst)
        .text(format!(
            "{:18} {}",
            "worst",
            worst.map_or("-".to_owned(), |worst| worst.to_string())
        ))
        .warn(run.warnings())
}

/// The monitored quantity that mixed worst, with a variable called by its label.
#[derive(Serialize)]
struct WorstReport {
    quantity: String,
    ess: f64,
    r_hat: f64,
}

impl WorstReport {
    fn new(worst: Worst, model: &Model) -> Self {
        let label = match worst.quantity {
            Quantity::Variable { index } => model.labels().nth(index),
            _ => None,
        };
        Self {
            quantity: label.map_or(worst.quantity.to_string(), |label| {
                format!("variable {label}")
            }),
            ess: worst.ess,
            r_hat: worst.r_hat,
        }
    }
}

impl std::fmt::Display for WorstReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}: ESS {:.0}, R-hat {:.4}",
            self.quantity, self.ess, self.r_hat
        )
    }
}
