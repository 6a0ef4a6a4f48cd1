//! The means and covariances of assets' returns, from the files that they come in.
//!
//! | The file | Read by |
//! |---|---|
//! | One of the OR-Library's | [`orlib`] |
//! | A matrix of covariances or correlations | [`matrix`], with any file of [`means`] |
//! | Prices or returns over time | [`wide`] or [`long`], which give a [`history`] |

mod dates;
mod fields;
mod grid;
mod history;
mod long;
mod matrix;
mod means;
mod moments;
mod names;
mod orlib;
mod wide;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use nalgebra::DMatrix;

use self::grid::Grid;
use self::matrix::Matrix;
use crate::FormatError;
use crate::error::{Fault, Parsed, bail};
use crate::table::Records;
use crate::text::{Input, Titles, from_path};

const MAX_ASSETS: usize = 20_000;

/// The assets of a portfolio problem. An [`AssetReader`] tells which files they can come from.
///
/// ```
/// use isoweight_formats::Assets;
///
/// // As in the OR-Library: `n`, then `mean deviation` for each asset, then `i j correlation`.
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
    /// What was skipped or guessed.
    pub warnings: Vec<String>,
    /// Their names, if the file has any. No two are the same.
    pub names: Option<Vec<String>>,
    /// What the file was read as, in words, so that a user can see a misreading.
    pub description: String,
}

impl Assets {
    /// Reads a file, as an [`AssetReader`] with no settings does.
    ///
    /// # Errors
    /// As for [`AssetReader::read`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FormatError> {
        AssetReader::new().read(path)
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    ///
    /// # Errors
    /// As for [`AssetReader::read_from`].
    pub fn read_from(reader: impl Read, name: &str) -> Result<Self, FormatError> {
        AssetReader::new().read_from(reader, name)
    }
}

/// What the numbers in a table of assets are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum AssetKind {
    /// Prices over time.
    Prices,
    /// Returns over time, in which a gain of 2 % is `0.02` or `2%`.
    Returns,
    /// Returns over time, in which a gain of 2 % is `2` or `2%`.
    PercentReturns,
    /// Returns over time, in which a gain of 2 % is `1.02`.
    GrossReturns,
    /// The covariances of the returns.
    Covariance,
    /// The correlations of the returns. Their standard deviations must come with their means.
    Correlation,
}

/// Settings for reading [`Assets`]: from a table of prices or returns, from a matrix of covariances
/// with their means, or from a portfolio file of the OR-Library.
///
/// From prices or returns, the results are those of pandas' `pct_change`, `mean` and `cov`.
///
/// ```
/// use isoweight_formats::AssetReader;
///
/// let text = "Date,OAK,ASH\n2024-01-04,165,60\n2024-01-03,110,40\n2024-01-02,100,50\n";
/// let assets = AssetReader::new().read_from(text.as_bytes(), "prices")?;
/// assert_eq!(assets.names.unwrap(), ["OAK", "ASH"]);
/// // OAK gained 10 %, and then 50 %.
/// assert!((assets.means[0] - 0.3).abs() < 1e-12);
/// # Ok::<(), isoweight_formats::FormatError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct AssetReader {
    kind: Option<AssetKind>,
    means: Option<PathBuf>,
}

/// What one file holds.
enum Content {
    Whole(Assets),
    /// It may still lack its means.
    Matrix(Matrix),
}

impl AssetReader {
    /// Works out the layout, and what the numbers are.
    pub fn new() -> Self {
        Self::default()
    }

    /// What a table's numbers are, instead of judging by their sizes.
    #[must_use]
    pub fn kind(mut self, kind: impl Into<Option<AssetKind>>) -> Self {
        self.kind = kind.into();
        self
    }

    /// The file with the mean returns that go with a matrix. They are matched by the assets' names.
    #[must_use]
    pub fn means_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.means = Some(path.into());
        self
    }

    /// Reads a file.
    ///
    /// # Errors
    /// If the file cannot be opened, and otherwise as for [`read_from`](Self::read_from).
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Assets, FormatError> {
        let path = path.as_ref();
        let file: File = from_path(path, Ok)?;
        self.read_from(file, &path.to_string_lossy())
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    ///
    /// # Errors
    /// If the input or the file of means cannot be read, has none of the layouts or has more than
    /// 20,000 assets. If a number is missing, contradicted or impossible. Also if the numbers could
    /// be of two [kinds](Self::kind), such as prices or gross returns.
    pub fn read_from(&self, reader: impl Read, name: &str) -> Result<Assets, FormatError> {
        let in_file = |fault: Fault| fault.in_file(name);
        let mut matrix = match self.parse(reader).map_err(in_file)? {
            Content::Whole(assets) => return Ok(assets),
            Content::Matrix(matrix) => matrix,
        };
        if let Some(path) = &self.means {
            from_path(path, |file| means::add_to(&mut matrix, file))?;
        }
        matrix.into_assets(self.kind).map_err(in_file)
    }

    fn parse(&self, reader: impl Read) -> Parsed<Content> {
        let text = Input::new(reader)?.into_text()?;
        if orlib::is_likely(&text) {
            if self.kind.is_some() || self.means.is_some() {
                bail!(
                    Unsupported,
                    None,
                    "--kind and --means are for tables, and this is a file of the OR-Library"
                );
            }
            return orlib::read(text).map(Content::Whole);
        }

        let mut titles = Titles::default();
        let records = Records::read(text, &mut titles)?;
        let grid = Grid::of(&records);
        let warnings = titles.warnings();
        let matrix = match self.kind {
            Some(AssetKind::Covariance | AssetKind::Correlation) => Some(matrix::read(grid)?),
            None if self.means.is_some() => Some(matrix::read(grid)?),
            None => matrix::recognise(grid)?,
            Some(_) if self.means.is_some() => bail!(
                Unsupported,
                None,
                "--means goes with a matrix; prices and returns give their own means"
            ),
            Some(_) => None,
        };
        if let Some(matrix) = matrix {
            return Ok(Content::Matrix(Matrix { warnings, ..matrix }));
        }

        let mut history = match long::read(grid, self.kind)? {
            Some(history) => history,
            None => wide::read(grid, self.kind)?,
        };
        history.warnings.splice(0..0, warnings);
        history.into_assets(self.kind).map(Content::Whole)
    }
}

fn check_count(assets: usize, line: Option<usize>) -> Parsed<()> {
    if assets > MAX_ASSETS {
        bail!(
            TooLarge,
            line,
            "{assets} assets exceed the limit of {MAX_ASSETS}"
        );
    }
    Ok(())
}
