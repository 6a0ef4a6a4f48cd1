use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use isoweight::formats::Format;
use isoweight::prelude::*;
use isoweight::store::AtomicFile;

/// The flags of every example.
#[derive(Debug, Args)]
#[command(about = None, long_about = None, allow_negative_numbers = true)]
pub struct Common {
    /// The seed of all random choices
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Threads [default: all cores]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print one JSON object instead of a report
    #[arg(long)]
    pub json: bool,
}

impl Common {
    /// Sets up the threads, a progress bar on a terminal, and Ctrl-C. A second Ctrl-C quits at once.
    pub fn control(&self) -> Result<Control> {
        self.use_threads()?;
        let cancel = Arc::new(AtomicBool::new(false));
        let flag = cancel.clone();
        ctrlc::set_handler(move || {
            if flag.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        })?;
        let style = ProgressStyle::with_template("{msg:10} {wide_bar} {percent:>3}%")?;
        let bar = ProgressBar::new(0)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Ok(Control::new()
            .cancel_flag(cancel)
            .on_progress(move |progress| {
                bar.set_message(progress.stage);
                bar.set_length(progress.total);
                bar.set_position(progress.done);
            }))
    }

    /// Sets up the threads alone, for work that Ctrl-C should simply end.
    pub fn use_threads(&self) -> Result<()> {
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0).into())
            .build_global()?)
    }
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum VartypeFlag {
    Spin,
    Binary,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum ProblemFlag {
    MaxCut,
    MinCut,
    Densest,
    Ising,
}

/// The flags of the examples that read a model.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct ModelFlags {
    /// A model or a graph [default: a small spin glass, half of it ones]
    pub model: Option<PathBuf>,
    /// coo, dimod, qbsolv, edges, metis, mtx, dense, mdplib or lp [default: detected]
    #[arg(long)]
    format: Option<Format>,
    /// For a file that does not state it
    #[arg(long)]
    vartype: Option<VartypeFlag>,
    /// What to pose on a graph
    #[arg(long)]
    problem: Option<ProblemFlag>,
    /// Maximise the file's function
    #[arg(long)]
    maximize: bool,
    /// The number of ones [default: the file's, or no constraint]
    #[arg(long)]
    k: Option<usize>,
}

/// A model with its constraint and its sense.
#[derive(Debug)]
pub struct Posed {
    /// The model.
    pub model: Model,
    /// K.
    pub weight: Option<usize>,
    /// The objective over the energy: −1 for a problem that is maximised.
    pub sense: f64,
    /// What the reader had to say.
    pub warnings: Vec<String>,
}

impl ModelFlags {
    /// Reads the model, or makes a spin glass of `default_size` variables.
    pub fn load(&self, default_size: usize, seed: u64) -> Result<Posed> {
        let Some(path) = &self.model else {
            let unused = self.format.is_some()
                || self.vartype.is_some()
                || self.problem.is_some()
                || self.maximize;
            ensure!(
                !unused,
                "--format, --vartype, --problem and --maximize need a MODEL file"
            );
            let model = generate::spin_glass(default_size, 3, seed)?;
            return Ok(Posed {
                model,
                weight: self.k.or(Some(default_size / 2)),
                sense: 1.0,
                warnings: Vec::new(),
            });
        };
        let vartype = self.vartype.map(|flag| match flag {
            VartypeFlag::Spin => Vartype::Spin,
            VartypeFlag::Binary => Vartype::Binary,
        });
        let problem = self.problem.map(|flag| match flag {
            ProblemFlag::MaxCut => Problem::MaxCut,
            ProblemFlag::MinCut => Problem::MinCut,
            ProblemFlag::Densest => Problem::Densest,
            ProblemFlag::Ising => Problem::Ising,
        });
        let mut instance = ModelReader::new()
            .format(self.format)
            .vartype(vartype)
            .problem(problem)
            .maximise(self.maximize)
            .read(path)?;
        if let Some((given, own)) = self
            .k
            .zip(instance.weight)
            .filter(|(given, own)| given != own)
        {
            instance
                .warnings
                .push(format!("--k {given} overrides the file's K = {own}"));
        }
        Ok(Posed {
            sense: instance.objective(1.0),
            model: instance.model,
            weight: self.k.or(instance.weight),
            warnings: instance.warnings,
        })
    }
}

/// Fails now if `output` could not be written later, or is the `input`.
pub fn check_output(output: &Option<PathBuf>, input: Option<&Path>) -> Result<()> {
    if let Some(output) = output {
        let is_input = input.is_some_and(|input| {
            input
                .canonicalize()
                .is_ok_and(|input| output.canonicalize().is_ok_and(|output| input == output))
        });
        ensure!(
            !is_input,
            "{} is the input, and would be overwritten",
            output.display()
        );
        AtomicFile::create(output)?;
    }
    Ok(())
}
