//! What a file holds, and how the reader's settings turn it into a model.

use isoweight_model::{Graph, Label, Model, Problem, Vartype};
use nalgebra::DMatrix;

use super::{Format, Instance, ModelReader};
use crate::error::{Parsed, ensure, fault};

pub(super) type Terms = Vec<(usize, usize, f64)>;

pub(super) enum Body {
    /// `(i, i, v)` is a linear term, for spins too.
    Terms(Terms),
    /// Entries of the Q in `vᵀQv`.
    Entries(Terms),
    Matrix(DMatrix<f64>),
    Edges(Terms),
}

pub(super) struct Content {
    pub(super) body: Body,
    pub(super) variables: usize,
    pub(super) vartype: Option<Vartype>,
    pub(super) offset: f64,
    pub(super) labels: Option<Vec<Label>>,
    pub(super) weight: Option<usize>,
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

    pub(super) fn into_instance(
        mut self,
        format: Format,
        settings: &ModelReader,
    ) -> Parsed<Instance> {
        let is_graph = matches!(self.body, Body::Edges(_));
        ensure!(
            is_graph || settings.problem.is_none(),
            Ambiguous,
            None,
            "--problem is for graphs, and this {format} file holds a model"
        );
        let vartype = self.vartype.or(settings.vartype);
        let from_terms = |vartype, terms: Terms, diagonal_is_linear: bool| {
            let mut builder = Model::builder(vartype, self.variables);
            for (i, j, value) in terms {
                if i == j && diagonal_is_linear {
                    builder.linear(i, value)
                } else {
                    builder.quadratic(i, j, value)
                };
            }
            builder.offset(self.offset).build()
        };
        let mut is_negated = false;
        let mut model = match self.body {
            Body::Terms(terms) => {
                let unknown = || {
                    fault!(
                        Ambiguous,
                        None,
                        "the file does not state its vartype; give --vartype spin or --vartype binary"
                    )
                };
                from_terms(vartype.ok_or_else(unknown)?, terms, true)?
            }
            Body::Entries(entries) => {
                from_terms(vartype.unwrap_or(Vartype::Binary), entries, false)?
            }
            Body::Matrix(matrix) => {
                Model::from_matrix(vartype.unwrap_or(Vartype::Binary), &matrix)?
            }
            Body::Edges(edges) => {
                let unknown = || {
                    fault!(
                        Ambiguous,
                        None,
                        "this is a graph; give --problem max-cut, min-cut, densest or ising"
                    )
                };
                let (problem, listed) = (settings.problem.ok_or_else(unknown)?, edges.len());
                is_negated = matches!(problem, Problem::MaxCut | Problem::Densest);
                self.maximised = (problem != Problem::Ising).then_some(is_negated);
                let graph = Graph::new(self.variables, edges)?;
                let loops = listed - graph.edges().len();
                self.warnings.extend(
                    (loops > 0)
                        .then(|| format!("{loops} edges from a vertex to itself were ignored")),
                );
                graph.to_model(problem)?
            }
        };
        let agrees = settings
            .vartype
            .is_none_or(|given| given == model.vartype());
        ensure!(
            agrees,
            Ambiguous,
            None,
            "--vartype contradicts the file or the problem, which is {:?}",
            model.vartype()
        );
        let maximised = self.maximised.unwrap_or(settings.maximise);
        ensure!(
            maximised || !settings.maximise,
            Ambiguous,
            None,
            "--maximize contradicts the file or the problem, which minimises"
        );
        if maximised && !is_negated {
            model = model.scaled(-1.0)?;
        }
        if let Some(labels) = self.labels {
            model = model.with_labels(labels)?;
        }
        if let Some(weight) = self.weight {
            ensure!(
                weight <= self.variables,
                Malformed,
                None,
                "K = {weight} exceeds the {} variables",
                self.variables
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
}
