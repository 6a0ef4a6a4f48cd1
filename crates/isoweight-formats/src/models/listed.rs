//! Lists of terms under a header: qbsolv and MDPLIB.

use isoweight_model::Vartype;

use super::content::{Body, Content, Terms};
use super::{counted, declared};
use crate::error::{Parsed, ensure, fault};
use crate::text::{Row, Rows, words};

fn terms<'a>(rows: impl Iterator<Item = Row<'a>>, count: usize) -> Parsed<Terms> {
    let term = |row: Row| {
        row.expect(3..=3, "i j value")?;
        Ok((
            row.position(0, 0, count)?,
            row.position(1, 0, count)?,
            row.values[2],
        ))
    };
    rows.map(term).collect()
}

pub(super) fn qbsolv(rows: &Rows) -> Parsed<Content> {
    let layout = "p qubo 0 maxNodes nNodes nCouplers";
    let header = rows
        .comments
        .iter()
        .find(|(_, text)| words(text).take(2).eq(["p", "qubo"]));
    let (line, header) = header.ok_or_else(|| {
        fault!(
            Malformed,
            None,
            "the line `{layout}` must come before the terms"
        )
    })?;
    let counts: Result<Vec<usize>, _> = words(header).skip(3).take(3).map(str::parse).collect();
    let Ok(&[count, nodes, couplers]) = counts.as_deref() else {
        return Err(fault!(Malformed, *line, "expected `{layout}`"));
    };
    for (line, text) in rows.settings("vartype") {
        ensure!(
            text.eq_ignore_ascii_case("binary"),
            Ambiguous,
            line,
            "a qbsolv file is binary, but this comment says {text}"
        );
    }
    let mut warnings = Vec::new();
    let terms = terms(rows.unlabelled(&mut warnings)?, declared(count, *line)?)?;
    let diagonal = terms.iter().filter(|term| term.0 == term.1).count();
    counted("nodes", nodes, diagonal)?;
    counted("couplers", couplers, terms.len() - diagonal)?;
    Ok(Content {
        vartype: Some(Vartype::Binary),
        ..Content::new(count, Body::Terms(terms), warnings)
    })
}

pub(super) fn mdplib(rows: &Rows) -> Parsed<Content> {
    let mut warnings = Vec::new();
    let mut rows = rows.unlabelled(&mut warnings)?;
    let header = rows
        .next()
        .ok_or_else(|| fault!(Malformed, None, "the header `n K` is missing"))?;
    header.expect(2..=2, "n K")?;
    let count = declared(header.whole(0)?, header.line)?;
    let terms = terms(rows.clone(), count)?;
    counted("pairs", count * count.saturating_sub(1) / 2, terms.len())?;
    let mut seen = vec![false; terms.len()];
    for (&(i, j, _), row) in terms.iter().zip(rows) {
        let is_new =
            i != j && !std::mem::replace(&mut seen[i.max(j) * (i.max(j) - 1) / 2 + i.min(j)], true);
        ensure!(
            is_new,
            Malformed,
            row.line,
            "({i}, {j}) is not a new pair of different elements"
        );
    }
    let content = Content::new(count, Body::Terms(terms), warnings);
    Ok(Content {
        vartype: Some(Vartype::Binary),
        weight: Some(header.whole(1)?),
        maximised: Some(true),
        ..content
    })
}
