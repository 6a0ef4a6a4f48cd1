//! Lists of edges with no counts above them, as networkx and SNAP have them.
//!
//! ```text
//! 0 1              Oslo Rome 2.5              0 1 {'weight': 2.5}
//! 1 2              Rome Bern 4                1 2 {}
//! ```
//!
//! A vertex is any name, and exists if an edge has it. [`shape`] finds the layout from the first
//! lines, and all the rest must keep to it.

mod attributes;
mod shape;

use std::borrow::Cow;

use shape::{Entry, Shape, is_statement};

use super::content::Content;
use super::vertices::NamedEdges;
use crate::error::{Parsed, bail, excerpt};
use crate::text::{Input, Numbers, Snippet, comment, is_number, words};

/// The attribute that networkx takes for an edge's weight.
const WEIGHT: &str = "weight";

/// Whether the text starts as a list of edges, and as no format with a header of counts.
pub(super) fn opens_list(text: &Input) -> bool {
    Shape::of(text)
        .is_some_and(|shape| (shape.is_even || shape.has_names) && !shape.could_have_counts(text))
}

/// Whether it could be a list of edges if its first row were one.
pub(super) fn has_even_rows(text: &Input) -> bool {
    Shape::of(text).is_some_and(|shape| shape.is_even)
}

pub(super) fn read(text: Input, weight_name: Option<&str>) -> Parsed<Content> {
    let Some(shape) = Shape::of(&text) else {
        bail!(
            Malformed,
            None,
            "expected lines of `source target [weight]`"
        );
    };
    let mut list = List {
        titles: Vec::new(),
        shape,
        weight_name,
        edges: NamedEdges::default(),
        numbers: Numbers::default(),
        warnings: Vec::new(),
        promised: None,
        has_attributes: false,
        has_named_weights: false,
        other_attribute: None,
    };
    text.lines(|line, text| list.add_line(line, text))?;
    list.finish()
}

/// A list as far as it has been read.
struct List<'a> {
    shape: Shape,
    weight_name: Option<&'a str>,
    /// The lines that were skipped.
    titles: Vec<Snippet>,
    edges: NamedEdges,
    numbers: Numbers,
    warnings: Vec<String>,
    /// The edges that SNAP's comment counts.
    promised: Option<usize>,
    has_attributes: bool,
    has_named_weights: bool,
    /// The first attribute with a number that is not the weight.
    other_attribute: Option<String>,
}

impl List<'_> {
    fn add_line(&mut self, line: usize, text: &str) -> Parsed<()> {
        if !is_statement(text) {
            self.promised = self.promised.or_else(|| promised_edges(text));
            return Ok(());
        }
        if self.titles.len() < self.shape.titles {
            self.titles.push(Snippet::new(line, text));
            return Ok(());
        }
        let Shape {
            separator, width, ..
        } = self.shape;
        let Entry { cells, dictionary } = Entry::of(text, separator);
        if cells.len() != width {
            let found = cells.len();
            bail!(
                Malformed,
                line,
                "the line has {found} fields but the first edge has {width}"
            );
        }
        let written = match (cells.get(2), dictionary) {
            (Some(_), Some(_)) => bail!(
                Ambiguous,
                line,
                "the edge has both a third field and attributes"
            ),
            (Some(weight), None) => Some(weight.as_ref()),
            (None, Some(dictionary)) => self.weight_among(dictionary),
            (None, None) => None,
        };
        let weight =
            written.map_or(Ok(1.0), |weight| self.numbers.read(weight, separator, line))?;
        self.edges.add([&cells[0], &cells[1]], weight, line)
    }

    fn weight_among<'d>(&mut self, dictionary: &'d str) -> Option<&'d str> {
        self.has_attributes = true;
        let mut weight = None;
        for (key, value) in attributes::items(dictionary) {
            if key == self.weight_name.unwrap_or(WEIGHT) {
                weight = Some(value);
            } else if self.other_attribute.is_none() && is_number(value) {
                self.other_attribute = Some(excerpt(key));
            }
        }
        self.has_named_weights |= weight.is_some();
        weight
    }

    /// A title looks much like a damaged edge, and a header like a sound one. Their words show which.
    fn judge_first_lines(&mut self) -> Parsed<()> {
        for Snippet { line, text } in &self.titles {
            let Entry { cells, .. } = Entry::of(text, self.shape.separator);
            let is_vertex = |name: &Cow<str>| !is_number(name) && self.edges.has_vertex(name);
            if cells.len() <= self.shape.width && cells.iter().take(2).any(is_vertex) {
                bail!(
                    Malformed,
                    *line,
                    "the line names a vertex, but is not an edge like the rest"
                );
            }
            self.warnings
                .push(format!("line {line} was skipped as a title"));
        }
        let could_be_header = self.shape.has_names && self.shape.width == 2 && !self.has_attributes;
        if could_be_header && self.edges.starts_apart() {
            let warning = "the first line was read as an edge; if it is a header, name its columns source and target";
            self.warnings.push(warning.to_owned());
        }
        Ok(())
    }

    fn finish(mut self) -> Parsed<Content> {
        self.judge_first_lines()?;
        self.numbers.finish()?;
        match (
            self.has_named_weights,
            self.weight_name,
            self.other_attribute,
        ) {
            (false, Some(name), _) => bail!(
                Malformed,
                None,
                "no edge has the attribute {}",
                excerpt(name)
            ),
            (false, None, Some(name)) => self.warnings.push(format!(
                "every edge weighs 1; if the weights are {name}, give --edge-weight {name}"
            )),
            _ => {}
        }
        // SNAP counts an edge that it lists in both directions as one or as two.
        let found = self.edges.len();
        if let Some(promised) = self
            .promised
            .filter(|&count| count != found && count.saturating_mul(2) != found)
        {
            self.warnings.push(format!(
                "a comment promises {promised} edges but there are {found}; is the file truncated?"
            ));
        }
        self.edges.into_content(self.warnings)
    }
}

/// The last number of `# Nodes: 10 Edges: 40`.
fn promised_edges(line: &str) -> Option<usize> {
    match words(comment(line)?).take(4).collect::<Vec<_>>()[..] {
        ["Nodes", _, "Edges", count] => count.parse().ok(),
        _ => None,
    }
}
