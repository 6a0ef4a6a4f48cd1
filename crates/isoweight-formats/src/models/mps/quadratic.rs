//! The matrix Q of the objective's `xᵀQx / 2`.
//!
//! `QMATRIX` lists all of it, and `QUADOBJ` one triangle. A file that has the one under the heading
//! of the other is refused, since solvers then disagree by a factor of 2.

use super::cards::{Layout, Part, Section};
use super::sheet::{Sheet, number};
use crate::error::{Parsed, bail, excerpt};
use crate::models::content::Term;
use crate::models::program::{Factors, Monomial};
use crate::models::repeats::Listing;

pub(super) fn read<'a>(part: &'a Part, layout: Layout, sheet: &mut Sheet<'a>) -> Parsed<()> {
    if let Some(row) = part
        .argument()
        .filter(|&row| Some(row) != sheet.objective_name)
    {
        bail!(
            Unsupported,
            part.line,
            "the constraint {} is quadratic; only rows that count ones are supported",
            excerpt(row)
        );
    }
    let mut entries = Vec::new();
    for card in part.cards(layout) {
        let [first, second, value] = card.fields[..] else {
            bail!(Malformed, card.line, "expected `column column value`");
        };
        entries.push(Term {
            i: sheet.column(first, card.line)?,
            j: sheet.column(second, card.line)?,
            value: number(value, card.line)?,
        });
    }

    let is_whole = part.section == Section::Matrix;
    let listing = Listing::of(&entries);
    if is_whole && listing.one_way > 0 {
        bail!(
            Ambiguous,
            part.line,
            "QMATRIX must list both triangles; if this is one of them, head it QUADOBJ"
        );
    }
    if !is_whole && listing.both_ways > 0 {
        bail!(
            Ambiguous,
            part.line,
            "this section must list one triangle; if it is the whole matrix, head it QMATRIX"
        );
    }
    for entry in entries {
        let stands_for_two = !is_whole && !entry.is_diagonal();
        sheet.program.objective.push(Monomial {
            coefficient: if stands_for_two {
                entry.value
            } else {
                entry.value / 2.0
            },
            factors: Factors::Two(entry.i, entry.j),
        });
    }
    Ok(())
}
