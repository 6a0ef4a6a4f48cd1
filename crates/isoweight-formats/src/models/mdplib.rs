//! MDPLIB's maximum diversity problems: choose K of n elements so that the sum of the distances
//! between them is greatest.
//!
//! ```text
//! 3 2
//! 0 1 1.5
//! 0 2 2
//! 1 2 4
//! ```
//!
//! The header is `n K`. Then every pair has one row `i j distance`, with elements numbered from 0.

use isoweight_model::Vartype;

use super::content::{Body, Content, Term};
use super::counts::{check_promise, declared_variables};
use crate::error::{Parsed, bail};
use crate::text::{Row, Rows};

pub(super) fn read(file: &Rows) -> Parsed<Content> {
    let mut rows = file.as_list()?;
    let Some(header) = rows.next() else {
        bail!(Malformed, None, "the header `n K` is missing");
    };
    header.require_fields(2..=2, "n K")?;
    let elements = declared_variables(header)?;

    let mut distances = Vec::new();
    for row in rows.clone() {
        row.require_fields(3..=3, "i j value")?;
        distances.push(Term::from_row(row, 0, elements)?);
    }
    // If there are as many rows as pairs and none repeats, then every pair has its row.
    check_promise("pairs", pairs_among(elements), distances.len())?;
    require_distinct_pairs(&distances, rows)?;

    Ok(Content {
        vartype: Some(Vartype::Binary),
        weight: Some(header.whole(1)?),
        maximised: Some(true),
        ..Content::new(elements, Body::Terms(distances), file.titles.warnings())
    })
}

fn pairs_among(elements: usize) -> usize {
    elements * elements.saturating_sub(1) / 2
}

/// There must be as many `distances` as pairs. `rows` are the rows that they came from.
fn require_distinct_pairs<'a>(
    distances: &[Term],
    rows: impl Iterator<Item = Row<'a>>,
) -> Parsed<()> {
    let mut seen = vec![false; distances.len()];
    for (&Term { i, j, .. }, row) in distances.iter().zip(rows) {
        // In the order (0, 1), (0, 2), (1, 2), (0, 3), …, a pair comes after all the pairs of
        // elements below its larger one.
        let place = pairs_among(i.max(j)) + i.min(j);
        if i == j || seen[place] {
            bail!(
                Malformed,
                row.line,
                "({i}, {j}) is not a new pair of different elements"
            );
        }
        seen[place] = true;
    }
    Ok(())
}
