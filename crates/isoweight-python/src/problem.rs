//! A problem as the Python half describes it. The classes of the same names are in `_numbers.py` and
//! `_posing.py`.

use std::path::PathBuf;

use isoweight::formats::{ModelData, ModelReader, NamedRules, Posed, Repeats, Triangle};
use isoweight::model::{Count, Problem, Vartype};
use isoweight::nalgebra::DMatrix;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::{format_error, one_of, value_error};
use crate::labels::to_label;

const VARTYPES: [(&str, Vartype); 2] = [("binary", Vartype::Binary), ("spin", Vartype::Spin)];
const PROBLEMS: [(&str, Problem); 4] = [
    ("max-cut", Problem::MaxCut),
    ("min-cut", Problem::MinCut),
    ("densest", Problem::Densest),
    ("ising", Problem::Ising),
];
const REPEATS: [(&str, Repeats); 2] = [("once", Repeats::Once), ("add", Repeats::Add)];
const TRIANGLES: [(&str, Triangle); 2] = [("mirror", Triangle::Mirror), ("zero", Triangle::Zero)];

#[derive(FromPyObject)]
struct Triples<'py> {
    /// `entries`, `terms` or `edges`.
    kind: String,
    size: usize,
    first: PyReadonlyArray1<'py, usize>,
    second: PyReadonlyArray1<'py, usize>,
    values: PyReadonlyArray1<'py, f64>,
}

#[derive(FromPyObject)]
enum Body<'py> {
    Matrix(PyReadonlyArray2<'py, f64>),
    Triples(Triples<'py>),
}

#[derive(FromPyObject)]
struct Row {
    name: String,
    sum: Vec<(usize, f64)>,
    low: f64,
    high: f64,
}

#[derive(FromPyObject)]
struct Numbers<'py> {
    body: Body<'py>,
    labels: Option<Vec<Bound<'py, PyAny>>>,
    vartype: Option<String>,
    offset: f64,
    rows: Vec<Row>,
}

impl Numbers<'_> {
    /// It is a copy, since other threads may change the arrays once the GIL is released.
    fn into_data(self) -> PyResult<ModelData> {
        let mut data = match &self.body {
            Body::Matrix(matrix) => {
                let matrix = matrix.as_array();
                let (rows, columns) = matrix.dim();
                ModelData::matrix(DMatrix::from_fn(rows, columns, |i, j| matrix[[i, j]]))
            }
            Body::Triples(triples) => triples.to_data(),
        };
        let vartype = one_of("vartype", self.vartype.as_deref(), &VARTYPES)?;
        data = data.vartype(vartype).offset(self.offset);
        if let Some(labels) = &self.labels {
            data = data.labels(labels.iter().map(to_label).collect::<PyResult<Vec<_>>>()?);
        }
        for row in self.rows {
            data = data.row(row.name, row.sum, row.low..=row.high);
        }
        Ok(data)
    }
}

impl Triples<'_> {
    fn to_data(&self) -> ModelData {
        let pairs = self
            .first
            .as_array()
            .into_iter()
            .zip(self.second.as_array());
        let triples = pairs
            .zip(self.values.as_array())
            .map(|((&i, &j), &value)| (i, j, value));
        match self.kind.as_str() {
            "entries" => ModelData::entries(self.size, triples),
            "edges" => ModelData::edges(self.size, triples),
            _ => ModelData::terms(self.size, triples),
        }
    }
}

/// The fewest ones, and the most if there is a limit.
type Limits = (usize, Option<usize>);

fn to_count((low, high): Limits) -> Count {
    Count::between(low, high.unwrap_or(usize::MAX))
}

#[derive(FromPyObject)]
struct Rules<'py> {
    total: Option<Limits>,
    groups_file: Option<PathBuf>,
    groups: Vec<(String, Vec<Bound<'py, PyAny>>)>,
    counts: Vec<(String, Limits)>,
    fixed: Vec<(Bound<'py, PyAny>, bool)>,
}

impl Rules<'_> {
    fn into_named(self) -> PyResult<NamedRules> {
        let mut rules = NamedRules::new();
        if let Some(total) = self.total {
            rules = rules.total(to_count(total));
        }
        if let Some(path) = self.groups_file {
            rules = rules.groups_file(path);
        }
        for (name, members) in self.groups {
            rules = rules.group(
                name,
                members.iter().map(to_label).collect::<PyResult<Vec<_>>>()?,
            );
        }
        for (name, count) in self.counts {
            rules = rules.count(name, to_count(count));
        }
        for (label, is_one) in self.fixed {
            rules = rules.fix(to_label(&label)?.to_string(), is_one);
        }
        Ok(rules)
    }
}

#[derive(FromPyObject)]
struct Reading {
    problem: Option<String>,
    maximize: bool,
    vartype: Option<String>,
    format: Option<String>,
    repeats: Option<String>,
    triangle: Option<String>,
    edge_weight: Option<String>,
    instance: Option<usize>,
    drop_unused: bool,
}

impl Reading {
    fn into_reader(self) -> PyResult<ModelReader> {
        let unknown = |name: &str, error| value_error(format!("`format` is {name:?}, but {error}"));
        let parse = |name: String| name.parse().map_err(|error| unknown(&name, error));
        let format = self.format.map(parse).transpose()?;
        let reader = ModelReader::new()
            .problem(one_of("problem", self.problem.as_deref(), &PROBLEMS)?)
            .maximise(self.maximize)
            .vartype(one_of("vartype", self.vartype.as_deref(), &VARTYPES)?)
            .format(format)
            .repeats(one_of("repeats", self.repeats.as_deref(), &REPEATS)?)
            .triangle(one_of("triangle", self.triangle.as_deref(), &TRIANGLES)?)
            .instance(self.instance)
            .drop_unused(self.drop_unused);
        Ok(match self.edge_weight {
            Some(name) => reader.edge_weight(name),
            None => reader,
        })
    }
}

#[derive(FromPyObject)]
enum Source<'py> {
    File(PathBuf),
    Numbers(Numbers<'py>),
}

#[derive(FromPyObject)]
pub(crate) struct Posing<'py> {
    source: Source<'py>,
    reading: Reading,
    rules: Rules<'py>,
}

impl Posing<'_> {
    /// Whether only the library will know the labels.
    pub(crate) fn is_from_file(&self) -> bool {
        matches!(self.source, Source::File(_))
    }

    pub(crate) fn input_files(&self) -> Vec<PathBuf> {
        let model = match &self.source {
            Source::File(path) => Some(path),
            Source::Numbers(_) => None,
        };
        model
            .into_iter()
            .chain(&self.rules.groups_file)
            .cloned()
            .collect()
    }

    /// Takes all that it needs from Python. The reading that it returns can then run on any thread.
    pub(crate) fn into_reading(self) -> PyResult<Box<dyn FnOnce() -> PyResult<Posed> + Send>> {
        let reader = self.reading.into_reader()?.rules(self.rules.into_named()?);
        Ok(match self.source {
            Source::File(path) => Box::new(move || reader.read_problem(path).map_err(format_error)),
            Source::Numbers(numbers) => {
                let data = numbers.into_data()?;
                Box::new(move || reader.read_data(data, "the model").map_err(format_error))
            }
        })
    }
}
