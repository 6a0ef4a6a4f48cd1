//! A graph whose vertices are known only by the names that its edges give them.

use std::collections::HashMap;

use isoweight_model::{Label, MAX_VARIABLES};

use super::content::{Body, Content, Term};
use super::labels::parse_label;
use crate::error::{Parsed, bail, excerpt};
use crate::text::{MAX_VALUES, WHOLE_LIMIT};

/// If fewer than one name in so many is not a number, it may well be a slip.
const RARE_NAMES: usize = 10;

#[derive(Default)]
pub(super) struct NamedEdges {
    /// The vertices are placed in the order of their first mention.
    places: HashMap<Label, usize>,
    edges: Vec<Term>,
}

impl NamedEdges {
    pub(super) fn add(&mut self, ends: [&str; 2], weight: f64, line: usize) -> Parsed<()> {
        if ends.contains(&"") {
            bail!(Malformed, line, "a cell is empty, so a vertex is missing");
        }
        let [i, j] = ends.map(|name| {
            let next = self.places.len();
            *self.places.entry(vertex_label(name)).or_insert(next)
        });
        self.edges.push(Term {
            i,
            j,
            value: weight,
        });
        if self.places.len() > MAX_VARIABLES || 3 * self.edges.len() > MAX_VALUES {
            bail!(
                TooLarge,
                line,
                "the graph exceeds the limit of {MAX_VARIABLES} vertices or {MAX_VALUES} numbers"
            );
        }
        Ok(())
    }

    pub(super) fn len(&self) -> usize {
        self.edges.len()
    }

    pub(super) fn has_vertex(&self, name: &str) -> bool {
        self.places.contains_key(&vertex_label(name))
    }

    /// Whether there are several edges, and the first touches none of the others.
    pub(super) fn starts_apart(&self) -> bool {
        match &self.edges[..] {
            [first, rest @ ..] if !rest.is_empty() => {
                rest.iter().all(|edge| edge.ends().0 > first.j)
            }
            _ => false,
        }
    }

    /// Vertices that are all numbers are put in ascending order.
    pub(super) fn into_content(mut self, mut warnings: Vec<String>) -> Parsed<Content> {
        if self.edges.is_empty() {
            bail!(
                Malformed,
                None,
                "the file has no edges, so the graph has no vertices"
            );
        }
        let mut vertices: Vec<(Label, usize)> = self.places.into_iter().collect();
        let is_numbered = vertices
            .iter()
            .all(|(label, _)| matches!(label, Label::Int(_)));
        if is_numbered {
            vertices.sort_unstable();
        } else {
            vertices.sort_unstable_by_key(|&(_, place)| place);
        }

        let mut new_places = vec![0; vertices.len()];
        for (new_place, &(_, place)) in vertices.iter().enumerate() {
            new_places[place] = new_place;
        }
        for edge in &mut self.edges {
            (edge.i, edge.j) = (new_places[edge.i], new_places[edge.j]);
        }

        let labels: Vec<Label> = vertices.into_iter().map(|(label, _)| label).collect();
        warnings.extend(if is_numbered {
            gaps(&labels)
        } else {
            stray_name(&labels).or_else(|| like_names(&labels))
        });
        let content = Content::new(labels.len(), Body::Edges(self.edges, None), warnings);
        Ok(Content {
            labels: Some(labels),
            ..content
        })
    }
}

/// pandas and NumPy write the vertex 3 as `3.0` once it has shared an array with the weights.
pub(super) fn vertex_label(name: &str) -> Label {
    let as_float = name
        .contains('.')
        .then(|| name.parse::<f64>().ok())
        .flatten();
    match as_float {
        Some(number) if number.fract() == 0.0 && number.abs() < WHOLE_LIMIT as f64 => {
            Label::Int(number as i64)
        }
        _ => parse_label(name),
    }
}

/// A vertex with no edge is in no list of edges, so a gap may be one.
fn gaps(ascending: &[Label]) -> Option<String> {
    let (&Label::Int(lowest), &Label::Int(highest)) = (ascending.first()?, ascending.last()?)
    else {
        return None;
    };
    let count = ascending.len();
    let first = lowest.min(1);
    (highest.abs_diff(first) >= count as u64).then(|| {
        format!("the labels have gaps: only {count} of {first} to {highest} occur, and N and K count only those")
    })
}

/// `Oslo`, `OSLO` and `Oslo.` are three vertices, though they were likely meant as one.
fn like_names(labels: &[Label]) -> Option<String> {
    let mut seen = HashMap::new();
    labels.iter().find_map(|label| {
        let name = label.to_string();
        let earlier = seen.insert(name.trim_end_matches('.').to_lowercase(), label)?;
        let [first, second] = [excerpt(&earlier.to_string()), excerpt(&name)];
        Some(format!(
            "{first} and {second} were read as different vertices"
        ))
    })
}

fn stray_name(labels: &[Label]) -> Option<String> {
    let mut names = labels
        .iter()
        .filter(|label| matches!(label, Label::Text(_)));
    let is_rare = names.clone().count() * RARE_NAMES < labels.len();
    let name = excerpt(&names.next()?.to_string());
    is_rare.then(|| format!("{name} was read as a vertex, though most are numbers"))
}
