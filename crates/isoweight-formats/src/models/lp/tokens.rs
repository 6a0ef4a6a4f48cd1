//! Cuts a section of an LP file into tokens.

use super::sections::Section;
use crate::error::{Parsed, bail, excerpt};

const SYMBOLS: &str = "+-*^/[]:<>=";

#[derive(Debug)]
pub(super) struct Token<'a> {
    pub(super) line: usize,
    pub(super) kind: TokenKind<'a>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TokenKind<'a> {
    /// Never negative, for a sign is a token of its own.
    Number(f64),
    Name(&'a str),
    /// One of `+ - * ^ / [ ] :`, or `<`, `>` or `=` for the comparisons.
    Symbol(char),
}

/// CPLEX needs no blanks between tokens. Gurobi does, and so allows names such as `New-York`. A
/// word is therefore one name if it was declared as one, and is otherwise cut at its symbols.
pub(super) fn tokens(
    section: &Section,
    is_declared: impl Fn(&str) -> bool,
) -> Parsed<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    for (line, word) in section.words() {
        let mut push = |kind| tokens.push(Token { line, kind });
        if let Some(name) = word.strip_suffix(':').filter(|name| !name.is_empty()) {
            push(TokenKind::Name(name));
            push(TokenKind::Symbol(':'));
        } else if word.contains(char::is_alphabetic) && is_declared(word) {
            push(TokenKind::Name(word));
        } else {
            let mut rest = word;
            while let Some((kind, after)) = next_token(rest, line)? {
                push(kind);
                rest = after;
            }
        }
    }
    Ok(tokens)
}

/// The token that the text starts with, and the text after it.
fn next_token(text: &str, line: usize) -> Parsed<Option<(TokenKind<'_>, &str)>> {
    let token_and_rest = match text.chars().next() {
        None => return Ok(None),
        Some('0'..='9' | '.') => split_number(text, line)?,
        Some(first) if SYMBOLS.contains(first) => split_symbol(text, first),
        Some(_) => split_name(text),
    };
    Ok(Some(token_and_rest))
}

/// The format has no strict inequalities: `<`, `<=` and `=<` all mean "at most".
fn split_symbol(text: &str, first: char) -> (TokenKind<'_>, &str) {
    let (symbol, length) = match text.get(..2) {
        Some("<=" | "=<") => ('<', 2),
        Some(">=" | "=>") => ('>', 2),
        _ => (first, 1),
    };
    (TokenKind::Symbol(symbol), &text[length..])
}

fn split_number(text: &str, line: usize) -> Parsed<(TokenKind<'_>, &str)> {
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

/// A name runs to the next symbol. But it may hold a `/`, and an index such as `[0,north]` or
/// `(-1)`, in which anything goes.
fn split_name(text: &str) -> (TokenKind<'_>, &str) {
    let mut depth = 0_usize;
    let ends_name = |c: char| {
        let was_in_index = depth > 0;
        match c {
            '[' | '(' => depth += 1,
            ']' | ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        !was_in_index && SYMBOLS.contains(c) && !matches!(c, '/' | '[')
    };
    let (name, rest) = text.split_at(text.find(ends_name).unwrap_or(text.len()));
    (TokenKind::Name(name), rest)
}
