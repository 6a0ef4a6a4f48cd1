//! A symmetric matrix whose first cell is spoilt looks like a smaller one with numbers for labels,
//! since its first row and column agree. This tells the two apart, or else says what it has assumed.

use crate::error::{Parsed, bail, excerpt};
use crate::table::{is_missing, is_placeholder};
use crate::text::{Title, is_number};

/// Looks at a `header` of so many `labels`, which the names of the rows may or may not repeat.
/// Returns a warning if it could as well be a row of entries.
pub(super) fn check(header: &Title, labels: usize, rows_agree: bool) -> Parsed<Option<String>> {
    let Some((corner, names)) = header.fields.split_first() else {
        return Ok(None);
    };
    if names.len() != labels || !names.iter().all(|name| is_number(name)) {
        return Ok(None);
    }
    let stands_for_entry = !corner.is_empty() && (is_missing(corner) || is_placeholder(corner));
    let are_like_labels = ascend(names);
    if are_like_labels && !stands_for_entry {
        return Ok(None);
    }

    let (line, corner) = (header.line, excerpt(corner));
    if !are_like_labels && stands_for_entry {
        bail!(Malformed, line, "{corner} is not a number");
    }
    if !are_like_labels && !rows_agree {
        bail!(
            Malformed,
            line,
            "{corner} is not a number; or if the line is a header, the rows are not in its order"
        );
    }
    Ok(Some(format!(
        "line {line} and the first column were read as labels, as {corner} is not a number"
    )))
}

fn ascend(numbers: &[String]) -> bool {
    let values = numbers
        .iter()
        .map(|number| number.replace(',', ".").parse::<f64>().ok());
    values.is_sorted_by(|a, b| a < b)
}
