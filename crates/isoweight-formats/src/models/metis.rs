//! Adjacency lists, as Karypis's METIS manual defines its graph files.
//!
//! ```text
//! 3 2
//! 2
//! 1 3
//! 2
//! ```
//!
//! The header is `n m [fmt [ncon]]`, for n vertices and m edges. Then each vertex in turn has a
//! line that lists its neighbours, numbered from 1. So every edge appears twice, once at each end.
//! [`Layout`] explains `fmt` and `ncon`.

use super::content::{Body, Content, Term};
use super::counts::{check_promise, declared_variables};
use super::repeats::Repeats;
use crate::error::{Parsed, bail};
use crate::text::{Row, Rows};

pub(super) fn read(file: &Rows) -> Parsed<Content> {
    let mut rows = file.as_list()?;
    let Some(header) = rows.next() else {
        bail!(Malformed, None, "the header `n m` is missing");
    };
    header.require_fields(2..=4, "n m [fmt [ncon]]")?;
    let vertices = declared_variables(header)?;
    let layout = Layout::of(header)?;

    // A blank line is an isolated vertex, unless every vertex has its line without it.
    let blanks_are_vertices = rows.len() < vertices;
    let mut ends = EdgeEnds::default();
    let mut vertex = 0;
    for row in rows {
        if blanks_are_vertices {
            vertex += row.blanks_before;
        }
        if vertex >= vertices {
            bail!(
                Malformed,
                row.line,
                "the header promises {vertices} vertices but there are more lines"
            );
        }
        ends.add_row(row, &layout, vertex, vertices)?;
        vertex += 1;
    }

    // Editors drop the last line end, which may be all there is of a last isolated vertex.
    let most_vertices = vertex + file.trailing_blanks + 1;
    check_promise("vertices", vertices, most_vertices.min(vertices))?;
    let promised_ends = header.whole(1)?.saturating_mul(2);
    check_promise("edge ends", promised_ends, ends.len())?;
    let edges = ends.into_edges()?;

    let mut warnings = file.titles.warnings();
    if layout.vertex_fields > 0 {
        warnings.push("vertex sizes and weights were ignored: K counts vertices".to_owned());
    }
    Ok(
        Content::new(vertices, Body::Edges(edges, Some(Repeats::Add)), warnings)
            .labelled_from_one(),
    )
}

/// What a vertex's line holds. The three digits of `fmt` say, from the left, whether it starts
/// with the vertex's size, whether `ncon` weights of the vertex follow, and whether each neighbour
/// is followed by the weight of its edge.
struct Layout {
    fmt: usize,
    /// The number of fields before the first neighbour.
    vertex_fields: usize,
    has_edge_weights: bool,
}

impl Layout {
    fn of(header: Row) -> Parsed<Self> {
        let field_or_zero = |at: usize| {
            if at < header.values.len() {
                header.whole(at)
            } else {
                Ok(0)
            }
        };
        let fmt = field_or_zero(2)?;
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&fmt) {
            bail!(
                Malformed,
                header.line,
                "fmt is {fmt}; it must be three digits, each 0 or 1"
            );
        }
        let ncon = field_or_zero(3)?.max(1);

        let has_size = fmt / 100 == 1;
        let has_vertex_weights = fmt / 10 % 10 == 1;
        let vertex_weights = if has_vertex_weights { ncon } else { 0 };
        Ok(Self {
            fmt,
            vertex_fields: usize::from(has_size) + vertex_weights,
            has_edge_weights: fmt % 10 == 1,
        })
    }

    fn fields_per_neighbour(&self) -> usize {
        if self.has_edge_weights { 2 } else { 1 }
    }

    fn check(&self, row: Row) -> Parsed<()> {
        let fields = row.values.len();
        let fits = fields >= self.vertex_fields
            && (fields - self.vertex_fields).is_multiple_of(self.fields_per_neighbour());
        if !fits {
            bail!(
                Malformed,
                row.line,
                "{fields} fields do not fit fmt {:03}",
                self.fmt
            );
        }
        Ok(())
    }
}

/// The edges as each of their two ends lists them, always with `i < j`.
#[derive(Default)]
struct EdgeEnds {
    from_lower: Vec<Term>,
    from_higher: Vec<Term>,
}

impl EdgeEnds {
    fn len(&self) -> usize {
        self.from_lower.len() + self.from_higher.len()
    }

    /// Adds the edges in the row of `vertex`, which is one of `vertices`.
    fn add_row(&mut self, row: Row, layout: &Layout, vertex: usize, vertices: usize) -> Parsed<()> {
        layout.check(row)?;
        for at in (layout.vertex_fields..row.values.len()).step_by(layout.fields_per_neighbour()) {
            let neighbour = row.position(at, 1, vertices)?;
            if neighbour == vertex {
                bail!(Malformed, row.line, "vertex {} lists itself", vertex + 1);
            }
            let edge = Term {
                i: vertex.min(neighbour),
                j: vertex.max(neighbour),
                value: if layout.has_edge_weights {
                    row.values[at + 1]
                } else {
                    1.0
                },
            };
            if vertex < neighbour {
                self.from_lower.push(edge);
            } else {
                self.from_higher.push(edge);
            }
        }
        Ok(())
    }

    /// Each edge once. The two ends must agree, so the two lists must be the same when sorted.
    fn into_edges(mut self) -> Parsed<Vec<Term>> {
        let ends = |edge: &Term| (edge.i, edge.j);
        let order = |a: &Term, b: &Term| ends(a).cmp(&ends(b)).then(a.value.total_cmp(&b.value));
        self.from_lower.sort_unstable_by(order);
        self.from_higher.sort_unstable_by(order);

        for at in 0..self.from_lower.len().max(self.from_higher.len()) {
            let lower = self.from_lower.get(at);
            let higher = self.from_higher.get(at);
            if lower != higher {
                // The later of the two edges may yet find its match, but the earlier cannot.
                let earlier = lower.into_iter().chain(higher).map(ends).min();
                let (i, j) = earlier.unwrap_or_default();
                bail!(
                    Malformed,
                    None,
                    "the edge ({}, {}) is not listed alike by both its ends",
                    i + 1,
                    j + 1
                );
            }
        }
        Ok(self.from_lower)
    }
}
