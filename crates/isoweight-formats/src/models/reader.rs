//! The reader's settings, and what it returns.

use std::io::Read;
use std::path::Path;

use isoweight_model::{Constraints, Model, Problem, Sense, Vartype};

use super::content::Content;
use super::{Format, ModelData, Repeats, Triangle, detect};
use crate::error::{Parsed, bail};
use crate::text::from_path;
use crate::{FormatError, NamedRules, Posed};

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
    pub(super) repeats: Option<Repeats>,
    pub(super) triangle: Option<Triangle>,
    pub(super) edge_weight: Option<String>,
    pub(super) instance: Option<usize>,
    pub(super) drops_unused: bool,
    rules: NamedRules,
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

    /// What a pair means when a graph, or a file of the `n m` kind, lists it again.
    #[must_use]
    pub fn repeats(mut self, repeats: impl Into<Option<Repeats>>) -> Self {
        self.repeats = repeats.into();
        self
    }

    /// What the empty triangle of a matrix means.
    #[must_use]
    pub fn triangle(mut self, triangle: impl Into<Option<Triangle>>) -> Self {
        self.triangle = triangle.into();
        self
    }

    /// The column or the attribute that holds the weights of edges, if it is not `weight`.
    #[must_use]
    pub fn edge_weight(mut self, name: impl Into<String>) -> Self {
        self.edge_weight = Some(name.into());
        self
    }

    /// Which of the instances in an OR-Library file to read, counted from 1.
    #[must_use]
    pub fn instance(mut self, number: impl Into<Option<usize>>) -> Self {
        self.instance = number.into();
        self
    }

    /// Whether to leave out the variables that a qbsolv or Qubist file declares but never uses.
    #[must_use]
    pub fn drop_unused(mut self, drops: bool) -> Self {
        self.drops_unused = drops;
        self
    }

    /// Rules to add to the file's own, or to put in their place. They need
    /// [`read_problem`](Self::read_problem).
    #[must_use]
    pub fn rules(mut self, rules: NamedRules) -> Self {
        self.rules = rules;
        self
    }

    /// Reads a file with all its constraints: groups, ranges and fixed variables.
    ///
    /// ```
    /// use isoweight_formats::ModelReader;
    ///
    /// let text = "Minimize\n a + 2 b + 3 c\nSubject To\n first: a + b = 1\n all: a + b + c >= 2\n\
    ///             Binary\n a b c\nEnd\n";
    /// let posed = ModelReader::new().read_problem_from(text.as_bytes(), "example")?;
    /// assert_eq!(posed.problem.enumerate()?.energies(), [4.0, 5.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`read`](Self::read) and [`NamedRules::pose`].
    pub fn read_problem(&self, path: impl AsRef<Path>) -> Result<Posed, FormatError> {
        let path = path.as_ref();
        let parsed = from_path(path, |file| self.parse_with_constraints(file))?;
        self.pose(parsed, &path.display().to_string())
    }

    /// The same from anywhere. `name` stands for the file in errors.
    ///
    /// # Errors
    /// As for [`read_from`](Self::read_from) and [`NamedRules::pose`].
    pub fn read_problem_from(&self, reader: impl Read, name: &str) -> Result<Posed, FormatError> {
        let parsed = self.parse_with_constraints(reader);
        self.pose(parsed.map_err(|fault| fault.in_file(name))?, name)
    }

    /// The same for numbers that are already in memory. `name` stands for them in errors.
    ///
    /// # Errors
    /// If they do not make a model, need a setting that was not given or contradict one that was, or
    /// have a row that does not count ones; and as for [`NamedRules::pose`].
    pub fn read_data(&self, data: ModelData, name: &str) -> Result<Posed, FormatError> {
        let parsed = data.into_content(self).and_then(|(format, content)| {
            self.check_settings_apply(format, "these numbers")?;
            self.with_constraints(format, content)
        });
        let posed = self.pose(parsed.map_err(|fault| fault.in_file(name))?, name)?;
        Ok(Posed {
            format: None,
            ..posed
        })
    }

    /// Reads a file that has one K or no constraint. One with more is refused, since an
    /// [`Instance`] would lose them.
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

    /// Refuses a setting that this format would ignore.
    fn check_settings_apply(&self, format: Format, input: &str) -> Parsed<()> {
        use Format::{Dense, EdgeList, EdgeTable, Orlib, Qbsolv, Qs, Qubist};
        let has_pairs = self.problem.is_some() || matches!(format, Orlib | Qs | Qubist | Qbsolv);
        let settings = [
            ("--repeats", self.repeats.is_some(), has_pairs),
            ("--triangle", self.triangle.is_some(), format == Dense),
            (
                "--edge-weight",
                self.edge_weight.is_some(),
                matches!(format, EdgeList | EdgeTable),
            ),
            (
                "--instance",
                self.instance.is_some(),
                matches!(format, Orlib | Qs),
            ),
            (
                "--drop-unused",
                self.drops_unused,
                matches!(format, Qbsolv | Qubist | Format::Coo),
            ),
        ];
        for (flag, is_given, applies) in settings {
            if is_given && !applies {
                bail!(Ambiguous, None, "{flag} has no meaning for {input}");
            }
        }
        Ok(())
    }

    fn content(&self, reader: impl Read) -> Parsed<(Format, Content)> {
        let (format, content) = detect::read(reader, self)?;
        self.check_settings_apply(format, &format!("this {format} file"))?;
        Ok((format, content))
    }

    fn parse(&self, reader: impl Read) -> Parsed<Instance> {
        const ADVICE: &str =
            "`read` takes only one equality that fixes the number of ones, so use `read_problem`";
        if self.rules != NamedRules::new() {
            bail!(Unsupported, None, "rules were given; {ADVICE}");
        }
        let (format, mut content) = self.content(reader)?;
        if let Some(fault) = content.restrictions.beyond_weight.take() {
            bail!(Unsupported, fault.line, "{}; {ADVICE}", fault.cause);
        }
        content.into_instance(format, self)
    }

    fn parse_with_constraints(&self, reader: impl Read) -> Parsed<(Instance, Constraints)> {
        let (format, content) = self.content(reader)?;
        self.with_constraints(format, content)
    }

    fn with_constraints(
        &self,
        format: Format,
        mut content: Content,
    ) -> Parsed<(Instance, Constraints)> {
        let mut constraints = std::mem::take(&mut content.restrictions.constraints);
        if constraints.groups().is_empty()
            && let Some(weight) = content.weight
        {
            constraints = constraints.total(weight);
        }
        Ok((content.into_instance(format, self)?, constraints))
    }

    fn pose(
        &self,
        (instance, constraints): (Instance, Constraints),
        name: &str,
    ) -> Result<Posed, FormatError> {
        let posed = self.rules.pose(&instance.model, constraints, name)?;
        let sense = if instance.maximised {
            Sense::Maximise
        } else {
            Sense::Minimise
        };
        Ok(Posed {
            problem: posed.problem.with_sense(sense),
            format: Some(instance.format),
            warnings: [instance.warnings, posed.warnings].concat(),
        })
    }
}
