//! What a file holds, and how the reader's settings turn it into a model.

use isoweight_model::{Constraints, Graph, Label, Model, Problem, Vartype};
use nalgebra::DMatrix;

use super::repeats::{Listing, Repeats, Settler};
use super::{Format, Instance, ModelReader, adjacency};
use crate::error::{Fault, Parsed, bail, fault};
use crate::text::Row;

/// A value that belongs to two variables: a term, an entry of a matrix, or an edge.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Term {
    pub(super) i: usize,
    pub(super) j: usize,
    pub(super) value: f64,
}

impl Term {
    /// Reads `i j [value]`, where `count` variables are numbered from `base`. The value is 1 if
    /// it is left out.
    pub(super) fn from_row(row: Row, base: usize, count: usize) -> Parsed<Self> {
        Ok(Self {
            i: row.position(0, base, count)?,
            j: row.position(1, base, count)?,
            value: row.values.get(2).copied().unwrap_or(1.0),
        })
    }

    pub(super) fn is_diagonal(&self) -> bool {
        self.i == self.j
    }

    /// Its two variables, the lower first.
    pub(super) fn ends(&self) -> (usize, usize) {
        (self.i.min(self.j), self.i.max(self.j))
    }

    pub(super) fn has_same_ends(&self, other: &Self) -> bool {
        self.ends() == other.ends()
    }
}

/// A file's numbers, by what they mean.
pub(super) enum Body {
    /// Terms of the energy. One on the diagonal is linear, for spins too.
    Terms(Vec<Term>),
    /// Entries of the Q in `vᵀQv`. One on the diagonal multiplies a square, so it is linear for a
    /// binary (x² = x) and constant for a spin (s² = 1).
    Entries(Vec<Term>),
    /// The whole of that Q.
    Matrix(DMatrix<f64>),
    /// A graph, on which a problem has yet to be posed, and what the format means by an edge that
    /// is listed again.
    Edges(Vec<Term>, Option<Repeats>),
}

/// The rows and bounds of a file that has such things.
#[derive(Default)]
pub(super) struct Restrictions {
    pub(super) constraints: Constraints,
    /// The first of them that one K cannot stand for.
    pub(super) beyond_weight: Option<Fault>,
}

impl Restrictions {
    pub(super) fn note_beyond_weight(&mut self, fault: impl FnOnce() -> Fault) {
        self.beyond_weight.get_or_insert_with(fault);
    }
}

/// All that a file says. `None` is where it says nothing.
pub(super) struct Content {
    pub(super) body: Body,
    pub(super) variables: usize,
    pub(super) vartype: Option<Vartype>,
    pub(super) offset: f64,
    pub(super) labels: Option<Vec<Label>>,
    pub(super) weight: Option<usize>,
    pub(super) restrictions: Restrictions,
    pub(super) maximised: Option<bool>,
    pub(super) warnings: Vec<String>,
}

impl Content {
    pub(super) fn new(variables: usize, body: Body, warnings: Vec<String>) -> Self {
        Self {
            body,
            variables,
            vartype: None,
            offset: 0.0,
            labels: None,
            weight: None,
            restrictions: Restrictions::default(),
            maximised: None,
            warnings,
        }
    }

    /// For formats that count from 1, so that results name variables as the file does.
    pub(super) fn labelled_from_one(self) -> Self {
        Self {
            labels: Some((1..=self.variables as i64).map(Label::Int).collect()),
            ..self
        }
    }

    /// Builds the model. A setting may fill a gap in the file, but may not contradict it.
    pub(super) fn into_instance(
        mut self,
        format: Format,
        settings: &ModelReader,
    ) -> Parsed<Instance> {
        if settings.problem.is_some() && matches!(self.body, Body::Terms(_)) {
            bail!(
                Ambiguous,
                None,
                "--problem is for graphs, and this {format} file holds a model"
            );
        }
        let mut model = self.build_model(settings)?;

        let vartype = model.vartype();
        if settings.vartype.is_some_and(|given| given != vartype) {
            bail!(
                Ambiguous,
                None,
                "--vartype contradicts the file or the problem, which is {vartype:?}"
            );
        }

        // An energy is always minimised. A problem that maximises has negated its own already.
        let maximised = self.is_maximised(settings)?;
        let is_negated = settings.problem.and_then(maximises) == Some(true);
        if maximised && !is_negated {
            model = model.scaled(-1.0)?;
        }

        if let Some(labels) = self.labels {
            model = model.with_labels(labels)?;
        }
        let variables = self.variables;
        if let Some(weight) = self.weight
            && weight > variables
        {
            bail!(
                Malformed,
                None,
                "K = {weight} exceeds the {variables} variables"
            );
        }
        Ok(Instance {
            model,
            weight: self.weight,
            maximised,
            format,
            warnings: self.warnings,
        })
    }

