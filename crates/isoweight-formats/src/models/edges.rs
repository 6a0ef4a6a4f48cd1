//! Lists of edges, as the Gset graphs for max-cut have them.
//!
//! ```text
//! 3 2
//! 1 2 1.5
//! 2 3 -1
//! ```
//!
//! The header counts the vertices and the edges. Then each edge has a row `i j [weight]`, with
//! vertices numbered from 1.

use super::content::{Body, Content, Term};
use super::counts::{check_promise, declared_variables};
use super::repeats::{Listing, Repeats};
use crate::error::{Parsed, bail};
use crate::text::Rows;

pub(super) fn read(file: &Rows) -> Parsed<Content> {
    let mut rows = file.as_list()?;
    let Some(header) = rows.next() else {
        bail!(Malformed, None, "the header `n m` is missing");
    };
    header.require_fields(2..=2, "n m")?;
    let vertices = declared_variables(header)?;

    // All rows have a weight or none has, so that one cut short is noticed.
    let first_edge = rows.clone().next();
    let is_weighted = first_edge.is_some_and(|row| row.values.len() > 2);
    let mut edges = Vec::new();
    for row in rows {
        if is_weighted {
            row.require_fields(3..=3, "i j weight")?;
        } else {
            row.require_fields(2..=2, "i j")?;
        }
        edges.push(Term::from_row(row, 1, vertices)?);
    }
    // A list with both directions of each edge may count them as one.
    let promised = header.whole(1)?;
    let counts_pairs =
        promised.saturating_mul(2) == edges.len() && Listing::of(&edges).one_way == 0;
    if !counts_pairs {
        check_promise("edges", promised, edges.len())?;
    }

    let content = Content::new(
        vertices,
        Body::Edges(edges, Some(Repeats::Add)),
        file.titles.warnings(),
    );
    Ok(content.labelled_from_one())
}
