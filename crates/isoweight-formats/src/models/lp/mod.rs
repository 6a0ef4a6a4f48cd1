//! Binary quadratic programs in the LP format of CPLEX.
//!
//! ```text
//! Maximize
//!  gain: 2 a - b + [ 3 a * b - 4 c ^ 2 ]/2
//! Subject To
//!  pick: a + b + c = 2
//! Binary
//!  a b c
//! End
//! ```
//!
//! Products may also stand outside the brackets, as BiqCrunch has them. [`tokens`] cuts the file
//! into sections of tokens, and a [`parser`] steps through one section. [`expression`] reads sums
//! with it, and [`constraints`] and [`bounds`] read the restrictions that a model here can have.

mod bounds;
mod constraints;
mod expression;
mod parser;
mod tokens;

use isoweight_model::{Label, Vartype};

use self::constraints::Row;
use self::expression::{Factors, Monomial, Place};
use self::parser::{Parser, Positions};
pub(super) use self::tokens::COMMENT_MARK;
use self::tokens::{Heading, Section, TokenKind};
use super::content::{Body, Content, Restrictions, Term};
use crate::error::{Parsed, bail, fault};
use crate::text::Input;

/// Whether a line starts with `Minimize`, `Maximize` or another spelling of them.
pub(super) fn opens_objective(line: &str) -> bool {
    let opened = tokens::heading(tokens::without_comment(line));
    opened.is_some_and(|(heading, _)| heading.is_objective())
}

pub(super) fn read(text: Input) -> Parsed<Content> {
    let sections = tokens::sections(text)?;
    let (objective, middle, end) = match &sections[..] {
        [first, middle @ .., last]
            if first.heading.is_objective() && last.heading == Heading::End =>
        {
            (first, middle, last)
        }
        _ => bail!(
            Malformed,
            None,
            "an LP file runs from Minimize or Maximize to End; is it truncated?"
        ),
    };

    // The variables are declared after they are used, so the declarations are read first.
    let (labels, positions) = binary_variables(middle)?;
    let monomials = read_objective(objective, &positions)?;
    Parser::new(end, &positions).finish()?;
    let (weight, restrictions) = read_restrictions(middle, &positions)?;

    let constants = monomials
        .iter()
        .filter(|monomial| monomial.factors == Factors::None);
    let offset = constants.map(|constant| constant.coefficient).sum();
    let terms = monomials.iter().filter_map(as_term).collect();
    let content = Content::new(labels.len(), Body::Terms(terms), Vec::new());
    Ok(Content {
        vartype: Some(Vartype::Binary),
        offset,
        weight,
        restrictions,
        labels: Some(labels),
        maximised: Some(objective.heading == Heading::Maximise),
        ..content
    })
}

/// The names in the `Binary` sections in the order of their first mention, and the position of
/// each in that order.
fn binary_variables(sections: &[Section]) -> Parsed<(Vec<Label>, Positions<'_>)> {
    let mut labels = Vec::new();
    let mut positions = Positions::new();
    let declarations = sections
        .iter()
        .filter(|section| section.heading == Heading::Binary);
    for token in declarations.flat_map(|section| &section.tokens) {
        let TokenKind::Name(name) = &token.kind else {
            bail!(
                Malformed,
                token.line,
                "expected the name of a binary variable"
            );
        };
        let position = *positions.entry(name).or_insert(labels.len());
        let is_new = position == labels.len();
        if is_new {
            labels.push(Label::from(name.as_str()));
        }
    }
    Ok((labels, positions))
}

fn read_objective(section: &Section, positions: &Positions) -> Parsed<Vec<Monomial>> {
    let mut parser = Parser::new(section, positions);
    let _name = parser.row_name();
    let monomials = expression::sum(&mut parser, Place::Objective)?;
    parser.finish()?;
    Ok(monomials)
}

/// Reads the constraints and the bounds. K is that of the first equality over all the variables.
fn read_restrictions(
    sections: &[Section],
    positions: &Positions,
) -> Parsed<(Option<usize>, Restrictions)> {
    let mut weight = None;
    let mut found = Restrictions::default();
    for section in sections {
        if section.heading == Heading::Binary {
            continue;
        }
        let mut parser = Parser::new(section, positions);
        while !parser.is_finished() {
            match section.heading {
                Heading::Constraints => {
                    let row = Row::read(&mut parser)?;
                    match beyond_one_weight(&row, positions.len(), weight) {
                        Some(objection) => found.note_beyond_weight(|| row.refusal(objection)),
                        None => weight = row.count.exact(),
                    }
                    let name = row
                        .name
                        .map_or_else(|| format!("line {}", row.line), str::to_owned);
                    found.constraints = found.constraints.group(name, row.members, row.count);
                }
                Heading::Bounds => {
                    if let Some((variable, is_one)) = bounds::read_bound(&mut parser)? {
                        let line = parser.last_line();
                        found.note_beyond_weight(|| {
                            fault!(Unsupported, line, "a bound restricts a binary variable")
                        });
                        found.constraints = found.constraints.fix(variable, is_one);
                    }
                }
                _ => bail!(
                    Unsupported,
                    parser.next_line(),
                    "only one objective, binary variables and constraints that count ones \
                     are supported"
                ),
            }
        }
    }
    Ok((weight, found))
}

/// How a row says more than that there are K ones, if it does.
fn beyond_one_weight(row: &Row, variables: usize, weight: Option<usize>) -> Option<&'static str> {
    if !row.is_equality {
        Some("is an inequality")
    } else if weight.is_some() {
        Some("is a second one")
    } else if row.members.len() < variables {
        Some("does not give every variable the same coefficient")
    } else {
        None
    }
}

/// `None` for a constant. A square lands on the diagonal as a linear term, rightly, since x² = x.
fn as_term(monomial: &Monomial) -> Option<Term> {
    let value = monomial.coefficient;
    match monomial.factors {
        Factors::None => None,
        Factors::One(i) => Some(Term { i, j: i, value }),
        Factors::Two(i, j) => Some(Term { i, j, value }),
    }
}
