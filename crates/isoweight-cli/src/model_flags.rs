use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use isoweight::formats::Format;
use isoweight::prelude::*;
use isoweight::run::check_output;

/// The couplings of each spin in the glass that stands in when no model is given.
const DEFAULT_DEGREE: usize = 3;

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

/// The flags of the commands that read a model.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub(crate) struct ModelFlags {
    /// A model or a graph [default: a small spin glass, half of it ones]
    model: Option<PathBuf>,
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
pub(crate) struct Posed {
    pub(crate) model: Model,
    pub(crate) weight: Option<usize>,
    is_maximised: bool,
    /// What the reader had to say.
    pub(crate) warnings: Vec<String>,
}

impl Posed {
    /// An energy in the problem's own sense: a cut is a cut.
    pub(crate) fn objective(&self, energy: f64) -> f64 {
        // Starting from 0 keeps −0 out of the report.
        if self.is_maximised {
            0.0 - energy
        } else {
            0.0 + energy
        }
    }

    /// The energy that has this objective.
    pub(crate) fn energy(&self, objective: f64) -> f64 {
        self.objective(objective)
    }
}

impl ModelFlags {
    pub(crate) fn is_from_file(&self) -> bool {
        self.model.is_some()
    }

    /// Fails now if one of the outputs could not be written later, or is the model's file.
    pub(crate) fn check_outputs<const N: usize>(
        &self,
        outputs: [&Option<PathBuf>; N],
    ) -> Result<()> {
        for output in outputs.into_iter().flatten() {
            check_output(output, self.model.as_deref())?;
        }
        Ok(())
    }

    /// Reads the model, or makes a spin glass of `default_size` variables.
    pub(crate) fn load(&self, default_size: usize, seed: u64) -> Result<Posed> {
        if let Some(path) = &self.model {
            return self.read(path);
        }
        let describes_a_file = self.format.is_some()
            || self.vartype.is_some()
            || self.problem.is_some()
            || self.maximize;
        ensure!(
            !describes_a_file,
            "--format, --vartype, --problem and --maximize need a MODEL file"
        );
        Ok(Posed {
            model: generate::spin_glass(default_size, DEFAULT_DEGREE, seed)?,
            weight: self.k.or(Some(default_size / 2)),
            is_maximised: false,
            warnings: Vec::new(),
        })
    }

    fn read(&self, path: &Path) -> Result<Posed> {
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
        let reader = ModelReader::new()
            .format(self.format)
            .vartype(vartype)
            .problem(problem);
        let mut instance = reader.maximise(self.maximize).read(path)?;
        if let (Some(given), Some(own)) = (self.k, instance.weight)
            && given != own
        {
            instance
                .warnings
                .push(format!("--k {given} overrides the file's K = {own}"));
        }
        Ok(Posed {
            model: instance.model,
            weight: self.k.or(instance.weight),
            is_maximised: instance.maximised,
            warnings: instance.warnings,
        })
    }
}
