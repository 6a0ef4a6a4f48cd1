//! Sums of constants, variables and products of two variables.
//!
//! ```text
//! sum      = (monomial | bracket), … with a sign before each but perhaps the first
//! bracket  = "[" monomial, … "]"     with signs likewise, and "/ 2" after it in the objective
//! monomial = number | [number ["*"]] variable ["*" variable | "^ 2"]
//! ```

use super::parser::Parser;
use crate::error::Parsed;
use crate::models::program::{Factors, Monomial};

/// Where a sum stands. CPLEX writes the quadratic part of an objective as `xᵀQx / 2`, and that of
/// a constraint without the half.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Objective,
    Constraint,
}

/// Reads for as long as signs join further parts.
pub(super) fn sum(parser: &mut Parser, place: Place) -> Parsed<Vec<Monomial>> {
    let mut monomials = Vec::new();
    let mut is_first = true;
    while let Some(sign) = leading_sign(parser, is_first) {
        if parser.symbol("[").is_some() {
            bracket(parser, sign, place, &mut monomials)?;
        } else {
            monomials.push(monomial(parser, sign)?);
        }
        is_first = false;
    }
    Ok(monomials)
}

/// The sign of the next part of a sum, or `None` at its end. The first part needs no sign.
fn leading_sign(parser: &mut Parser, is_first: bool) -> Option<f64> {
    match parser.sign() {
        None if is_first && !parser.is_finished() => Some(1.0),
        sign => sign,
    }
}

/// Reads what follows a `[` that had `sign` before it, and appends it to `monomials`.
fn bracket(
    parser: &mut Parser,
    sign: f64,
    place: Place,
    monomials: &mut Vec<Monomial>,
) -> Parsed<()> {
    let start = monomials.len();
    while parser.symbol("]").is_none() {
        let is_first = monomials.len() == start;
        let inner_sign = leading_sign(parser, is_first).ok_or_else(|| parser.expected("`]`"))?;
        monomials.push(monomial(parser, inner_sign)?);
    }

    let is_divided = parser.symbol("/").is_some();
    let scale = match place {
        Place::Objective if is_divided && parser.number() == Some(2.0) => sign / 2.0,
        Place::Constraint if !is_divided => sign,
        _ => return Err(parser.expected("`]/2` in the objective and `]` elsewhere")),
    };
    for monomial in &mut monomials[start..] {
        monomial.coefficient *= scale;
    }
    Ok(())
}

fn monomial(parser: &mut Parser, sign: f64) -> Parsed<Monomial> {
    let number = parser.number();
    let awaits_variable = number.is_none() || parser.symbol("*").is_some();
    let factors = factors(parser)?;
    if awaits_variable && factors == Factors::None {
        return Err(parser.expected("a term"));
    }
    Ok(Monomial {
        coefficient: sign * number.unwrap_or(1.0),
        factors,
    })
}

fn factors(parser: &mut Parser) -> Parsed<Factors> {
    let Some(first) = parser.variable() else {
        return Ok(Factors::None);
    };
    if parser.symbol("*").is_some() {
        let second = parser
            .variable()
            .ok_or_else(|| parser.expected("a variable"))?;
        return Ok(Factors::Two(first, second));
    }
    if parser.symbol("^").is_some() {
        if parser.number() != Some(2.0) {
            return Err(parser.expected("the power 2"));
        }
        return Ok(Factors::Two(first, first));
    }
    Ok(Factors::One(first))
}