    /// The sense of the objective: the file's, or else the problem's, or else the user's.
    fn is_maximised(&self, settings: &ModelReader) -> Parsed<bool> {
        let stated = self.maximised.or(settings.problem.and_then(maximises));
        if settings.maximise && stated == Some(false) {
            bail!(
                Ambiguous,
                None,
                "--maximize contradicts the file or the problem, which minimises"
            );
        }
        Ok(stated.unwrap_or(settings.maximise))
    }

    /// Turns the body into a model. The body is taken out, so that its memory is freed early.
    fn build_model(&mut self, settings: &ModelReader) -> Parsed<Model> {
        let vartype = self.vartype.or(settings.vartype);
        // A bare matrix is by custom that of a QUBO. Lists of terms have no such custom.
        let matrix_vartype = vartype.unwrap_or(Vartype::Binary);
        let is_graph = settings.problem.is_some();

        match std::mem::replace(&mut self.body, Body::Terms(Vec::new())) {
            Body::Terms(terms) => {
                let Some(vartype) = vartype else {
                    bail!(
                        Ambiguous,
                        None,
                        "the file does not state its vartype; \
                         give --vartype spin or --vartype binary, or --problem if it is a graph"
                    );
                };
                let mut builder = Model::builder(vartype, self.variables);
                for term in terms {
                    if term.is_diagonal() {
                        builder.linear(term.i, term.value);
                    } else {
                        builder.quadratic(term.i, term.j, term.value);
                    }
                }
                Ok(builder.offset(self.offset).build()?)
            }
            Body::Entries(entries) if is_graph => self.pose_on_matrix(settings, entries),
            Body::Matrix(matrix) if is_graph => {
                self.pose_on_matrix(settings, adjacency::entries_of(&matrix))
            }
            Body::Entries(entries) => {
                let mut builder = Model::builder(matrix_vartype, self.variables);
                for entry in entries {
                    builder.quadratic(entry.i, entry.j, entry.value);
                }
                Ok(builder.offset(self.offset).build()?)
            }
            Body::Matrix(matrix) => Ok(Model::from_matrix(matrix_vartype, &matrix)?),
            Body::Edges(mut edges, custom) => {
                let problem = required_problem(settings)?;
                let loops = drop_loops(&mut edges);
                let guess = self.settle(&mut edges, settings.repeats, custom)?;
                self.warnings.extend(guess.into_iter().chain(loops));
                self.pose(problem, edges)
            }
        }
    }

    /// The model of a problem on the graph with this adjacency matrix.
    fn pose_on_matrix(&mut self, settings: &ModelReader, entries: Vec<Term>) -> Parsed<Model> {
        let mut edges = adjacency::directed_edges(entries);
        // A matrix has both directions of an edge by its nature, so that needs no warning.
        let is_symmetric = Listing::of(&edges).one_way == 0;
        let guess = self.settle(&mut edges, settings.repeats, Some(Repeats::Once))?;
        self.warnings.extend(guess.filter(|_| !is_symmetric));
        self.pose(required_problem(settings)?, edges)
    }

    fn settle(
        &self,
        edges: &mut Vec<Term>,
        given: Option<Repeats>,
        custom: Option<Repeats>,
    ) -> Parsed<Option<String>> {
        let label_of = |vertex: usize| Some(self.labels.as_ref()?.get(vertex)?.to_string());
        let name_of = &|vertex| label_of(vertex).unwrap_or_else(|| vertex.to_string());
        Settler {
            given,
            custom,
            name_of,
        }
        .settle(edges)
    }

    /// The model of a problem on the graph with these edges.
    fn pose(&self, problem: Problem, edges: Vec<Term>) -> Parsed<Model> {
        let edges = edges.into_iter().map(|edge| (edge.i, edge.j, edge.value));
        Ok(Graph::new(self.variables, edges)?.to_model(problem)?)
    }
}

/// Takes out the edges from a vertex to itself, and returns a warning if there were any.
fn drop_loops(edges: &mut Vec<Term>) -> Option<String> {
    let loops = edges.extract_if(.., |edge| edge.is_diagonal()).count();
    (loops > 0).then(|| {
        format!(
            "{loops} edges from a vertex to itself were ignored; if they are linear terms, the file is no graph"
        )
    })
}

fn required_problem(settings: &ModelReader) -> Parsed<Problem> {
    let advice = "give --problem max-cut, min-cut, densest or ising";
    settings
        .problem
        .ok_or_else(|| fault!(Ambiguous, None, "this is a graph; {advice}"))
}

/// Whether a problem maximises its objective. An Ising energy leaves that to the user.
fn maximises(problem: Problem) -> Option<bool> {
    match problem {
        Problem::Ising => None,
        Problem::MaxCut | Problem::Densest => Some(true),
        _ => Some(false),
    }
}
