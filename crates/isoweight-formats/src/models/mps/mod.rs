//! Binary quadratic programs in the MPS format, free or fixed.
//!
//! ```text
//! NAME example
//! ROWS
//!  N  cost
//!  E  pick
//! COLUMNS
//!     a  cost  2   pick  1
//!     b  cost  -1  pick  1
//! RHS
//!     rhs  cost  -7.5  pick  1
//! BOUNDS
//!  BV bound  a
//!  BV bound  b
//! QUADOBJ
//!     a  b  3
//! ENDATA
//! ```
//!
//! The objective is `cᵀx + xᵀQx / 2`, less its own right-hand side. [`cards`] cuts the file,
//! [`sheet`] reads the linear sections and [`quadratic`] the matrix.

mod cards;
mod quadratic;
mod sheet;

pub(super) use cards::COMMENT_MARK;
use cards::{Layout, Part, Section};
use sheet::Sheet;

use super::content::Content;
use super::program::Program;
use crate::error::{Cause, Parsed, bail, excerpt};
use crate::text::Input;

/// PuLP states the sense in this comment, and nowhere else.
const PULP_MAXIMISES: &str = "SENSE:Maximize";
/// So few lines hold the start of the rows, whatever comes before them.
const LINES_FOR_ROWS: usize = 8;

/// Whether these lines, which are not comments, are the first of an MPS file.
pub(super) fn opens_program(lines: impl Iterator<Item = impl AsRef<str>>) -> bool {
    let mut sections = lines
        .take(LINES_FOR_ROWS)
        .map(|line| cards::opened_by(line.as_ref()));
    let first = sections.next().flatten();
    let is_rows = |section| section == Some(Section::Rows);
    is_rows(first) || (first.is_some() && sections.any(is_rows))
}

pub(super) fn read(text: Input) -> Parsed<Content> {
    let (parts, comments) = cards::read(text)?;
    // The layouts differ only if a name holds a blank, and then the free one does not parse.
    let mut program = match read_as(&parts, Layout::Free) {
        Err(free) if matches!(free.cause, Cause::Malformed(_)) => {
            // The complaint of the layout that got further is the one that helps.
            read_as(&parts, Layout::Fixed)
                .map_err(|fixed| if fixed.line > free.line { fixed } else { free })?
        }
        outcome => outcome?,
    };
    let states_sense = parts.iter().any(|part| part.section == Section::Sense);
    if !states_sense {
        program.is_maximised = comments
            .iter()
            .any(|comment| comment.trim() == PULP_MAXIMISES);
    }
    program.into_content()
}

fn read_as(parts: &[Part], layout: Layout) -> Parsed<Program> {
    let mut sheet = Sheet::default();
    for part in parts {
        let mut cards = part.cards(layout);
        match part.section {
            Section::Sense => sheet.program.is_maximised = is_maximised(part)?,
            Section::ObjectiveName => sheet.objective_name = only_word(part),
            Section::Rows => cards.try_for_each(|card| sheet.add_row(&card))?,
            Section::Columns => cards.try_for_each(|card| sheet.add_entries(&card))?,
            Section::RightHandSides => cards.try_for_each(|card| sheet.set_sides(&card))?,
            Section::Ranges => cards.try_for_each(|card| sheet.set_ranges(&card))?,
            Section::Bounds => cards.try_for_each(|card| sheet.set_bound(&card))?,
            Section::Triangle | Section::Matrix => quadratic::read(part, layout, &mut sheet)?,
            Section::Name | Section::Other | Section::End => {
                if let Some(card) = cards.next() {
                    bail!(
                        Unsupported,
                        card.line,
                        "this is under {}; only binary variables and constraints that count ones \
                         are supported",
                        excerpt(&part.heading)
                    );
                }
            }
        }
    }
    Ok(sheet.finish())
}

/// The one word of a section, which stands on the line of its heading or on the next.
fn only_word(part: &Part) -> Option<&str> {
    let below = || part.cards(Layout::Free).next()?.fields.first().copied();
    part.argument().or_else(below)
}

fn is_maximised(part: &Part) -> Parsed<bool> {
    match only_word(part).map(str::to_ascii_uppercase).as_deref() {
        Some("MAX" | "MAXIMIZE" | "MAXIMISE") => Ok(true),
        Some("MIN" | "MINIMIZE" | "MINIMISE") => Ok(false),
        _ => bail!(Malformed, part.line, "OBJSENSE must be MIN or MAX"),
    }
}
