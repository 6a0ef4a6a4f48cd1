use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use isoweight::formats::{Format, NamedRules, Posed, Repeats, Triangle};
use isoweight::model::Count;
use isoweight::prelude::*;
use isoweight::run::check_output;

use crate::Report;
use crate::rule_flags::{RuleFlags, count_or_range};

/// The couplings of each spin in the glass that stands in when no model is given.
const DEFAULT_DEGREE: usize = 3;
const STANDARD_INPUT: &str = "-";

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

#[derive(Debug, Clone, Copy, ValueEnum)]
enum RepeatsFlag {
    Once,
    Add,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum TriangleFlag {
    Mirror,
    Zero,
}

/// The flags that say how to read a file.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
#[group(requires = "model", multiple = true)]
struct ReadingFlags {
    /// Whether an edge that is listed again is the same one, or another
    #[arg(long)]
    repeats: Option<RepeatsFlag>,
    /// What the empty triangle of a matrix holds
    #[arg(long)]
    triangle: Option<TriangleFlag>,
    /// The column or attribute with the weights of edges [default: weight]
    #[arg(long, value_name = "NAME")]
    edge_weight: Option<String>,
    /// Which instance of an OR-Library file, from 1
    #[arg(long, value_name = "NUMBER", value_parser = crate::count::<usize>)]
    instance: Option<usize>,
    /// Leave out variables that the file declares but never uses
    #[arg(long)]
    drop_unused: bool,
}

impl ReadingFlags {
    fn reader(&self) -> ModelReader {
        let repeats = self.repeats.map(|flag| match flag {
            RepeatsFlag::Once => Repeats::Once,
            RepeatsFlag::Add => Repeats::Add,
        });
        let triangle = self.triangle.map(|flag| match flag {
            TriangleFlag::Mirror => Triangle::Mirror,
            TriangleFlag::Zero => Triangle::Zero,
        });
        let reader = ModelReader::new()
            .repeats(repeats)
            .triangle(triangle)
            .instance(self.instance)
            .drop_unused(self.drop_unused);
        match &self.edge_weight {
            Some(name) => reader.edge_weight(name),
            None => reader,
        }
    }
}

/// The flags of the commands that read a model.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub(crate) struct ModelFlags {
    /// A model or a graph, or - for standard input [default: a small spin glass, half of it ones]
    model: Option<PathBuf>,
    /// coo, dimod, qbsolv, lp, mps, dense, mtx, npz, orlib, qs, qubist, mdplib, edges, edge-list,
    /// edge-table, dimacs or metis [default: detected]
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
    /// The number of ones, as K or LOW..HIGH [default: the file's, or no constraint]
    #[arg(long, value_parser = count_or_range)]
    k: Option<Count>,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl ModelFlags {
    pub(crate) fn is_from_file(&self) -> bool {
        self.model.is_some()
    }

    /// Fails now if one of the outputs could not be written later, or is one of the inputs.
    pub(crate) fn check_outputs<const N: usize>(
        &self,
        outputs: [&Option<PathBuf>; N],
    ) -> Result<()> {
        for output in outputs.into_iter().flatten() {
            check_output(output, self.model.as_deref())?;
            if let Some(groups) = self.rules.groups_file() {
                check_output(output, Some(groups))?;
            }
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
        let model = generate::spin_glass(default_size, DEFAULT_DEGREE, seed)?;
        let is_uncounted = self.k.is_none() && !self.rules.has_counts();
        let own = Constraints::from(is_uncounted.then_some(default_size / 2));
        Ok(self.rules().pose(&model, own, "the generated model")?)
    }

    fn rules(&self) -> NamedRules {
        match self.k {
            Some(count) => self.rules.rules().total(count),
            None => self.rules.rules(),
        }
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
        let reader = self
            .reading
            .reader()
            .format(self.format)
            .vartype(vartype)
            .problem(problem)
            .maximise(self.maximize)
            .rules(self.rules());
        if path == STANDARD_INPUT {
            return Ok(reader.read_problem_from(std::io::stdin().lock(), "standard input")?);
        }
        Ok(reader.read_problem(path)?)
    }
}

/// The start of a report: what was read, and what the reader had to say.
pub(crate) fn reading_report(posed: &Posed) -> Report {
    let summary = posed.summary();
    Report::default()
        .line("read", summary.to_string())
        .json("read", summary)
        .warn(&posed.warnings)
}
