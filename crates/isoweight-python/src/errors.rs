//! The library's errors and warnings, as Python shows them.

use std::fmt::Display;
use std::io::{self, ErrorKind};

use isoweight::formats::{Cause, FormatError};
use isoweight::run::RunError;
use isoweight::store::StoreError;
use isoweight::surrogate::SurrogateError;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::import_exception!(isoweight._errors, MissingFileError);

/// The library's messages call each setting by its flag. These are the keywords for them.
const KEYWORDS: [(&str, &str); 20] = [
    ("--checkpoint", "checkpoint"),
    ("--count", "counts"),
    ("--drop-unused", "drop_unused"),
    ("--edge-weight", "edge_weight"),
    ("--ess", "ess"),
    ("--fix", "fixed"),
    ("--format", "format"),
    ("--groups", "groups"),
    ("--instance", "instance"),
    ("--k", "k"),
    ("--kernel", "kernel"),
    ("--maximize", "maximize"),
    ("--problem", "problem"),
    ("--repeats", "repeats"),
    ("--seconds", "seconds"),
    ("--steps", "steps"),
    ("--task", "task"),
    ("--thin", "thin"),
    ("--triangle", "triangle"),
    ("--vartype", "vartype"),
];

/// A message with keywords in place of flags. What it quotes is the user's, and stays as it is.
pub(crate) fn in_keywords(message: impl Display) -> String {
    let mut is_quoting = false;
    let reword = |word: &str| {
        let flag = word.trim_end_matches([' ', ',', ';']);
        let known = KEYWORDS.iter().find(|&&(known, _)| known == flag);
        let reworded = match known {
            Some((_, keyword)) if !is_quoting => format!("`{keyword}`{}", &word[flag.len()..]),
            _ => word.to_owned(),
        };
        let quotes = word
            .replace(r"\\", "")
            .replace(r#"\""#, "")
            .matches('"')
            .count();
        is_quoting ^= quotes % 2 == 1;
        reworded
    };
    message
        .to_string()
        .split_inclusive(' ')
        .map(reword)
        .collect()
}

pub(crate) fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(in_keywords(error))
}

pub(crate) fn format_error(error: FormatError) -> PyErr {
    match &error.cause {
        Cause::Io(cause) => file_error(cause, &error),
        _ => value_error(error),
    }
}

pub(crate) fn run_error(error: RunError) -> PyErr {
    match &error {
        RunError::Store(StoreError::Io { cause, .. })
        | RunError::Surrogate(SurrogateError::Store(StoreError::Io { cause, .. })) => {
            file_error(cause, &error)
        }
        _ => value_error(error),
    }
}

/// A `ValueError` if the path or the content is bad, and otherwise the usual kind of `OSError`.
fn file_error(cause: &io::Error, error: &impl Display) -> PyErr {
    if cause.raw_os_error().is_none() {
        return value_error(error);
    }
    match cause.kind() {
        ErrorKind::NotFound => MissingFileError::new_err(error.to_string()),
        ErrorKind::IsADirectory | ErrorKind::NotADirectory | ErrorKind::InvalidFilename => {
            value_error(error)
        }
        kind => io::Error::new(kind, error.to_string()).into(),
    }
}

/// The value that stands beside `word`, which was given for `keyword`.
pub(crate) fn one_of<T: Copy>(
    keyword: &str,
    word: Option<&str>,
    choices: &[(&str, T)],
) -> PyResult<Option<T>> {
    let find = |word: &str| {
        let found = choices.iter().find(|&&(name, _)| name == word);
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
            value_error(format!(
                "`{keyword}` is {word:?}; it must be one of {names:?}"
            ))
        })
    };
    word.map(find).transpose()
}
