//! Cuts an LP file into its sections.

use crate::error::{Parsed, bail};
use crate::text::{Input, Snippet};

/// A comment runs from this to the end of its line.
pub(crate) const COMMENT_MARK: char = '\\';

/// The keywords that open each section. Their case is free, and the first that fits counts.
const KEYWORDS: [(Heading, &[&str]); 9] = [
    (
        Heading::Minimise,
        &["minimize", "minimise", "minimum", "min"],
    ),
    (
        Heading::Maximise,
        &["maximize", "maximise", "maximum", "max"],
    ),
    (
        Heading::Constraints,
        &[
            "subject to",
            "such that",
            "s.t.",
            "st.",
            "st",
            "lazy constraints",
        ],
    ),
    (Heading::Bounds, &["bounds", "bound"]),
    (Heading::Binary, &["binaries", "binary", "bin"]),
    (
        Heading::Other,
        &["general constraints", "user cuts", "pwlobj", "sos"],
    ),
    (
        Heading::Other,
        &["semi-continuous", "semicontinuous", "semis", "semi"],
    ),
    (
        Heading::Integer,
        &["generals", "general", "gen", "integers"],
    ),
    (Heading::End, &["end"]),
];

/// What a section holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Heading {
    Minimise,
    Maximise,
    Constraints,
    Bounds,
    Binary,
    Integer,
    /// Variables or constraints of a kind that is not supported, so it must be empty.
    Other,
    End,
}

impl Heading {
    pub(super) fn is_objective(self) -> bool {
        matches!(self, Self::Minimise | Self::Maximise)
    }
}

#[derive(Debug)]
pub(super) struct Section {
    pub(super) heading: Heading,
    first_line: usize,
    /// Its lines, less the heading and the comments.
    text: String,
}

impl Section {
    /// The pieces between blanks, each with its line.
    pub(super) fn words(&self) -> impl Iterator<Item = (usize, &str)> {
        let lines = (self.first_line..).zip(self.text.lines());
        lines.flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)))
    }
}

/// The sections of a file, and the comments above the first.
pub(super) fn read(text: Input) -> Parsed<(Vec<Section>, Vec<Snippet>)> {
    let mut sections: Vec<Section> = Vec::new();
    let mut comments = Vec::new();
    text.lines(|line, text| {
        let (mut rest, comment) = text.split_once(COMMENT_MARK).unwrap_or((text, ""));
        if let Some((heading, after)) = heading(rest) {
            sections.push(Section {
                heading,
                first_line: line,
                text: String::new(),
            });
            rest = after;
        }
        match sections.last_mut() {
            Some(section) => section.text.extend([rest, "\n"]),
            None if rest.trim().is_empty() => comments.push(Snippet::new(line, comment.trim())),
            None => bail!(
                Malformed,
                line,
                "an LP file starts with Minimize or Maximize"
            ),
        }
        Ok(())
    })?;
    Ok((sections, comments))
}

/// The heading that a line starts with, and the rest of the line.
pub(super) fn heading(line: &str) -> Option<(Heading, &str)> {
    for (heading, keywords) in KEYWORDS {
        for keyword in keywords {
            if let Some(rest) = strip_keyword(line, keyword) {
                return Some((heading, rest));
            }
        }
    }
    None
}

/// Whether some reader could take this name for a heading, or for the start of one.
pub(super) fn is_keyword(name: &str) -> bool {
    let keywords = KEYWORDS.iter().flat_map(|(_, keywords)| *keywords);
    let mut words = keywords.flat_map(|keyword| keyword.split(' '));
    words.any(|word| word.eq_ignore_ascii_case(name))
}

/// A keyword must be a whole word, so that a variable named `stock` opens no section.
fn strip_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = line.trim_start().split_at_checked(keyword.len())?;
    let ends_word = || {
        rest.chars()
            .next()
            .is_none_or(|c| c.is_whitespace() || c == COMMENT_MARK)
    };
    (start.eq_ignore_ascii_case(keyword) && ends_word()).then_some(rest)
}
