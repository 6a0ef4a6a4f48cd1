//! Numbers with a decimal point or a decimal comma, but never both in one file.

use crate::error::{Parsed, ensure, excerpt, fault};

fn parse(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| {
        field
            .contains([',', '−'])
            .then(|| field.replace(',', ".").replace('−', "-").parse().ok())?
    })
}

/// NaN and infinity count, so that they are refused as numbers instead of read as names.
pub(crate) fn is_number(field: &str) -> bool {
    parse(field).is_some()
}

/// Parses a file's numbers, and watches that their marks can mean only one thing.
#[derive(Debug, Default)]
pub(crate) struct Numbers {
    has_point: bool,
    has_sure_comma: bool,
    /// The first number with a comma, and its line.
    first_comma: Option<(String, usize)>,
}

impl Numbers {
    pub(crate) fn read(&mut self, field: &str, separator: char, line: usize) -> Parsed<f64> {
        ensure!(
            !field.is_empty(),
            Malformed,
            line,
            "a cell is empty, so a value is missing"
        );
        let value = parse(field)
            .ok_or_else(|| fault!(Malformed, line, "{} is not a number", excerpt(field)))?;
        ensure!(
            value.is_finite(),
            Malformed,
            line,
            "{} is not a finite number",
            excerpt(field)
        );
        self.has_point |= field.contains('.');
        if let Some((whole, fraction)) = field.split_once(',') {
            let whole = whole.trim_start_matches(['+', '-', '−']);
            let could_group_thousands =
                fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            self.has_sure_comma |= separator == ';' || !could_group_thousands;
            self.first_comma
                .get_or_insert_with(|| (excerpt(field), line));
        }
        Ok(value)
    }

    pub(crate) fn finish(self) -> Parsed<()> {
        let Some((field, line)) = self.first_comma else {
            return Ok(());
        };
        let advice = "the comma could be a decimal mark or a thousands separator; save the file with decimal points and no grouping";
        ensure!(
            !self.has_point,
            Ambiguous,
            line,
            "other numbers have points, so in {field} {advice}"
        );
        ensure!(self.has_sure_comma, Ambiguous, line, "in {field} {advice}");
        Ok(())
    }
}
