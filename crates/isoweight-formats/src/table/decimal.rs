//! Settles whether a table's decimal mark is the point or the comma.
//!
//! `1,234` and `1.234` can each be read in two ways. A table is held whole, so a number anywhere in
//! it that can be read in only one way settles the rest.

use super::records::Cell;
use crate::error::{Fault, Parsed, excerpt, fault};
use crate::text::spelling::{Decimal, Marks, Spelling};

const ADVICE: &str = "give --decimal point or --decimal comma";

/// What one column of numbers shows. Each array has the first such cell for each mark.
#[derive(Default)]
pub(super) struct Evidence<'a> {
    /// The mark can only be the decimal one.
    proofs: [Option<Cell<'a>>; 2],
    /// The mark could be either.
    doubts: [Option<Cell<'a>>; 2],
    /// Some point or comma can only be grouping.
    has_grouping: bool,
    /// Some number other than 0 has neither mark.
    has_unmarked: bool,
    has_money: bool,
    has_comma: bool,
}

impl<'a> Evidence<'a> {
    pub(super) fn add(&mut self, cell: Cell<'a>, number: &Spelling) {
        self.has_comma |= cell.text.contains(',');
        self.has_money |= number.is_money();
        self.has_grouping |= matches!(number.marks, Marks::Grouped(_));
        match number.marks {
            Marks::Absent => self.has_unmarked |= cell.text != "0",
            Marks::Proves(mark) | Marks::Grouped(mark) => {
                self.proofs[mark as usize].get_or_insert(cell);
            }
            Marks::Doubtful(mark) => {
                self.doubts[mark as usize].get_or_insert(cell);
            }
        }
    }

    pub(super) fn proof(&self, mark: Decimal) -> Option<Cell<'a>> {
        self.proofs[mark as usize]
    }

    pub(super) fn doubt(&self, mark: Decimal) -> Option<Cell<'a>> {
        self.doubts[mark as usize]
    }
}

/// Where the point is the decimal mark, a column like `12.345.678` holds codes. Its survey becomes
/// `None`, as that of any text is.
pub(super) fn unmark_dotted_codes(surveys: &mut [Option<Evidence>]) {
    let proves = |column: &Evidence, mark| column.proof(mark).is_some();
    let mut columns = surveys.iter().flatten();
    if !columns.any(|column| proves(column, Decimal::Point)) {
        return;
    }
    for survey in surveys {
        survey.take_if(|column| {
            let is_only_dotted = !column.has_comma && !column.has_money;
            is_only_dotted && proves(column, Decimal::Comma) && !proves(column, Decimal::Point)
        });
    }
}

/// The decimal mark of a table that has these columns of numbers.
pub(super) fn settle(
    columns: &[&Evidence],
    separator: char,
    warnings: &mut Vec<String>,
) -> Parsed<Decimal> {
    let proof = |mark| columns.iter().find_map(|column| column.proof(mark));
    let decimal = match (proof(Decimal::Point), proof(Decimal::Comma)) {
        (None, None) => return without_proof(columns, separator, warnings),
        (Some(_), None) => Decimal::Point,
        (None, Some(_)) => Decimal::Comma,
        (Some(point), Some(comma)) => {
            return Err(fault!(
                Ambiguous,
                comma.line,
                "{} has a decimal comma, but {} on line {} has a decimal point or commas between \
                 its thousands; save the table with one decimal mark, or --drop a column",
                excerpt(comma.text),
                excerpt(point.text),
                point.line
            ));
        }
    };
    if columns.iter().any(|column| column.has_grouping) {
        return Ok(decimal);
    }

    // The other mark can now only be grouping, though no number has shown that the table has any.
    for column in columns {
        let Some(grouped) = column.doubt(decimal.other()) else {
            continue;
        };
        // Among the fractions of its own column, it is as likely a fraction with the wrong mark.
        if column.proof(decimal).is_some() {
            return Err(in_doubt(grouped));
        }
        warnings.push(format!(
            "{} on line {} and its like were read as thousands, since other columns have the other \
             decimal mark",
            excerpt(grouped.text),
            grouped.line
        ));
    }
    Ok(decimal)
}

/// The decimal mark if every point and comma has just three digits after it.
fn without_proof(
    columns: &[&Evidence],
    separator: char,
    warnings: &mut Vec<String>,
) -> Parsed<Decimal> {
    let doubt = |mark| columns.iter().find_map(|column| column.doubt(mark));
    let decimal = match (doubt(Decimal::Point), doubt(Decimal::Comma)) {
        (_, None) => Decimal::Point,
        // Spreadsheets separate with semicolons where the comma is the decimal mark.
        (None, Some(_)) if separator == ';' => Decimal::Comma,
        (_, Some(comma)) => return Err(in_doubt(comma)),
    };
    for column in columns {
        let Some(cell) = column.doubt(decimal) else {
            continue;
        };
        // Money seldom has three decimals.
        if column.has_money {
            return Err(in_doubt(cell));
        }
        // Whatever writes three decimals writes them for whole numbers too.
        if column.has_unmarked {
            warnings.push(format!(
                "{} on line {} and its like were read as fractions, but could be thousands; {ADVICE}",
                excerpt(cell.text),
                cell.line
            ));
        }
    }
    Ok(decimal)
}

fn in_doubt(cell: Cell) -> Fault {
    fault!(
        Ambiguous,
        cell.line,
        "{} could have a decimal mark or a thousands separator; {ADVICE}",
        excerpt(cell.text)
    )
}
