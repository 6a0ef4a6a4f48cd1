//! Bounds on single variables. On a binary one they say nothing, or fix it.

use super::constraints::Limits;
use super::parser::Parser;
use crate::error::{Parsed, bail};

/// Reads `[number comparison] x [comparison number | free]`. If that fixes the variable, returns
/// it and whether it is 1.
pub(super) fn read_bound(parser: &mut Parser) -> Parsed<Option<(usize, bool)>> {
    let mut limits = Limits::NONE;
    if parser.is_at_limit() {
        let value = parser.limit()?;
        limits = limits.and_from_left(value, parser.comparison()?);
    }
    let variable = parser
        .variable()?
        .ok_or_else(|| parser.expected("a variable"))?;
    if parser.is_at_comparison() {
        limits = limits.and(parser.comparison()?, parser.limit()?);
    } else {
        parser.keyword(&["free"]);
    }
    match (limits.contains(0.0), limits.contains(1.0)) {
        (true, true) => Ok(None),
        (false, false) => bail!(
            Unsupported,
            parser.last_line(),
            "this bound lets a binary variable be neither 0 nor 1"
        ),
        (_, is_one) => Ok(Some((variable, is_one))),
    }
}
