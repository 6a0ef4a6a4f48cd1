//! The portfolio files of Beasley's OR-Library, from Chang, Meade, Beasley and Sharaiha,
//! "Heuristics for cardinality constrained portfolio optimisation" (2000).

use std::io::Read;
use std::path::Path;

use nalgebra::DMatrix;

use crate::FormatError;
use crate::error::{Parsed, bail};
use crate::text::{Input, Row, Rows, from_path};

const MAX_ASSETS: usize = 20_000;

/// Assets from an OR-Library portfolio file: `n`, then `mean deviation` for each asset, then
/// `i j correlation` for each pair, counted from 1.
///
/// ```
/// use isoweight_formats::Assets;
///
/// let text = "2\n0.1 2\n0.3 4\n1 2 0.5\n";
/// let assets = Assets::read_from(text.as_bytes(), "two assets")?;
/// assert_eq!(assets.means, [0.1, 0.3]);
/// assert_eq!(assets.covariance[(0, 1)], 0.5 * 2.0 * 4.0);
/// # Ok::<(), isoweight_formats::FormatError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Assets {
    /// The mean return of each.
    pub means: Vec<f64>,
    /// The covariances of their returns.
    pub covariance: DMatrix<f64>,
    /// What was skipped.
    pub warnings: Vec<String>,
}

impl Assets {
    /// Reads a file.
    ///
    /// # Errors
    /// If the file cannot be opened, and otherwise as for [`read_from`](Self::read_from).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FormatError> {
        from_path(path.as_ref(), Self::parse)
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    ///
    /// # Errors
    /// If the input cannot be read, has another layout or has more than 20,000 assets. Also if a
    /// deviation is negative, or a correlation is missing, contradicted or outside −1 to 1.
    pub fn read_from(reader: impl Read, name: &str) -> Result<Self, FormatError> {
        Self::parse(reader).map_err(|fault| fault.in_file(name))
    }

    fn parse(reader: impl Read) -> Parsed<Self> {
        let file = Rows::read(Input::new(reader)?.into_text()?)?;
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
        Ok(Self {
            means,
            covariance,
            warnings: file.titles.warnings(),
        })
    }
}

/// The number of assets in the header, if the `rows` after it are enough for so many. That is
/// checked first, so that a short file cannot ask for a large matrix.
fn asset_count(header: Row, rows: usize) -> Parsed<usize> {
    header.require_fields(1..=1, "n")?;
    let count = header.whole(0)?;
    if count > MAX_ASSETS {
        bail!(
            TooLarge,
            header.line,
            "{count} assets exceed the limit of {MAX_ASSETS}"
        );
    }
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
