//! A model's numbers that are already in memory, to be read under the same settings as a file.

use std::ops::RangeInclusive;

use isoweight_model::{Label, ModelError, Vartype};
use nalgebra::DMatrix;

use super::content::{Body, Content, Term};
use super::counts::{check_declared, check_matrix_size};
use super::program::{Factors, Limits, Monomial, Row, restrictions_on_binaries};
use super::{Format, ModelReader, Repeats};
use crate::error::{Fault, Parsed, bail};

/// What a file could hold, for [`ModelReader::read_data`]. Variables are numbered from 0, and
/// nothing is checked until it is read.
///
/// ```
/// use isoweight_formats::{ModelData, ModelReader};
/// use isoweight_model::Vartype;
///
/// // To minimise a + 2·b + 3·c, given that 2·a + 2·c = 2.
/// let data = ModelData::terms(3, [(0, 0, 1.0), (1, 1, 2.0), (2, 2, 3.0)])
///     .vartype(Vartype::Binary)
///     .labels(["a", "b", "c"])
///     .row("one of two", [(0, 2.0), (2, 2.0)], 2.0..=2.0);
/// let posed = ModelReader::new().read_data(data, "example")?;
/// assert_eq!(posed.problem.enumerate()?.ground_energy(), 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct ModelData {
    content: Content,
    rows: Vec<Row>,
}

/// Only the size, since there may be millions of numbers.
impl std::fmt::Debug for ModelData {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "ModelData({} variables)", self.content.variables)
    }
}

fn to_terms(triples: impl IntoIterator<Item = (usize, usize, f64)>) -> Vec<Term> {
    let term = |(i, j, value)| Term { i, j, value };
    triples.into_iter().map(term).collect()
}

impl ModelData {
    fn new(variables: usize, body: Body) -> Self {
        Self {
            content: Content::new(variables, body, Vec::new()),
            rows: Vec::new(),
        }
    }

    /// The Q of `vᵀQv` or, if a problem is posed on it, an adjacency matrix.
    pub fn matrix(matrix: DMatrix<f64>) -> Self {
        Self::new(matrix.nrows(), Body::Matrix(matrix))
    }

    /// The same as entries `(row, column, value)`, which add up if they repeat.
    pub fn entries(size: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self::new(size, Body::Entries(to_terms(entries)))
    }

    /// Terms of an energy, which add up if they repeat. `(i, i, value)` is linear, for spins too.
    pub fn terms(variables: usize, terms: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self::new(variables, Body::Terms(to_terms(terms)))
    }

    /// A graph's weighted edges. Those between the same vertices add up, with a warning, unless they
    /// are simply the two directions of every edge.
    pub fn edges(vertices: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self::new(vertices, Body::Edges(to_terms(edges), Some(Repeats::Add)))
    }

    /// Whether the variables are spins or binaries. Terms need this, here or in the reader.
    pub fn vartype(mut self, vartype: impl Into<Option<Vartype>>) -> Self {
        self.content.vartype = vartype.into();
        self
    }

    /// A constant to add to terms or entries.
    pub fn offset(mut self, offset: f64) -> Self {
        self.content.offset = offset;
        self
    }

    /// A label for each variable.
    pub fn labels(mut self, labels: impl IntoIterator<Item = impl Into<Label>>) -> Self {
        self.content.labels = Some(labels.into_iter().map(Into::into).collect());
        self
    }

    /// Limits a sum of `(variable, coefficient)`, in which each variable is 0 or 1. As in an LP
    /// file, all its coefficients must be equal, so that it counts ones.
    pub fn row(
        mut self,
        name: impl Into<String>,
        sum: impl IntoIterator<Item = (usize, f64)>,
        limits: RangeInclusive<f64>,
    ) -> Self {
        let monomial = |(variable, coefficient)| Monomial {
            coefficient,
            factors: Factors::One(variable),
        };
        self.rows.push(Row {
            line: 0,
            name: Some(name.into()),
            sum: sum.into_iter().map(monomial).collect(),
            limits: Limits::between(*limits.start(), *limits.end()),
        });
        self
    }

    /// The content, and a format whose files could hold it.
    pub(super) fn into_content(mut self, settings: &ModelReader) -> Parsed<(Format, Content)> {
        self.check_sizes()?;
        let content = &mut self.content;
        let format = match content.body {
            Body::Matrix(_) => Format::Dense,
            Body::Entries(_) => Format::Mtx,
            Body::Edges(..) => Format::Edges,
            Body::Terms(_) => Format::Coo,
        };
        let is_graph = settings.problem.is_some();
        if format == Format::Coo && is_graph {
            bail!(
                Ambiguous,
                None,
                "--problem is for graphs and matrices, and this is a model"
            );
        }
        if content.offset != 0.0 && (is_graph || format == Format::Dense) {
            bail!(
                Unsupported,
                None,
                "only terms and entries can have an offset"
            );
        }
        if settings.format.is_some() || settings.triangle.is_some() {
            bail!(Ambiguous, None, "--format and --triangle are for files");
        }
        let restrictions = restrictions_on_binaries(&self.rows, content.variables);
        content.restrictions = restrictions.map_err(|fault| Fault {
            line: None,
            ..fault
        })?;
        Ok((format, self.content))
    }

    fn check_sizes(&self) -> Parsed<()> {
        let count = self.content.variables;
        let terms = match &self.content.body {
            Body::Matrix(matrix) if !matrix.is_square() => {
                let (rows, columns) = matrix.shape();
                return Err(ModelError::NotSquare { rows, columns }.into());
            }
            Body::Matrix(_) => {
                check_matrix_size(count)?;
                &[][..]
            }
            Body::Terms(terms) | Body::Entries(terms) | Body::Edges(terms, _) => terms,
        };
        check_declared(count, None)?;

        let in_terms = terms.iter().map(|term| term.i.max(term.j));
        let monomials = self.rows.iter().flat_map(|row| &row.sum);
        let in_rows = monomials.filter_map(|monomial| match monomial.factors {
            Factors::One(variable) => Some(variable),
            _ => None,
        });
        match in_terms.chain(in_rows).find(|&index| index >= count) {
            Some(index) => Err(ModelError::NoSuchVariable { index, count }.into()),
            None => Ok(()),
        }
    }
}
