//! The reader's settings, and what it returns.

use std::io::Read;
use std::path::Path;

use isoweight_model::{Model, Problem, Vartype};

use super::{Format, detect};
use crate::FormatError;
use crate::error::Parsed;
use crate::text::from_path;

/// A model with what its file says about it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// The model, whose energy is always to be minimised.
    pub model: Model,
    /// K, the number of variables that must be one, if the file carries it.
    pub weight: Option<usize>,
    /// Whether the problem's own objective is maximised, and so is minus the energy.
    pub maximised: bool,
    /// The format that it was read as.
    pub format: Format,
    /// What was skipped or may surprise.
    pub warnings: Vec<String>,
}

impl Instance {
    /// An energy as a value of the problem's own objective, such as the weight of a cut.
    pub fn objective(&self, energy: f64) -> f64 {
        // Unlike negation, subtraction does not turn 0 into −0.
        if self.maximised { 0.0 - energy } else { energy }
    }
}

/// Settings for reading a model. Errors name each by its usual flag, such as `--vartype`.
///
/// A graph is not yet a model, so it needs a problem to be posed on it:
///
/// ```
/// use isoweight_formats::ModelReader;
/// use isoweight_model::Problem;
///
/// // Three vertices and two weighted edges.
/// let graph = "3 2\n1 2 1.5\n2 3 4\n";
/// let reader = ModelReader::new().problem(Problem::MaxCut);
/// let instance = reader.read_from(graph.as_bytes(), "path")?;
///
/// // Putting the middle vertex on its own cuts both edges.
/// let energy = instance.model.energy(&[0, 1, 0])?;
/// assert_eq!(instance.objective(energy), 5.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct ModelReader {
    pub(super) format: Option<Format>,
    pub(super) vartype: Option<Vartype>,
    pub(super) problem: Option<Problem>,
    pub(super) maximise: bool,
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

    /// Spins or binaries, for a file that does not say. One that says otherwise is refused.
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
    ///
    /// # Errors
    /// If the file cannot be opened, and otherwise as for [`read_from`](Self::read_from).
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Instance, FormatError> {
        from_path(path.as_ref(), |file| self.parse(file))
    }

    /// Reads from anywhere, in one pass. `name` stands for the file in errors.
    ///
    /// # Errors
    /// If the input cannot be read, breaks the rules of its format, passes a limit or does not
    /// make a model. Also if it fits two formats, needs a setting that was not given, or
    /// contradicts one that was. The error's [`Cause`](crate::Cause) says which.
    pub fn read_from(&self, reader: impl Read, name: &str) -> Result<Instance, FormatError> {
        self.parse(reader).map_err(|fault| fault.in_file(name))
    }

    fn parse(&self, reader: impl Read) -> Parsed<Instance> {
        let (format, content) = detect::read(reader, self)?;
        content.into_instance(format, self)
    }
}
