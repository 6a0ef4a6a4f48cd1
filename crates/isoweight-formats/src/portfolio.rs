use std::io::Read;
use std::path::Path;

use nalgebra::DMatrix;

use crate::FormatError;
use crate::error::{Parsed, ensure, fault};
use crate::text::{Input, Rows, from_path};

/// Assets from an OR-Library portfolio file: `n`, then `mean deviation` for each asset, then
/// `i j correlation` for each pair, counted from 1.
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
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FormatError> {
        from_path(path.as_ref(), Self::parse)
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    pub fn read_from(reader: impl Read, name: &str) -> Result<Self, FormatError> {
        Self::parse(reader).map_err(|fault| fault.of(name))
    }

    fn parse(reader: impl Read) -> Parsed<Self> {
        let (all, mut warnings) = (
            Rows::read(Input::new(reader)?.into_text()?, &[])?,
            Vec::new(),
        );
        let mut rows = all.unlabelled(&mut warnings)?;
        let header = rows
            .next()
            .ok_or_else(|| fault!(Malformed, None, "the number of assets is missing"))?;
        header.expect(1..=1, "n")?;
        let count = header.whole(0)?;
        ensure!(
            count <= 20_000,
            TooLarge,
            header.line,
            "{count} assets exceed the limit of 20000"
        );
        let (least, found) = (count * (count + 1) / 2, rows.len());
        ensure!(
            found >= least,
            Malformed,
            None,
            "{count} assets need at least {least} lines but there are {found}; is the file truncated?"
        );
        let (mut means, mut deviations) = (Vec::new(), Vec::new());
        for row in rows.by_ref().take(count) {
            row.expect(2..=2, "mean deviation")?;
            ensure!(
                row.values[1] >= 0.0,
                Malformed,
                row.line,
                "the deviation is negative"
            );
            means.push(row.values[0]);
            deviations.push(row.values[1]);
        }
        let mut correlation =
            DMatrix::from_fn(count, count, |i, j| if i == j { 1.0 } else { f64::NAN });
        for row in rows {
            row.expect(3..=3, "i j correlation")?;
            let (i, j, value) = (
                row.position(0, 1, count)?,
                row.position(1, 1, count)?,
                row.values[2],
            );
            ensure!(
                value.abs() <= 1.0,
                Malformed,
                row.line,
                "the correlation {value} is outside −1 to 1"
            );
            let known = correlation[(i, j)];
            ensure!(
                known.is_nan() || known == value,
                Malformed,
                row.line,
                "this correlation is {value} here and {known} otherwise"
            );
            (correlation[(i, j)], correlation[(j, i)]) = (value, value);
        }
        if let Some(at) = correlation.iter().position(|value| value.is_nan()) {
            return Err(fault!(
                Malformed,
                None,
                "the correlation of assets {} and {} is missing",
                at / count + 1,
                at % count + 1
            ));
        }
        Ok(Self {
            means,
            covariance: correlation
                .map_with_location(|i, j, value| value * deviations[i] * deviations[j]),
            warnings,
        })
    }
}
