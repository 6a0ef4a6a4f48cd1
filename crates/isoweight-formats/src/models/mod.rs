//! Model files.

mod content;
mod coo;
mod dense;
mod detect;
mod dimod;
mod graphs;
mod listed;
mod lp;
mod mtx;

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

pub use coo::write_coo;
pub use dimod::write_dimod;
use isoweight_model::{Model, Problem, Vartype};

use crate::FormatError;
use crate::error::{Parsed, ensure};
use crate::text::from_path;

/// The most variables that a file may declare.
const MAX_DECLARED: usize = 10_000_000;

fn declared(count: usize, line: impl Into<Option<usize>>) -> Parsed<usize> {
    ensure!(
        count <= MAX_DECLARED,
        TooLarge,
        line,
        "{count} variables exceed the limit of {MAX_DECLARED}"
    );
    Ok(count)
}

fn counted(what: &str, promised: usize, found: usize) -> Parsed<()> {
    let hint = if found < promised {
        "; is the file truncated?"
    } else {
        ""
    };
    ensure!(
        found == promised,
        Malformed,
        None,
        "the header promises {promised} {what} but there are {found}{hint}"
    );
    Ok(())
}

/// A layout of model files. It parses from, and prints as, its name in lower case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `i j value`, from 0, as dimod writes it.
    Coo,
    /// dimod's JSON, schema 3.
    Dimod,
    /// qbsolv's `p qubo` files.
    Qbsolv,
    /// Gset's `n m`, then `i j [weight]`, from 1.
    Edges,
    /// METIS adjacency lists.
    Metis,
    /// MatrixMarket.
    Mtx,
    /// A square matrix, as CSV or `.npy`.
    Dense,
    /// MDPLIB's `n K`, then `i j distance`.
    Mdplib,
    /// CPLEX LP with binaries and at most a cardinality constraint.
    Lp,
}

impl Format {
    const ALL: [Self; 9] = [
        Self::Coo,
        Self::Dimod,
        Self::Qbsolv,
        Self::Edges,
        Self::Metis,
        Self::Mtx,
        Self::Dense,
        Self::Mdplib,
        Self::Lp,
    ];
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let names = Self::ALL.map(|format| format.to_string());
        let found = names.iter().position(|known| known == name);
        found
            .map(|at| Self::ALL[at])
            .ok_or_else(|| format!("the formats are {}", names.join(", ")))
    }
}

/// A model with what its file says about it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// The model, whose energy is always to be minimised.
    pub model: Model,
    /// K, if the file carries it.
    pub weight: Option<usize>,
    /// Whether the problem's own objective is maximised, and so is minus the energy.
    pub maximised: bool,
    /// The format that it was read as.
    pub format: Format,
    /// What was skipped or may surprise.
    pub warnings: Vec<String>,
}

impl Instance {
    /// An energy in the problem's own sense: a cut is a cut.
    pub fn objective(&self, energy: f64) -> f64 {
        if self.maximised { 0.0 - energy } else { energy }
    }
}

/// Settings for reading a model. Errors name each by its usual flag, such as `--vartype`.
#[derive(Debug, Clone, Default)]
pub struct ModelReader {
    format: Option<Format>,
    vartype: Option<Vartype>,
    problem: Option<Problem>,
    maximise: bool,
}

impl ModelReader {
    /// Takes everything from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this format, instead of detecting one.
    #[must_use]
    pub fn format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.format = format.into();
        self
    }

    /// The vartype, for a file that does not state it. One that states another is refused.
    #[must_use]
    pub fn vartype(mut self, vartype: impl Into<Option<Vartype>>) -> Self {
        self.vartype = vartype.into();
        self
    }

    /// The problem to pose on a graph.
    #[must_use]
    pub fn problem(mut self, problem: impl Into<Option<Problem>>) -> Self {
        self.problem = problem.into();
        self
    }

    /// Whether the file's function is to be maximised, where the file does not say.
    #[must_use]
    pub fn maximise(mut self, maximise: bool) -> Self {
        self.maximise = maximise;
        self
    }

    /// Reads a file.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Instance, FormatError> {
        from_path(path.as_ref(), |file| self.parse(file))
    }

    /// Reads from anywhere, in one pass. `name` stands for the file in errors.
    pub fn read_from(&self, reader: impl Read, name: &str) -> Result<Instance, FormatError> {
        self.parse(reader).map_err(|fault| fault.of(name))
    }

    fn parse(&self, reader: impl Read) -> Parsed<Instance> {
        let (format, content) = detect::read(reader, self)?;
        content.into_instance(format, self)
    }
}
