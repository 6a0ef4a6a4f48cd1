//! CPLEX LP files of binary quadratic programs, with BiqCrunch's products outside brackets too.

mod tokens;

use std::collections::HashMap;

use isoweight_model::{Label, Vartype};
use tokens::{Section, Token, section, sections};

use super::content::{Body, Content};
use crate::error::{Fault, Parsed, ensure, excerpt, fault};
use crate::text::Input;

pub(super) fn opens_objective(line: &str) -> bool {
    matches!(
        section(line.split('\\').next().unwrap_or("")),
        Some((Section::Minimise | Section::Maximise, _))
    )
}

/// A coefficient times no, one or two variables.
type Term = (f64, Vec<usize>);

struct Parser<'a> {
    tokens: &'a [(usize, Token)],
    line: usize,
    positions: &'a HashMap<&'a str, usize>,
}

pub(super) fn read(text: Input) -> Parsed<Content> {
    let sections = sections(text)?;
    let [
        (sense @ (Section::Minimise | Section::Maximise), objective),
        middle @ ..,
        (Section::End, after),
    ] = &sections[..]
    else {
        return Err(fault!(
            Malformed,
            None,
            "an LP file runs from Minimize or Maximize to End; is it truncated?"
        ));
    };
    let (mut positions, mut labels) = (HashMap::new(), Vec::new());
    for (line, token) in middle
        .iter()
        .filter(|(section, _)| *section == Section::Binary)
        .flat_map(|(_, tokens)| tokens)
    {
        let Token::Name(name) = token else {
            return Err(fault!(
                Malformed,
                *line,
                "expected the name of a binary variable"
            ));
        };
        positions.entry(name.as_str()).or_insert_with(|| {
            labels.push(Label::from(name.as_str()));
            labels.len() - 1
        });
    }
    let parser = |tokens| Parser {
        tokens,
        line: 0,
        positions: &positions,
    };
    let mut goal = parser(objective);
    goal.name();
    let terms = goal.sum(true)?;
    goal.finish()?;
    parser(after).finish()?;
    let mut weight = None;
    for (section, tokens) in middle
        .iter()
        .filter(|(section, tokens)| *section != Section::Binary && !tokens.is_empty())
    {
        let mut parser = parser(tokens);
        while !parser.tokens.is_empty() {
            match section {
                Section::Constraints => weight = Some(parser.cardinality(weight.is_none())?),
                Section::Bounds => parser.idle_bound()?,
                _ => {
                    return Err(fault!(
                        Unsupported,
                        tokens[0].0,
                        "only one objective, binary variables and a cardinality constraint are supported"
                    ));
                }
            }
        }
    }
    let offset = terms
        .iter()
        .filter(|term| term.1.is_empty())
        .map(|term| term.0)
        .sum();
    let terms = terms
        .iter()
        .filter_map(|(value, variables)| Some((*variables.first()?, *variables.last()?, *value)))
        .collect();
    let content = Content::new(labels.len(), Body::Terms(terms), Vec::new());
    Ok(Content {
        vartype: Some(Vartype::Binary),
        offset,
        weight,
        labels: Some(labels),
        maximised: Some(*sense == Section::Maximise),
        ..content
    })
}

impl<'a> Parser<'a> {
    fn take<T>(&mut self, wanted: impl FnOnce(&'a Token) -> Option<T>) -> Option<T> {
        let ((line, token), rest) = self.tokens.split_first()?;
        let taken = wanted(token)?;
        (self.line, self.tokens) = (*line, rest);
        Some(taken)
    }

    fn symbol(&mut self, among: &str) -> Option<char> {
        self.take(|token| {
            if let Token::Symbol(symbol) = *token {
                among.contains(symbol).then_some(symbol)
            } else {
                None
            }
        })
    }

    fn number(&mut self) -> Option<f64> {
        self.take(|token| {
            if let Token::Number(value) = *token {
                Some(value)
            } else {
                None
            }
        })
    }

    fn sign(&mut self) -> Option<f64> {
        std::iter::from_fn(|| self.symbol("+-"))
            .map(|symbol| if symbol == '-' { -1.0 } else { 1.0 })
            .reduce(|a, b| a * b)
    }

    fn signed_number(&mut self) -> Parsed<f64> {
        Ok(self.sign().unwrap_or(1.0) * self.number().ok_or_else(|| self.expected("a number"))?)
    }

    fn variable(&mut self) -> Parsed<Option<usize>> {
        let Some(name) = self.take(|token| {
            if let Token::Name(name) = token {
                Some(name)
            } else {
                None
            }
        }) else {
            return Ok(None);
        };
        let position = self.positions.get(name.as_str()).ok_or_else(|| {
            fault!(
                Unsupported,
                self.line,
                "the variable {} is not declared binary",
                excerpt(name)
            )
        })?;
        Ok(Some(*position))
    }

    /// The `name:` of an objective or a constraint.
    fn name(&mut self) -> Option<&'a str> {
        let [
            (_, Token::Name(name)),
            (line, Token::Symbol(':')),
            rest @ ..,
        ] = self.tokens
        else {
            return None;
        };
        (self.line, self.tokens) = (*line, rest);
        Some(name)
    }

