//! Labels between the two languages.

use isoweight::model::Label;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyString, PyTuple};

/// Deeper tuples are taken as text, so that the recursion is bounded.
const MAX_DEPTH: usize = 16;

/// Any object that is no number, string or tuple goes by its `repr`.
pub(crate) fn to_label(object: &Bound<PyAny>) -> PyResult<Label> {
    at_depth(object, 0)
}

fn at_depth(object: &Bound<PyAny>, depth: usize) -> PyResult<Label> {
    if let Ok(text) = object.cast::<PyString>() {
        return Ok(Label::Text(text.to_cow()?.into_owned()));
    }
    if let Ok(number) = object.cast::<PyFloat>() {
        return Ok(Label::Float(number.value().into()));
    }
    if let Ok(parts) = object.cast::<PyTuple>()
        && depth < MAX_DEPTH
    {
        let parts = parts.iter().map(|part| at_depth(&part, depth + 1));
        return Ok(Label::Tuple(parts.collect::<PyResult<_>>()?));
    }
    match object.extract() {
        Ok(number) => Ok(Label::Int(number)),
        Err(_) => Ok(Label::Text(object.repr()?.to_string())),
    }
}

pub(crate) fn to_objects<'py>(
    py: Python<'py>,
    labels: impl Iterator<Item = Label>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let to_object = |label| match label {
        Label::Int(number) => number.into_bound_py_any(py),
        Label::Float(number) => f64::from(number).into_bound_py_any(py),
        Label::Tuple(parts) => Ok(PyTuple::new(py, to_objects(py, parts.into_iter())?)?.into_any()),
        other => other.to_string().into_bound_py_any(py),
    };
    labels.map(to_object).collect()
}
