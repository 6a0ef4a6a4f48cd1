//! Steps through the tokens of one section.

use super::sections::Section;
use super::tokens::{Token, TokenKind, tokens};
use super::variables::Variables;
use crate::error::{Fault, Parsed, fault};
use crate::models::program::Kind;

const INFINITY: &[&str] = &["inf", "infinity"];

/// A method that is named after a token takes that token if it comes next. Otherwise it takes
/// nothing, and returns `None`.
pub(super) struct Parser<'a, 'v> {
    /// The tokens that have not been taken yet.
    tokens: std::vec::IntoIter<Token<'a>>,
    last_line: usize,
    pub(super) variables: &'v mut Variables<'a>,
}

impl<'a, 'v> Parser<'a, 'v> {
    pub(super) fn new(section: &'a Section, variables: &'v mut Variables<'a>) -> Parsed<Self> {
        Ok(Self {
            tokens: tokens(section, |name| variables.contains(name))?.into_iter(),
            last_line: 0,
            variables,
        })
    }

    pub(super) fn is_finished(&self) -> bool {
        self.peek().is_none()
    }

    /// The line of the token that was taken last.
    pub(super) fn last_line(&self) -> usize {
        self.last_line
    }

    /// The line of the next token, or of the last if there are no more.
    pub(super) fn next_line(&self) -> usize {
        let next = self.tokens.as_slice().first();
        next.map_or(self.last_line, |token| token.line)
    }

    fn peek(&self) -> Option<TokenKind<'a>> {
        self.tokens.as_slice().first().map(|token| token.kind)
    }

    fn advance(&mut self) {
        self.last_line = self.next_line();
        self.tokens.next();
    }

    /// Any one of the symbols in `among`.
    pub(super) fn symbol(&mut self, among: &str) -> Option<char> {
        match self.peek()? {
            TokenKind::Symbol(symbol) if among.contains(symbol) => {
                self.advance();
                Some(symbol)
            }
            _ => None,
        }
    }

    pub(super) fn number(&mut self) -> Option<f64> {
        let TokenKind::Number(value) = self.peek()? else {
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
        is_listed && !self.variables.contains(name)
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

    /// A name, as its variable's place in the program.
    pub(super) fn variable(&mut self) -> Option<usize> {
        let TokenKind::Name(name) = self.peek()? else {
            return None;
        };
        self.advance();
        Some(
            self.variables
                .place_of(name, Kind::Continuous, self.last_line),
        )
    }

    /// The `name:` before an objective or a constraint.
    pub(super) fn row_name(&mut self) -> Option<&'a str> {
        let [first, second, ..] = self.tokens.as_slice() else {
            return None;
        };
        let (TokenKind::Name(name), TokenKind::Symbol(':')) = (first.kind, second.kind) else {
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
    pub(super) fn finish(self) -> Parsed<()> {
        if !self.is_finished() {
            return Err(self.expected("a sign or a new section"));
        }
        Ok(())
    }
}
