//! The sections of an LP file, as tokens.

use crate::error::{Parsed, ensure, excerpt, fault};
use crate::text::Input;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(String),
    /// One of `+ - * ^ / [ ] :`, or `<`, `>` or `=` for the comparisons.
    Symbol(char),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Section {
    Minimise,
    Maximise,
    Constraints,
    Bounds,
    Binary,
    /// Variables or constraints of a kind that is not supported, so it must be empty.
    Other,
    End,
}

pub(super) type Tokens = Vec<(usize, Token)>;

/// The section that a line opens, and the rest of the line.
pub(super) fn section(line: &str) -> Option<(Section, &str)> {
    const KEYWORDS: [(Section, &[&str]); 7] = [
        (
            Section::Minimise,
            &["minimize", "minimise", "minimum", "min"],
        ),
        (
            Section::Maximise,
            &["maximize", "maximise", "maximum", "max"],
        ),
        (
            Section::Constraints,
            &["subject to", "such that", "s.t.", "st.", "st"],
        ),
        (Section::Bounds, &["bounds", "bound"]),
        (Section::Binary, &["binaries", "binary", "bin"]),
        (
            Section::Other,
            &[
                "generals",
                "general",
                "gen",
                "integers",
                "semi-continuous",
                "semis",
                "semi",
                "sos",
            ],
        ),
        (Section::End, &["end"]),
    ];
    let opens = |keyword: &&str| {
        let (head, rest) = line.trim_start().split_at_checked(keyword.len())?;
        (head.eq_ignore_ascii_case(keyword) && rest.chars().next().is_none_or(char::is_whitespace))
            .then_some(rest)
    };
    KEYWORDS
        .iter()
        .find_map(|(section, keywords)| Some((*section, keywords.iter().find_map(opens)?)))
}

pub(super) fn sections(text: Input) -> Parsed<Vec<(Section, Tokens)>> {
    let mut sections: Vec<(Section, Tokens)> = Vec::new();
    text.lines(|line, text| {
        let mut rest = text.split('\\').next().unwrap_or("");
        if let Some((opened, after)) = section(rest) {
            sections.push((opened, Vec::new()));
            rest = after;
        }
        while let Some((token, after)) = next_token(rest.trim_start(), line)? {
            let (_, tokens) = sections.last_mut().ok_or_else(|| {
                fault!(
                    Malformed,
                    line,
                    "an LP file starts with Minimize or Maximize"
                )
            })?;
            tokens.push((line, token));
            rest = after;
        }
        Ok(())
    })?;
    Ok(sections)
}

fn next_token(text: &str, line: usize) -> Parsed<Option<(Token, &str)>> {
    let is_symbol = |c: char| "+-*^/[]:<>=".contains(c);
    let Some(first) = text.chars().next() else {
        return Ok(None);
    };
    let (token, length) = if is_symbol(first) {
        match text.as_bytes() {
            [b'<' | b'>', b'=', ..] => (Token::Symbol(first), 2),
            [b'=', second @ (b'<' | b'>'), ..] => (Token::Symbol(char::from(*second)), 2),
            _ => (Token::Symbol(first), 1),
        }
    } else if first.is_ascii_digit() || first == '.' {
        let digits_from = |from: usize| {
            from + text[from..]
                .bytes()
                .take_while(|byte| byte.is_ascii_digit() || *byte == b'.')
                .count()
        };
        let length = match text.as_bytes()[digits_from(0)..] {
            [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
                digits_from(digits_from(0) + 2)
            }
            _ => digits_from(0),
        };
        let value = text[..length].parse().unwrap_or(f64::NAN);
        ensure!(
            f64::is_finite(value) && !text[length..].starts_with(','),
            Malformed,
            line,
            "{} does not start with a finite number",
            excerpt(text)
        );
        (Token::Number(value), length)
    } else {
        let length = text
            .find(|c: char| c.is_whitespace() || is_symbol(c) && c != '/')
            .unwrap_or(text.len());
        (Token::Name(text[..length].to_owned()), length)
    };
    Ok(Some((token, &text[length..])))
}
