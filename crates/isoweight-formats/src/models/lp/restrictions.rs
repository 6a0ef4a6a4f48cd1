//! The rows and the bounds of an LP file.

use super::expression::{self, Place};
use super::parser::Parser;
use crate::error::Parsed;
use crate::models::program::{Factors, Limits, Monomial, Row};

/// Reads `[name:] [number comparison] sum comparison number`.
pub(super) fn read_row(parser: &mut Parser) -> Parsed<Row> {
    let line = parser.next_line();
    let name = parser.row_name().map(str::to_owned);
    let mut limits = Limits::NONE;
    let mut sum = match parser.is_at_comparison() {
        true => Vec::new(),
        false => expression::sum(parser, Place::Constraint)?,
    };
    let mut comparison = parser.comparison()?;
    if let [
        Monomial {
            coefficient,
            factors: Factors::None,
        },
    ] = sum[..]
    {
        // What was read is one end of a range.
        narrow(&mut limits, reversed(comparison), coefficient);
        sum = expression::sum(parser, Place::Constraint)?;
        comparison = parser.comparison()?;
    }
    narrow(&mut limits, comparison, parser.limit()?);
    Ok(Row {
        line,
        name,
        sum,
        limits,
    })
}

/// Reads `[number comparison] x [comparison number | free]`. Each side replaces any earlier one.
pub(super) fn read_bound(parser: &mut Parser) -> Parsed<()> {
    let mut sides = Vec::new();
    if parser.is_at_limit() {
        let value = parser.limit()?;
        sides.push((reversed(parser.comparison()?), value));
    }
    let place = parser
        .variable()
        .ok_or_else(|| parser.expected("a variable"))?;
    if parser.is_at_comparison() {
        sides.push((parser.comparison()?, parser.limit()?));
    } else if parser.keyword(&["free"]).is_some() {
        sides.extend([('>', f64::NEG_INFINITY), ('<', f64::INFINITY)]);
    }

    let line = parser.last_line();
    let variable = &mut parser.variables.list[place];
    variable.line_of_bound = Some(line);
    for (comparison, value) in sides {
        if comparison != '<' {
            variable.limits.low = value;
        }
        if comparison != '>' {
            variable.limits.high = value;
        }
    }
    Ok(())
}

/// Adds the limit `thing comparison value`.
fn narrow(limits: &mut Limits, comparison: char, value: f64) {
    if comparison != '<' {
        limits.low = limits.low.max(value);
    }
    if comparison != '>' {
        limits.high = limits.high.min(value);
    }
}

/// The comparison with its two sides traded.
fn reversed(comparison: char) -> char {
    match comparison {
        '<' => '>',
        '>' => '<',
        same => same,
    }
}
