//! Steps through the tokens of one section.

use std::collections::HashMap;

use super::tokens::{Section, Token, TokenKind};
use crate::error::{Fault, Parsed, bail, excerpt, fault};

const INFINITY: &[&str] = &["inf", "infinity"];

/// Each variable's position in the model, by its name.
pub(super) type Positions<'a> = HashMap<&'a str, usize>;

/// A method that is named after a token takes that token if it comes next. Otherwise it takes
/// nothing, and returns `None`.
pub(super) struct Parser<'a> {
    /// The tokens that have not been taken yet.
    tokens: &'a [Token],
    last_line: usize,
    positions: &'a Positions<'a>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(section: &'a Section, positions: &'a Positions<'a>) -> Self {
        Self {
            tokens: &section.tokens,
            last_line: 0,
            positions,
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.tokens.is_empty()
    }

    /// The line of the token that was taken last.
    pub(super) fn last_line(&self) -> usize {
        self.last_line
    }

    /// The line of the next token, or of the last if there are no more.
    pub(super) fn next_line(&self) -> usize {
        self.tokens
            .first()
            .map_or(self.last_line, |token| token.line)
    }

    fn peek(&self) -> Option<&'a TokenKind> {
        self.tokens.first().map(|token| &token.kind)
    }

    fn advance(&mut self) {
        self.last_line = self.next_line();
        self.tokens = &self.tokens[1..];
    }

    /// Any one of the symbols in `among`.
    pub(super) fn symbol(&mut self, among: &str) -> Option<char> {
        match *self.peek()? {
            TokenKind::Symbol(symbol) if among.contains(symbol) => {
                self.advance();
                Some(symbol)
            }
            _ => None,
        }
    }

    pub(super) fn number(&mut self) -> Option<f64> {
        let TokenKind::Number(value) = *self.peek()? else {
            return None;
        };
        self.advance();
        Some(value)
    }

    /// A run of signs such as `+ -`, as 1 or −1.
    pub(super) fn sign(&mut self) -> Option<f64> {
        let mut product = None;
        while let Some(symbol) = self.symbol("+-") {
            let sign = if symbol == '-' { -1.0 } else { 1.0 };
            product = Some(product.unwrap_or(1.0) * sign);
        }
        product
    }

    pub(super) fn is_at_comparison(&self) -> bool {
        matches!(self.peek(), Some(TokenKind::Symbol('<' | '>' | '=')))
    }

    /// A comparison that must be there.
    pub(super) fn comparison(&mut self) -> Parsed<char> {
        self.symbol("<>=")
            .ok_or_else(|| self.expected("a comparison"))
    }

    /// Whether one of these words is next, in any case, and is not the name of a variable.
    fn is_at_keyword(&self, words: &[&str]) -> bool {
        let Some(TokenKind::Name(name)) = self.peek() else {
            return false;
        };
        let is_listed = words.iter().any(|word| word.eq_ignore_ascii_case(name));
        is_listed && !self.positions.contains_key(name.as_str())
    }

    pub(super) fn keyword(&mut self, words: &[&str]) -> Option<()> {
        self.is_at_keyword(words).then(|| self.advance())
    }

    pub(super) fn is_at_limit(&self) -> bool {
        !matches!(self.peek(), Some(TokenKind::Name(_))) || self.is_at_keyword(INFINITY)
    }

    /// A number or an infinity that must be there, with or without a sign.
    pub(super) fn limit(&mut self) -> Parsed<f64> {
        let sign = self.sign().unwrap_or(1.0);
        if self.keyword(INFINITY).is_some() {
            return Ok(sign * f64::INFINITY);
        }
        let size = self.number().ok_or_else(|| self.expected("a number"))?;
        Ok(sign * size)
    }

    /// A name, which must be that of a binary variable, as the variable's position.
    pub(super) fn variable(&mut self) -> Parsed<Option<usize>> {
        let Some(TokenKind::Name(name)) = self.peek() else {
            return Ok(None);
        };
        self.advance();
        let Some(&position) = self.positions.get(name.as_str()) else {
            let name = excerpt(name);
            bail!(
                Unsupported,
                self.last_line,
                "the variable {name} is not declared binary"
            );
        };
        Ok(Some(position))
    }

    /// The `name:` before an objective or a constraint.
    pub(super) fn row_name(&mut self) -> Option<&'a str> {
        let [first, second, ..] = self.tokens else {
            return None;
        };
        let (TokenKind::Name(name), TokenKind::Symbol(':')) = (&first.kind, &second.kind) else {
            return None;
        };
        self.advance();
        self.advance();
        Some(name)
    }

    pub(super) fn expected(&self, what: &str) -> Fault {
        fault!(Malformed, self.next_line(), "expected {what}")
    }

    /// Requires that nothing is left.
    pub(super) fn finish(&self) -> Parsed<()> {
        if !self.is_finished() {
            return Err(self.expected("a sign or a new section"));
        }
        Ok(())
    }
}
