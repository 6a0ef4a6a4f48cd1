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

use isoweight_model::Vartype;

use super::content::{Body, Content, Term};
use super::coo;
use super::counts::{check_declared, check_promise};
use crate::error::{Parsed, bail};
use crate::text::{Input, Rows, Snippet, words};

pub(super) const HEADER_WORDS: [&str; 2] = ["p", "qubo"];
const HEADER_LAYOUT: &str = "p qubo 0 maxNodes nNodes nCouplers";
/// The header is not a row of numbers, so it is kept among the comments.
const COMMENT_WORDS: [&str; 2] = ["c", "p"];

pub(super) fn read(text: Input) -> Parsed<Content> {
    let file = Rows::read_with_comment_words(text, &COMMENT_WORDS)?;
    let header = Header::find(&file)?;
    for Snippet { line, text } in file.settings(coo::VARTYPE) {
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
    Ok(Content {
        vartype: Some(Vartype::Binary),
        ..Content::new(header.variables, Body::Terms(terms), file.titles.warnings())
    })
}

struct Header {
    line: usize,
    variables: usize,
    nodes: usize,
    couplers: usize,
}

impl Header {
    fn find(file: &Rows) -> Parsed<Self> {
        let is_header = |comment: &&Snippet| words(&comment.text).take(2).eq(HEADER_WORDS);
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