    fn expected(&self, what: &str) -> Fault {
        fault!(
            Malformed,
            self.tokens.first().map_or(self.line, |token| token.0),
            "expected {what}"
        )
    }

    fn finish(&self) -> Parsed<()> {
        if self.tokens.is_empty() {
            Ok(())
        } else {
            Err(self.expected("a sign or a new section"))
        }
    }

    fn sum(&mut self, is_objective: bool) -> Parsed<Vec<Term>> {
        let mut terms = Vec::new();
        // The first term inside the open bracket, and the bracket's sign.
        let (mut bracket, mut needs_sign) = (None::<(usize, f64)>, false);
        loop {
            if let Some((first, sign)) = bracket.take_if(|_| self.symbol("]").is_some()) {
                let is_halved = self.symbol("/").is_some();
                if is_halved != is_objective || is_halved && self.number() != Some(2.0) {
                    return Err(self.expected("`]/2` in the objective and `]` elsewhere"));
                }
                terms[first..].iter_mut().for_each(|term: &mut Term| {
                    term.0 *= if is_halved { sign / 2.0 } else { sign }
                });
                needs_sign = true;
                continue;
            }
            let Some(sign) = self
                .sign()
                .or((!needs_sign && !self.tokens.is_empty()).then_some(1.0))
            else {
                return if bracket.is_none() {
                    Ok(terms)
                } else {
                    Err(self.expected("`]`"))
                };
            };
            needs_sign = bracket.is_some() || self.symbol("[").is_none();
            if needs_sign {
                terms.push(self.term(sign)?)
            } else {
                bracket = Some((terms.len(), sign))
            }
        }
    }

    fn term(&mut self, sign: f64) -> Parsed<Term> {
        let coefficient = self.number();
        let is_product = coefficient.is_some() && self.symbol("*").is_some();
        let mut variables = Vec::from_iter(self.variable()?);
        if variables.is_empty() {
            return coefficient
                .filter(|_| !is_product)
                .map(|value| (sign * value, variables))
                .ok_or_else(|| self.expected("a term"));
        }
        match self.symbol("*^") {
            Some('*') => variables.push(
                self.variable()?
                    .ok_or_else(|| self.expected("a variable"))?,
            ),
            Some(_) if self.number() == Some(2.0) => variables.push(variables[0]),
            Some(_) => return Err(self.expected("the power 2")),
            None => {}
        }
        Ok((sign * coefficient.unwrap_or(1.0), variables))
    }

    /// Reads one constraint, which must fix the number of ones, and returns that number.
    fn cardinality(&mut self, is_first: bool) -> Parsed<usize> {
        let (line, name) = (
            self.tokens[0].0,
            self.name()
                .map_or("the constraint here".to_owned(), |name| {
                    format!("the constraint {}", excerpt(name))
                }),
        );
        let terms = self.sum(false)?;
        let comparison = self
            .symbol("<>=")
            .ok_or_else(|| self.expected("a comparison"))?;
        let (mut total, mut coefficients) =
            (self.signed_number()?, vec![0.0; self.positions.len()]);
        for (value, variables) in &terms {
            match variables[..] {
                [] => total -= value,
                [variable] => coefficients[variable] += value,
                _ => {}
            }
        }
        let weight = total / coefficients.first().unwrap_or(&f64::NAN);
        let objections = [
            (terms.iter().any(|term| term.1.len() > 1), "is quadratic"),
            (comparison != '=', "is an inequality"),
            (!is_first, "is a second one"),
            (
                coefficients.iter().any(|&value| value != coefficients[0]),
                "does not give every variable the same coefficient",
            ),
            (
                !(weight >= 0.0 && (weight - weight.round()).abs() < 1e-9),
                "cannot be met by a whole number of ones",
            ),
        ];
        match objections.iter().find(|objection| objection.0) {
            Some((_, why)) => Err(fault!(
                Unsupported,
                line,
                "{name} {why}; only one equality that fixes the number of ones is supported"
            )),
            None => Ok(weight.round() as usize),
        }
    }

    /// Reads one bound, which must leave its variable free to be 0 or 1.
    fn idle_bound(&mut self) -> Parsed<()> {
        let mut allowed = true;
        if !matches!(self.tokens[0].1, Token::Name(_)) {
            allowed = self.signed_number()? <= 0.0 && self.symbol("<").is_some();
        }
        allowed &= self.variable()?.is_some();
        allowed &= match self.symbol("<>=") {
            Some('<') => self.signed_number()? >= 1.0,
            Some('>') => self.signed_number()? <= 0.0,
            other => other.is_none(),
        };
        ensure!(
            allowed,
            Unsupported,
            self.line,
            "a bound that restricts a binary variable is not supported"
        );
        Ok(())
    }
}
