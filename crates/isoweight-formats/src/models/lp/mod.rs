//! Binary quadratic programs in the LP format, in the dialects of CPLEX, Gurobi and the modelling
//! tools.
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
//! Products may also stand outside the brackets, as BiqCrunch has them. The file is cut into
//! [`sections`] and those into [`tokens`], which a [`parser`] steps through. [`expression`] and
//! [`restrictions`] read with it, and the result is a [`Program`].

mod expression;
mod names;
mod parser;
mod restrictions;
mod sections;
mod tokens;
mod variables;
mod write;

use self::expression::Place;
use self::parser::Parser;
pub(super) use self::sections::COMMENT_MARK;
use self::sections::Heading;
use self::variables::Variables;
pub use self::write::write_lp;
use super::content::Content;
use super::program::Program;
use crate::error::{Parsed, bail};
use crate::text::Input;

/// Whether a line starts with `Minimize`, `Maximize` or another spelling of them.
pub(super) fn opens_objective(line: &str) -> bool {
    sections::heading(line).is_some_and(|(heading, _)| heading.is_objective())
}

/// Whether one of these lines opens the constraints or the declarations, or ends a program.
pub(super) fn has_more_headings(mut lines: impl Iterator<Item = impl AsRef<str>>) -> bool {
    lines.any(|line| {
        sections::heading(line.as_ref())
            .is_some_and(|(heading, rest)| !heading.is_objective() && rest.trim().is_empty())
    })
}

pub(super) fn read(text: Input) -> Parsed<Content> {
    let (sections, comments) = sections::read(text)?;
    let (objective, rest) = match &sections[..] {
        [first, .., last] if first.heading.is_objective() && last.heading == Heading::End => {
            (first, &sections[1..])
        }
        _ => bail!(
            Malformed,
            None,
            "an LP file runs from Minimize or Maximize to End; is it truncated?"
        ),
    };

    // The variables are declared after they are used, so the declarations are read first.
    let mut variables = Variables::declared_in(rest)?;
    let mut program = Program {
        is_maximised: objective.heading == Heading::Maximise,
        ..Program::default()
    };
    let mut parser = Parser::new(objective, &mut variables)?;
    let _name = parser.row_name();
    program.objective = expression::sum(&mut parser, Place::Objective)?;
    parser.finish()?;

    for section in rest {
        if matches!(section.heading, Heading::Binary | Heading::Integer) {
            continue;
        }
        let mut parser = Parser::new(section, &mut variables)?;
        while !parser.is_finished() {
            match section.heading {
                Heading::Constraints => program.rows.push(restrictions::read_row(&mut parser)?),
                Heading::Bounds => restrictions::read_bound(&mut parser)?,
                Heading::End => return Err(parser.expected("nothing after End")),
                _ => bail!(
                    Unsupported,
                    parser.next_line(),
                    "only one objective, binary variables and constraints that count ones \
                     are supported"
                ),
            }
        }
    }
    program.variables = variables.list;
    names::restore(&mut program, &comments)?;
    program.into_content()
}
