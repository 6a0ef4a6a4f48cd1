//! Edge lists and METIS adjacency lists.

use super::content::{Body, Content, Terms};
use super::{counted, declared};
use crate::error::{Parsed, ensure, fault};
use crate::text::{Row, Rows};

pub(super) fn edges(rows: &Rows) -> Parsed<Content> {
    let mut warnings = Vec::new();
    let mut rows = rows.unlabelled(&mut warnings)?;
    let header = rows
        .next()
        .ok_or_else(|| fault!(Malformed, None, "the header `n m` is missing"))?;
    header.expect(2..=2, "n m")?;
    let count = declared(header.whole(0)?, header.line)?;
    // All lines have a weight or none has, so that one cut short is noticed.
    let is_weighted = rows.clone().next().is_some_and(|row| row.values.len() > 2);
    let edge = |row: Row| {
        if is_weighted {
            row.expect(3..=3, "i j weight")?
        } else {
            row.expect(2..=2, "i j")?
        }
        Ok((
            row.position(0, 1, count)?,
            row.position(1, 1, count)?,
            row.values.get(2).copied().unwrap_or(1.0),
        ))
    };
    let edges: Terms = rows.map(edge).collect::<Parsed<_>>()?;
    counted("edges", header.whole(1)?, edges.len())?;
    Ok(Content::new(count, Body::Edges(edges), warnings).labelled_from_one())
}

pub(super) fn metis(all: &Rows) -> Parsed<Content> {
    let mut warnings = Vec::new();
    let mut rows = all.unlabelled(&mut warnings)?;
    let header = rows
        .next()
        .ok_or_else(|| fault!(Malformed, None, "the header `n m` is missing"))?;
    header.expect(2..=4, "n m [fmt [ncon]]")?;
    let count = declared(header.whole(0)?, header.line)?;
    let optional = |at: usize| {
        if at < header.values.len() {
            header.whole(at)
        } else {
            Ok(0)
        }
    };
    let code = optional(2)?;
    ensure!(
        [0, 1, 10, 11, 100, 101, 110, 111].contains(&code),
        Malformed,
        header.line,
        "fmt is {code}; it must be three digits, each 0 or 1"
    );
    let (leading, stride) = (
        code / 100 + code / 10 % 10 * optional(3)?.max(1),
        1 + code % 10,
    );
    warnings.extend(
        (leading > 0)
            .then(|| "vertex sizes and weights were ignored: K counts vertices".to_owned()),
    );
    // A blank line is an isolated vertex, unless every vertex has its line without it.
    let blanks_count = rows.len() < count;
    let (mut vertex, mut forwards, mut backwards) = (0, Vec::new(), Vec::new());
    for row in rows {
        vertex += if blanks_count { row.blanks_before } else { 0 };
        ensure!(
            vertex < count,
            Malformed,
            row.line,
            "the header promises {count} vertices but there are more lines"
        );
        let is_whole = row.values.len() >= leading && (row.values.len() - leading) % stride == 0;
        ensure!(
            is_whole,
            Malformed,
            row.line,
            "{} fields do not fit fmt {code:03}",
            row.values.len()
        );
        for at in (leading..row.values.len()).step_by(stride) {
            let (other, weight) = (
                row.position(at, 1, count)?,
                if stride == 2 { row.values[at + 1] } else { 1.0 },
            );
            ensure!(
                other != vertex,
                Malformed,
                row.line,
                "vertex {} lists itself",
                vertex + 1
            );
            if vertex < other {
                forwards.push((vertex, other, weight))
            } else {
                backwards.push((other, vertex, weight))
            }
        }
        vertex += 1;
    }
    // Editors drop the last line end, which may be all there is of a last isolated vertex.
    counted(
        "vertices",
        count,
        count.min(vertex + all.trailing_blanks + 1),
    )?;
    counted(
        "edge ends",
        header.whole(1)?.saturating_mul(2),
        forwards.len() + backwards.len(),
    )?;
    for side in [&mut forwards, &mut backwards] {
        side.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
    }
    if let Some(at) =
        (0..forwards.len().max(backwards.len())).find(|&at| forwards.get(at) != backwards.get(at))
    {
        let (i, j) = [&forwards, &backwards]
            .iter()
            .filter_map(|side| side.get(at))
            .map(|edge| (edge.0 + 1, edge.1 + 1))
            .min()
            .unwrap_or_default();
        return Err(fault!(
            Malformed,
            None,
            "the edge ({i}, {j}) is not listed alike by both its ends"
        ));
    }
    Ok(Content::new(count, Body::Edges(forwards), warnings).labelled_from_one())
}
