//! The graphs of the second DIMACS challenge, on cliques and colourings.
//!
//! ```text
//! c a comment
//! p edge 3 2
//! e 1 2
//! e 2 3
//! ```
//!
//! Vertices are numbered from 1. An edge may have a weight after its ends, and `n` lines weigh
//! the vertices.

use super::content::{Body, Content, Term};
use super::counts::{check_promise, declared_variables};
use super::repeats::Repeats;
use crate::error::{Parsed, bail, excerpt};
use crate::text::{Input, Numbers, Row, comment, is_number, split, words};

/// What may follow the `p`.
const KINDS: [&str; 3] = ["edge", "edges", "col"];
/// So many lines of text may come before the header.
const MAX_TITLES: usize = 4;

pub(super) fn is_header(line: &str) -> bool {
    let found: Vec<&str> = words(line).take(3).collect();
    matches!(found[..], ["p", kind, size] if KINDS.contains(&kind) && is_number(size))
}

#[derive(Default)]
struct Graph {
    /// The vertices and the edges that the header counts.
    counts: Option<(usize, usize)>,
    edges: Vec<Term>,
    is_weighted: Option<bool>,
    weighs_vertices: bool,
    numbers: Numbers,
    warnings: Vec<String>,
}

pub(super) fn read(text: Input) -> Parsed<Content> {
    let mut graph = Graph::default();
    text.lines(|line, text| graph.add_line(line, text))?;
    let Graph {
        edges,
        mut warnings,
        ..
    } = graph;
    graph.numbers.finish()?;
    let Some((vertices, promised)) = graph.counts else {
        bail!(Malformed, None, "the line `p edge n m` is missing");
    };

    // Published files count an edge as one or as two, whether or not they list both directions.
    let found = edges.len();
    if promised == 2 * found && found > 0 {
        warnings.push(format!(
            "the header counts {promised} edges, twice as many as there are"
        ));
    } else if promised.saturating_mul(2) != found {
        check_promise("edges", promised, found)?;
    }
    if graph.weighs_vertices {
        warnings.push("vertex weights were ignored: K counts vertices".to_owned());
    }
    let body = Body::Edges(edges, Some(Repeats::Once));
    Ok(Content::new(vertices, body, warnings).labelled_from_one())
}

impl Graph {
    fn add_line(&mut self, line: usize, text: &str) -> Parsed<()> {
        let kind = words(text).next().unwrap_or("c");
        if kind.starts_with(['c', 'C']) || comment(text).is_some() {
            return Ok(());
        }
        match (kind, self.counts) {
            ("p", None) if is_header(text) => {
                let count = |word: &str| word.parse().unwrap_or(f64::NAN);
                let values: Vec<f64> = words(text).skip(2).map(count).collect();
                let header = Row::of(&values, line);
                header.require_fields(2..=2, "p edge n m")?;
                self.counts = Some((declared_variables(header)?, header.whole(1)?));
            }
            ("e", Some((vertices, _))) => self.add_edge(line, text, vertices)?,
            ("n", Some(_)) => self.weighs_vertices = true,
            (_, None) if kind != "e" && self.warnings.len() < MAX_TITLES => {
                self.warnings
                    .push(format!("line {line} was skipped as a title"));
            }
            _ => bail!(
                Malformed,
                line,
                "expected `p edge n m` and then `e i j`, found {}",
                excerpt(text)
            ),
        }
        Ok(())
    }

    fn add_edge(&mut self, line: usize, text: &str, vertices: usize) -> Parsed<()> {
        let fields = split(text);
        // A spreadsheet that did not split the line keeps it all in its first cell.
        let cells = fields
            .cells
            .iter()
            .flat_map(|cell| cell.split_whitespace())
            .skip(1);
        let values = cells.map(|cell| self.numbers.read(cell, fields.separator, line));
        let values: Vec<f64> = values.collect::<Parsed<_>>()?;
        let row = Row::of(&values, line);
        if *self.is_weighted.get_or_insert(values.len() > 2) {
            row.require_fields(3..=3, "i j weight")?;
        } else {
            row.require_fields(2..=2, "i j")?;
        }
        self.edges.push(Term::from_row(row, 1, vertices)?);
        Ok(())
    }
}
