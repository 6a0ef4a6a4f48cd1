//! Cuts an LP file into sections, and those into tokens.

use crate::error::{Parsed, bail, excerpt};
use crate::text::Input;

/// A comment runs from this to the end of its line.
pub(crate) const COMMENT_MARK: char = '\\';
const SYMBOLS: &str = "+-*^/[]:<>=";

/// The keywords that open each section. Their case is free.
const KEYWORDS: [(Heading, &[&str]); 8] = [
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
        &["subject to", "such that", "s.t.", "st.", "st"],
    ),
    (Heading::Bounds, &["bounds", "bound"]),
    (Heading::Binary, &["binaries", "binary", "bin"]),
    (Heading::Other, &["generals", "general", "gen", "integers"]),
    (Heading::Other, &["semi-continuous", "semis", "semi", "sos"]),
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
    pub(super) tokens: Vec<Token>,
}

#[derive(Debug)]
pub(super) struct Token {
    pub(super) line: usize,
    pub(super) kind: TokenKind,
}

#[derive(Debug, PartialEq)]
pub(super) enum TokenKind {
    /// Never negative, for a sign is a token of its own.
    Number(f64),
    Name(String),
    /// One of `+ - * ^ / [ ] :`, or `<`, `>` or `=` for the comparisons.
    Symbol(char),
}

pub(super) fn without_comment(line: &str) -> &str {
    line.split_once(COMMENT_MARK)
        .map_or(line, |(before, _)| before)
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

/// A keyword must be a whole word, so that a variable named `stock` opens no section.
fn strip_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = line.trim_start().split_at_checked(keyword.len())?;
    let ends_word = || rest.chars().next().is_none_or(char::is_whitespace);
    (start.eq_ignore_ascii_case(keyword) && ends_word()).then_some(rest)
}

pub(super) fn sections(text: Input) -> Parsed<Vec<Section>> {
    let mut sections = Vec::new();
    text.lines(|line, text| {
        let mut rest = without_comment(text);
        if let Some((heading, after)) = heading(rest) {
            let tokens = Vec::new();
            sections.push(Section { heading, tokens });
            rest = after;
        }
        while let Some((kind, after)) = next_token(rest.trim_start(), line)? {
            let Some(section) = sections.last_mut() else {
                bail!(
                    Malformed,
                    line,
                    "an LP file starts with Minimize or Maximize"
                );
            };
            section.tokens.push(Token { line, kind });
            rest = after;
        }
        Ok(())
    })?;
    Ok(sections)
}

/// The token that the text starts with, and the text after it.
fn next_token(text: &str, line: usize) -> Parsed<Option<(TokenKind, &str)>> {
    let token_and_rest = match text.chars().next() {
        None => return Ok(None),
        Some('0'..='9' | '.') => split_number(text, line)?,
        Some(first) if SYMBOLS.contains(first) => split_symbol(text, first),
        Some(_) => split_name(text),
    };
    Ok(Some(token_and_rest))
}

/// The format has no strict inequalities: `<`, `<=` and `=<` all mean "at most".
fn split_symbol(text: &str, first: char) -> (TokenKind, &str) {
    let (symbol, length) = match text.get(..2) {
        Some("<=" | "=<") => ('<', 2),
        Some(">=" | "=>") => ('>', 2),
        _ => (first, 1),
    };
    (TokenKind::Symbol(symbol), &text[length..])
}

fn split_number(text: &str, line: usize) -> Parsed<(TokenKind, &str)> {
    let end_of_digits = |start: usize| {
        let is_digit_or_point = |byte: &u8| byte.is_ascii_digit() || *byte == b'.';
        start + text[start..].bytes().take_while(is_digit_or_point).count()
    };
    // A name may follow with no space, as in `2e`. So an `e` is an exponent only before digits.
    let mantissa_end = end_of_digits(0);
    let end = match text.as_bytes()[mantissa_end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => end_of_digits(mantissa_end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => end_of_digits(mantissa_end + 2),
        _ => mantissa_end,
    };
    let (number, rest) = text.split_at(end);

    // With a decimal comma, `2,5` would be read as twice a variable named `,5`.
    match number.parse::<f64>() {
        Ok(value) if value.is_finite() && !rest.starts_with(',') => {
            Ok((TokenKind::Number(value), rest))
        }
        _ => bail!(
            Malformed,
            line,
            "{} does not start with a finite number",
            excerpt(text)
        ),
    }
}

/// A name runs to the next blank or symbol, except that it may hold a `/`.
fn split_name(text: &str) -> (TokenKind, &str) {
    let ends_name = |c: char| c.is_whitespace() || (SYMBOLS.contains(c) && c != '/');
    let (name, rest) = text.split_at(text.find(ends_name).unwrap_or(text.len()));
    (TokenKind::Name(name.to_owned()), rest)
}
