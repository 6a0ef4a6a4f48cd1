//! Labels as names that every LP reader takes, and back.
//!
//! A label may be any text, but a name may not: `a + b` or `End` would change the problem. Such a
//! label is written under a plain name, and a comment above the objective says what that stands for.

use std::collections::{HashMap, HashSet};

use isoweight_model::Label;

use super::sections::is_keyword;
use crate::error::{Parsed, fault};
use crate::models::program::Program;
use crate::text::Snippet;

/// These open the comments, which go on with `name=JSON`.
pub(super) const VARIABLE_NOTE: &str = "isoweight variable ";
pub(super) const ROW_NOTE: &str = "isoweight row ";
/// CPLEX allows 255. The rest is room to tell like names apart.
const MAX_CHARS: usize = 200;

/// Hands out names, each once.
pub(super) struct Namer {
    /// Labels that are good names as they stand keep them.
    reserved: HashSet<String>,
    given: HashSet<String>,
}

impl Namer {
    pub(super) fn for_labels(labels: impl Iterator<Item = Label>) -> Self {
        let as_name = |label| match label {
            Label::Text(text) if plain(&text) == text => Some(text),
            _ => None,
        };
        Self {
            reserved: labels.filter_map(as_name).collect(),
            given: HashSet::new(),
        }
    }

    pub(super) fn name(&mut self, label: &Label) -> String {
        let mut name = plain(&label.to_string());
        let is_own = matches!(label, Label::Text(text) if *text == name);
        while self.given.contains(&name) || (!is_own && self.reserved.contains(&name)) {
            name += &format!("_{}", self.given.len());
        }
        self.given.insert(name.clone());
        name
    }
}

/// The nearest thing to `text` that is safe as a name.
fn plain(text: &str) -> String {
    let safe = |c: char| match c {
        '[' => '(',
        ']' => ')',
        _ if c.is_ascii_alphanumeric() || "_.,()".contains(c) => c,
        _ => '_',
    };
    let name: String = text.chars().take(MAX_CHARS).map(safe).collect();
    let starts_as_name = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    let is_reserved = is_keyword(&name) || ["free", "integer"].contains(&&*name.to_lowercase());
    if starts_as_name && !is_reserved && !starts_as_number(&name) {
        name
    } else {
        format!("x{name}")
    }
}

/// dimod and HiGHS try C's `strtod` first, and CPLEX keeps `e9` for exponents.
fn starts_as_number(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let is_exponent = matches!(lower.as_bytes(), [b'e', b'0'..=b'9', ..]);
    is_exponent || lower.starts_with("inf") || lower.starts_with("nan")
}

/// Gives variables and rows the labels that the comments say they stand for.
pub(super) fn restore(program: &mut Program, comments: &[Snippet]) -> Parsed<()> {
    let mut labels = noted(comments, VARIABLE_NOTE)?;
    for variable in &mut program.variables {
        if let Label::Text(name) = &variable.label
            && let Some(label) = labels.remove(name.as_str())
        {
            variable.label = label;
        }
    }
    let titles = noted(comments, ROW_NOTE)?;
    for name in program.rows.iter_mut().filter_map(|row| row.name.as_mut()) {
        if let Some(title) = titles.get(name.as_str()) {
            *name = title.to_string();
        }
    }
    Ok(())
}

fn noted<'a>(comments: &'a [Snippet], opening: &str) -> Parsed<HashMap<&'a str, Label>> {
    let mut labels = HashMap::new();
    for Snippet { line, text } in comments {
        if let Some((name, json)) = text
            .strip_prefix(opening)
            .and_then(|rest| rest.split_once('='))
        {
            let label = serde_json::from_str(json)
                .map_err(|error| fault!(Malformed, *line, "the label: {error}"))?;
            labels.insert(name, label);
        }
    }
    Ok(labels)
}
