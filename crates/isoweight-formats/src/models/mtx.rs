//! MatrixMarket.

use super::content::{Body, Content, Terms};
use super::{counted, declared};
use crate::error::{Parsed, ensure, excerpt, fault};
use crate::text::{Row, Rows, words};

pub(super) fn read(rows: &Rows, as_graph: bool) -> Parsed<Content> {
    let banner = rows
        .comments
        .iter()
        .map(|(line, text)| (*line, text.to_lowercase()))
        .find(|(_, text)| text.starts_with("%matrixmarket"));
    let (line, banner) =
        banner.ok_or_else(|| fault!(Malformed, None, "the %%MatrixMarket line is missing"))?;
    let [
        _,
        "matrix",
        layout @ ("coordinate" | "array"),
        field @ ("real" | "double" | "integer" | "pattern"),
        symmetry @ ("general" | "symmetric"),
    ] = words(&banner).collect::<Vec<_>>()[..]
    else {
        let kind = excerpt(banner["%matrixmarket".len()..].trim());
        return Err(fault!(
            Unsupported,
            line,
            "{kind} is not a real, integer or pattern matrix that is general or symmetric"
        ));
    };
    let (is_array, is_symmetric, mut warnings) =
        (layout == "array", symmetry == "symmetric", Vec::new());
    let mut rows = rows.unlabelled(&mut warnings)?;
    let header = rows
        .next()
        .ok_or_else(|| fault!(Malformed, None, "the line of sizes is missing"))?;
    if is_array {
        header.expect(2..=2, "rows columns")?
    } else {
        header.expect(3..=3, "rows columns entries")?
    }
    let (count, columns) = (declared(header.whole(0)?, header.line)?, header.whole(1)?);
    ensure!(
        count == columns,
        Unsupported,
        header.line,
        "the matrix is {count} × {columns}; it must be square"
    );
    let mut entries: Terms = if is_array {
        counted(
            "entries",
            if is_symmetric {
                count * (count + 1) / 2
            } else {
                count * count
            },
            rows.len(),
        )?;
        let places =
            (0..count).flat_map(|j| (if is_symmetric { j } else { 0 }..count).map(move |i| (i, j)));
        places
            .zip(rows)
            .map(|((i, j), row)| row.expect(1..=1, "value").map(|()| (i, j, row.values[0])))
            .collect::<Parsed<_>>()?
    } else {
        let entry = |row: Row| {
            if field == "pattern" {
                row.expect(2..=2, "i j")?
            } else {
                row.expect(3..=3, "i j value")?
            }
            Ok((
                row.position(0, 1, count)?,
                row.position(1, 1, count)?,
                row.values.get(2).copied().unwrap_or(1.0),
            ))
        };
        let entries: Terms = rows.map(entry).collect::<Parsed<_>>()?;
        counted("entries", header.whole(2)?, entries.len())?;
        entries
    };
    let body = if as_graph {
        Body::Edges(edges_once(entries)?)
    } else {
        entries
            .iter_mut()
            .filter(|entry| is_symmetric && entry.0 != entry.1)
            .for_each(|entry| entry.2 *= 2.0);
        Body::Entries(entries)
    };
    Ok(Content::new(count, body, warnings).labelled_from_one())
}

/// An edge may be listed in one triangle or, with the same weight, in both.
fn edges_once(mut entries: Terms) -> Parsed<Terms> {
    let pair = |&(i, j, _): &(usize, usize, f64)| (i.min(j), i.max(j));
    entries.retain(|&(i, j, weight)| i != j && weight != 0.0);
    entries.sort_unstable_by(|a, b| pair(a).cmp(&pair(b)).then(a.2.total_cmp(&b.2)));
    let edge = |listed: &[(usize, usize, f64)]| {
        let (i, j) = pair(&listed[0]);
        let [upper, lower] = [i, j].map(|row| {
            listed
                .iter()
                .filter(|entry| entry.0 == row)
                .map(|entry| entry.2)
                .reduce(|a, b| a + b)
        });
        if let (Some(upper), Some(lower)) = (upper, lower) {
            ensure!(
                upper == lower,
                Ambiguous,
                None,
                "the edge ({}, {}) weighs {upper} one way and {lower} the other, so this is no undirected graph for --problem",
                i + 1,
                j + 1
            );
        }
        Ok((i, j, upper.or(lower).unwrap_or(0.0)))
    };
    entries
        .chunk_by(|a, b| pair(a) == pair(b))
        .map(edge)
        .collect()
}
