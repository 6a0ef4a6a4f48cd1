//! The restrictions that an LP file may have: one constraint that fixes the number of ones, and
//! bounds that restrict nothing. Any other is refused, since to drop it would change the problem.

use super::expression::{self, Factors, Place};
use super::parser::Parser;
use super::tokens::TokenKind;
use crate::error::{Parsed, bail, excerpt};

/// K is found by a division, such as 0.3 / 0.1, which may miss a whole number by its rounding.
const WHOLE_TOLERANCE: f64 = 1e-9;

/// Reads one constraint, which must be `c·x₁ + … + c·xₙ = c·K`, and returns K.
pub(super) fn cardinality(parser: &mut Parser, is_first: bool) -> Parsed<usize> {
    let line = parser.next_line();
    let name = parser.row_name();
    let constraint = Constraint::read(parser)?;

    constraint.weight(is_first).or_else(|objection| {
        let name = name.map_or_else(|| "here".to_owned(), excerpt);
        bail!(
            Unsupported,
            line,
            "the constraint {name} {objection}; \
             only one equality that fixes the number of ones is supported"
        )
    })
}

/// A constraint with its variables gathered on the left and its constants on the right.
struct Constraint {
    /// Of each variable's linear term.
    coefficients: Vec<f64>,
    is_quadratic: bool,
    is_equality: bool,
    right_side: f64,
}

impl Constraint {
    fn read(parser: &mut Parser) -> Parsed<Self> {
        let left_side = expression::sum(parser, Place::Constraint)?;
        let comparison = parser
            .symbol("<>=")
            .ok_or_else(|| parser.expected("a comparison"))?;
        let mut constraint = Self {
            coefficients: vec![0.0; parser.variable_count()],
            is_quadratic: false,
            is_equality: comparison == '=',
            right_side: parser.signed_number()?,
        };
        for monomial in left_side {
            match monomial.factors {
                Factors::None => constraint.right_side -= monomial.coefficient,
                Factors::One(i) => constraint.coefficients[i] += monomial.coefficient,
                Factors::Two(..) => constraint.is_quadratic = true,
            }
        }
        Ok(constraint)
    }

    /// The number of ones that the constraint fixes, or the objection to it.
    fn weight(&self, is_first: bool) -> Result<usize, &'static str> {
        if self.is_quadratic {
            return Err("is quadratic");
        }
        if !self.is_equality {
            return Err("is an inequality");
        }
        if !is_first {
            return Err("is a second one");
        }
        let shared = self.coefficients.first().copied().unwrap_or(f64::NAN);
        if self.coefficients.iter().any(|&other| other != shared) {
            return Err("does not give every variable the same coefficient");
        }
        // With no variables, or coefficients of zero, this is not finite and fails the test.
        let weight = self.right_side / shared;
        let is_whole = weight >= 0.0 && (weight - weight.round()).abs() < WHOLE_TOLERANCE;
        if !is_whole {
            return Err("cannot be met by a whole number of ones");
        }
        Ok(weight.round() as usize)
    }
}

/// Reads one bound, `[low <=] x [<= high | >= low]`, which must leave x free to be 0 or 1.
pub(super) fn idle_bound(parser: &mut Parser) -> Parsed<()> {
    let left_is_idle = match parser.peek() {
        Some(TokenKind::Name(_)) => true,
        _ => parser.signed_number()? <= 0.0 && parser.symbol("<").is_some(),
    };
    let has_variable = parser.variable()?.is_some();
    let right_is_idle = match parser.symbol("<>=") {
        None => true,
        Some('<') => parser.signed_number()? >= 1.0,
        Some('>') => parser.signed_number()? <= 0.0,
        // An equality fixes the variable.
        Some(_) => false,
    };
    if !(left_is_idle && has_variable && right_is_idle) {
        bail!(
            Unsupported,
            parser.last_line(),
            "a bound that restricts a binary variable is not supported"
        );
    }
    Ok(())
}
