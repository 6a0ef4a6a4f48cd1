//! The `.qubo` files of D-Wave's qbsolv.
//!
//! ```text
//! c a comment
//! p qubo 0 4 1 2
//! 0 0 1.5
//! 0 1 -2
//! 1 3 0.5
//! ```
//!
//! After `p qubo` come a topology, which is ignored, and the numbers of variables, of linear terms
//! (nodes) and of quadratic terms (couplers). Variables are binary and are numbered from 0.
//!
//! bqpjson writes the comments `c scale : a` and `c offset : b`, for the objective
//! `a · (b + terms)`. It declares as many variables as its highest id needs, whichever exist.

use isoweight_model::Vartype;

use super::content::{Body, Content, Term};
use super::counts::{check_declared, check_promise};
use super::repeats::settle_terms;
use super::{ModelReader, coo, unused};
use crate::error::{Parsed, bail};
use crate::text::{Input, Rows, Snippet, finite_number, starts_with_words, words};

pub(super) const HEADER_WORDS: [&str; 2] = ["p", "qubo"];
const HEADER_LAYOUT: &str = "p qubo 0 maxNodes nNodes nCouplers";

/// The text of a line that is not a term. The header is kept whole, among the comments.
fn remark(line: &str) -> Option<&str> {
    let comment = line
        .trim_start_matches([' ', '\t', '"'])
        .strip_prefix(['c', 'C']);
    comment.or_else(|| starts_with_words(line, &HEADER_WORDS).then_some(line))
}

pub(super) fn read(text: Input, settings: &ModelReader) -> Parsed<Content> {
    let file = Rows::read_with_remarks(text, remark)?;
    let header = Header::find(&file)?;
    for Snippet { line, text } in coo::vartype_words(&file) {
        if !text.eq_ignore_ascii_case("binary") {
            bail!(
                Ambiguous,
                line,
                "a qbsolv file is binary, but this comment says {text}"
            );
        }
    }

    let rows = file.as_list()?;
    check_declared(header.variables, header.line)?;
    let mut terms = Vec::new();
    for row in rows {
        row.require_fields(3..=3, "i j value")?;
        terms.push(Term::from_row(row, 0, header.variables)?);
    }

    let nodes = terms.iter().filter(|term| term.is_diagonal()).count();
    check_promise("nodes", header.nodes, nodes)?;
    check_promise("couplers", header.couplers, terms.len() - nodes)?;

    let mut warnings = file.titles.warnings();
    warnings.extend(settle_terms(settings.repeats, &mut terms)?);
    let stated_scale = stated_number(&file, "scale", &mut warnings);
    let stated_offset = stated_number(&file, "offset", &mut warnings);
    let is_from_bqpjson = stated_scale.is_some() && stated_offset.is_some();
    let scale = stated_scale.unwrap_or(1.0);
    for term in &mut terms {
        term.value *= scale;
    }
    let content = Content {
        vartype: Some(Vartype::Binary),
        offset: scale * stated_offset.unwrap_or(0.0),
        ..Content::new(header.variables, Body::Terms(terms), warnings)
    };
    Ok(unused::note(
        content,
        settings.drops_unused || is_from_bqpjson,
    ))
}

/// A comment is free text, so one that has no number after its key is only warned of.
fn stated_number(file: &Rows, key: &str, warnings: &mut Vec<String>) -> Option<f64> {
    let Snippet { line, text } = file.settings(key).next()?;
    let number = finite_number(&text, line).ok();
    if number.is_none() {
        warnings.push(format!(
            "the {key} on line {line} is not a number, and was ignored"
        ));
    }
    number
}

struct Header {
    line: usize,
    variables: usize,
    nodes: usize,
    couplers: usize,
}

impl Header {
    fn find(file: &Rows) -> Parsed<Self> {
        let is_header = |comment: &&Snippet| starts_with_words(&comment.text, &HEADER_WORDS);
        let Some(header) = file.comments.iter().find(is_header) else {
            bail!(
                Malformed,
                None,
                "the line `{HEADER_LAYOUT}` must come before the terms"
            );
        };
        let Some(parsed) = Self::parse(header) else {
            bail!(Malformed, header.line, "expected `{HEADER_LAYOUT}`");
        };
        Ok(parsed)
    }

    fn parse(header: &Snippet) -> Option<Self> {
        let mut fields = words(&header.text).skip(HEADER_WORDS.len());
        let _topology = fields.next()?;
        Some(Self {
            line: header.line,
            variables: fields.next()?.parse().ok()?,
            nodes: fields.next()?.parse().ok()?,
            couplers: fields.next()?.parse().ok()?,
        })
    }
}
