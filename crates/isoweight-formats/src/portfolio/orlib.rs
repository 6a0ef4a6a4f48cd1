//! The portfolio files of Beasley's OR-Library, from Chang, Meade, Beasley and Sharaiha,
//! "Heuristics for cardinality constrained portfolio optimisation" (2000).

use nalgebra::DMatrix;

use super::{Assets, check_count};
use crate::error::{Parsed, bail};
use crate::text::{Input, Row, Rows, comment, is_number, split};

/// The count comes within this many lines, below any titles.
const OPENING_LINES: usize = 8;

/// Whether the first line of numbers has just one. So may a table's, if pandas has left its first
/// returns empty, but its next line is then wider than `mean deviation`.
pub(super) fn is_likely(text: &Input) -> bool {
    let lines = text.head_lines().filter(|line| comment(line).is_none());
    let filled = lines.filter_map(|line| {
        let cells = split(&line).cells;
        Some((is_number(cells.first()?), cells.len()))
    });
    let mut widths = filled
        .take(OPENING_LINES)
        .skip_while(|&(starts_with_number, _)| !starts_with_number)
        .map(|(_, width)| width);
    widths.next() == Some(1) && widths.next().is_none_or(|width| width <= 2)
}

/// `n`, then `mean deviation` for each asset, then `i j correlation` for each pair, counted from 1.
pub(super) fn read(text: Input) -> Parsed<Assets> {
    let file = Rows::read(text)?;
    let mut rows = file.as_list()?;
    let Some(header) = rows.next() else {
        bail!(Malformed, None, "the number of assets is missing");
    };
    let count = asset_count(header, rows.len())?;

    let mut means = Vec::new();
    let mut deviations = Vec::new();
    for row in rows.by_ref().take(count) {
        row.require_fields(2..=2, "mean deviation")?;
        let mean = row.values[0];
        let deviation = row.values[1];
        if deviation < 0.0 {
            bail!(Malformed, row.line, "the deviation is negative");
        }
        means.push(mean);
        deviations.push(deviation);
    }

    // A correlation is by definition the covariance over both standard deviations.
    let correlations = read_correlations(rows, count)?;
    let covariance = correlations
        .map_with_location(|i, j, correlation| correlation * deviations[i] * deviations[j]);
    Ok(Assets {
        means,
        covariance,
        warnings: file.titles.warnings(),
        names: None,
        description: format!("an OR-Library portfolio of {count} assets"),
    })
}

/// The number of assets in the header, if the `rows` after it are enough for so many. That is
/// checked first, so that a short file cannot ask for a large matrix.
fn asset_count(header: Row, rows: usize) -> Parsed<usize> {
    header.require_fields(1..=1, "n")?;
    let count = header.whole(0)?;
    check_count(count, Some(header.line))?;
    // One row for each of the n assets, and one for each of the n(n − 1)/2 pairs.
    let least = count * (count + 1) / 2;
    if rows < least {
        bail!(
            Malformed,
            None,
            "{count} assets need at least {least} lines but there are {rows}; \
             is the file truncated?"
        );
    }
    Ok(count)
}

/// The symmetric matrix of correlations. Its diagonal is 1, so the rows may leave that out.
fn read_correlations<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    count: usize,
) -> Parsed<DMatrix<f64>> {
    // A row cannot hold NaN, so that can mark what has not been given yet.
    let mut matrix = DMatrix::from_element(count, count, f64::NAN);
    matrix.fill_diagonal(1.0);

    for row in rows {
        row.require_fields(3..=3, "i j correlation")?;
        let i = row.position(0, 1, count)?;
        let j = row.position(1, 1, count)?;
        let value = row.values[2];
        if value.abs() > 1.0 {
            bail!(
                Malformed,
                row.line,
                "the correlation {value} is outside −1 to 1"
            );
        }
        let known = matrix[(i, j)];
        if !known.is_nan() && known != value {
            bail!(
                Malformed,
                row.line,
                "this correlation is {value} here and {known} otherwise"
            );
        }
        matrix[(i, j)] = value;
        matrix[(j, i)] = value;
    }

    if let Some(at) = matrix.iter().position(|value| value.is_nan()) {
        let first = at / count + 1;
        let second = at % count + 1;
        bail!(
            Malformed,
            None,
            "the correlation of assets {first} and {second} is missing"
        );
    }
    Ok(matrix)
}
