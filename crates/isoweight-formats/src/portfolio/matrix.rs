//! A matrix of covariances or correlations, perhaps with a row or a column of means.

use std::collections::HashSet;

use nalgebra::DMatrix;

use super::grid::{Cell, Grid, Values};
use super::names::{self, Roster};
use super::{AssetKind, Assets, check_count};
use crate::error::{Parsed, bail, excerpt};

pub(super) const MEAN_HEADINGS: [&str; 13] = [
    "mean",
    "means",
    "mu",
    "μ",
    "average",
    "avg",
    "return",
    "returns",
    "meanreturn",
    "meanreturns",
    "expectedreturn",
    "expectedreturns",
    "er",
];
pub(super) const DEVIATION_HEADINGS: [&str; 10] = [
    "std",
    "sd",
    "stdev",
    "stddev",
    "standarddeviation",
    "deviation",
    "sigma",
    "σ",
    "vol",
    "volatility",
];
/// Correlations that differ by less than this differ by rounding.
const ROUNDING: f64 = 1e-4;

pub(super) struct Matrix {
    /// Symmetric, with no negative number on its diagonal.
    pub(super) values: DMatrix<f64>,
    pub(super) names: Option<Vec<String>>,
    pub(super) means: Option<Vec<f64>>,
    pub(super) deviations: Option<Vec<f64>>,
    pub(super) warnings: Vec<String>,
}

/// The rows of a grid, or its columns, by what they hold.
struct Side<'a> {
    assets: Vec<usize>,
    /// The name of each of those, if this side has names.
    names: Option<Vec<Cell<'a>>>,
    means: Option<usize>,
    deviations: Option<usize>,
}

impl<'a> Side<'a> {
    /// The rows from `first` down. `other` has the names along the other side: an asset named MU or
    /// SD is among them, and a row of means is not.
    fn of(grid: Grid<'a>, first: usize, is_named: bool, other: &HashSet<&str>) -> Self {
        let find = |headings: &[&str]| {
            let is_it = |cell: Cell| cell.is_among(headings) && !other.contains(cell.text);
            (first..grid.rows).find(|&row| is_named && is_it(grid.cell(row, 0)))
        };
        let means = find(&MEAN_HEADINGS);
        let deviations = find(&DEVIATION_HEADINGS);
        let is_remark = |row: usize| is_named && grid.transposed().holds_text(row, 1);
        let is_asset = |&row: &usize| ![means, deviations].contains(&Some(row)) && !is_remark(row);
        let assets: Vec<usize> = (first..grid.rows).filter(is_asset).collect();
        Self {
            names: is_named.then(|| assets.iter().map(|&row| grid.cell(row, 0)).collect()),
            assets,
            means,
            deviations,
        }
    }
}

/// Where a matrix would lie in a grid.
struct Frame<'a> {
    grid: Grid<'a>,
    rows: Side<'a>,
    columns: Side<'a>,
}

impl<'a> Frame<'a> {
    fn new(grid: Grid<'a>, has_header: bool, has_labels: bool) -> Self {
        let first_row = usize::from(has_header);
        let first_column = usize::from(has_labels);
        let has_labels = has_labels && grid.column(0, 0).any(|cell| !cell.text.is_empty());
        let mut header = HashSet::new();
        let mut labels = HashSet::new();
        if has_header && has_labels {
            header.extend(grid.row(0, 1).map(|cell| cell.text));
            labels.extend(grid.column(0, 1).map(|cell| cell.text));
        }
        Self {
            grid,
            rows: Side::of(grid, first_row, has_labels, &header),
            columns: Side::of(grid.transposed(), first_column, has_header, &labels),
        }
    }

    /// The frames that are square, from the one with names on both sides to the one with none.
    fn squares(grid: Grid<'a>) -> impl Iterator<Item = Self> {
        let choices = [(true, true), (true, false), (false, true), (false, false)];
        let frames = choices.into_iter();
        let frames = frames.map(move |(header, labels)| Self::new(grid, header, labels));
        frames.filter(|frame| {
            let names = [&frame.rows.names, &frame.columns.names];
            let are_names = names
                .into_iter()
                .flatten()
                .flatten()
                .all(|c| c.could_be_name());
            let size = frame.rows.assets.len();
            are_names && size > 0 && size == frame.columns.assets.len()
        })
    }

    /// Whether most words down the side come along the top too, which no history's do.
    fn repeats_its_names(&self) -> bool {
        let [Some(labels), Some(header)] = [&self.rows.names, &self.columns.names] else {
            return false;
        };
        let header = Roster::of(header.iter().map(|cell| cell.text));
        let is_repeated = |cell: &&Cell| cell.is_word() && header.find(cell.text).is_some();
        2 * labels.iter().filter(is_repeated).count() > labels.len()
    }

    /// Puts the rows in the order of the columns, and returns the assets' names.
    fn align(&mut self) -> Parsed<Option<Vec<String>>> {
        let (labels, header) = match (&self.rows.names, &self.columns.names) {
            (Some(labels), Some(header)) => (labels, header),
            (Some(only), None) | (None, Some(only)) => {
                return names::distinct(only.clone()).map(Some);
            }
            (None, None) => return Ok(None),
        };
        let columns = names::distinct(header.clone())?;
        let places = Roster::of(columns.iter().map(String::as_str)).locate(labels)?;
        let mut order = Vec::new();
        for (name, place) in columns.iter().zip(places) {
            let Some(place) = place else {
                bail!(Malformed, None, "{} has a column but no row", excerpt(name));
            };
            order.push(place);
        }
        let used: HashSet<&usize> = order.iter().collect();
        if let Some(spare) = (0..labels.len()).find(|place| !used.contains(place)) {
            let Cell { text, line } = labels[spare];
            bail!(Malformed, line, "{} has a row but no column", excerpt(text));
        }
        // R alters the names of columns, but not those of rows.
        let names = names::distinct(order.iter().map(|&place| labels[place]))?;
        self.rows.assets = order.iter().map(|&place| self.rows.assets[place]).collect();
        Ok(Some(names))
    }

    fn read(mut self) -> Parsed<Matrix> {
        let names = self.align()?;
        let size = self.rows.assets.len();
        check_count(size, None)?;
        let mut reader = self.grid.values();
        let values = self.read_square(&mut reader)?;
        let means = self.read_margin(|side| side.means, &mut reader)?;
        let deviations = self.read_margin(|side| side.deviations, &mut reader)?;
        reader.finish()?;
        Ok(Matrix {
            values,
            names,
            means,
            deviations,
            warnings: Vec::new(),
        })
    }

    fn entry(&self, i: usize, j: usize) -> Cell<'a> {
        self.grid.cell(self.rows.assets[i], self.columns.assets[j])
    }

    /// One triangle may be empty, as Excel leaves it.
    fn read_square(&self, reader: &mut Values) -> Parsed<DMatrix<f64>> {
        let size = self.rows.assets.len();
        let mut values = DMatrix::zeros(size, size);
        for i in 0..size {
            let diagonal = self.entry(i, i);
            values[(i, i)] = reader.require(diagonal)?;
            if values[(i, i)] < 0.0 {
                bail!(Malformed, diagonal.line, "a variance is negative");
            }
            for j in 0..i {
                let [lower, upper] = [self.entry(i, j), self.entry(j, i)];
                let value = reader.require(if lower.is_missing() { upper } else { lower })?;
                let mirror = reader.read(upper)?;
                let scale = values[(i, i)].sqrt() * values[(j, j)].sqrt();
                if (value - mirror).abs() > ROUNDING * scale {
                    bail!(
                        Malformed,
                        lower.line,
                        "the matrix is not symmetric: it has {value} here and {mirror} on line {}",
                        upper.line
                    );
                }
                values[(i, j)] = value;
                values[(j, i)] = value;
            }
        }
        Ok(values)
    }

    /// The row or the column beside the matrix that `place` picks, if there is one.
    fn read_margin(
        &self,
        place: impl Fn(&Side) -> Option<usize>,
        reader: &mut Values,
    ) -> Parsed<Option<Vec<f64>>> {
        let grid = self.grid;
        let cells: Vec<Cell> = if let Some(column) = place(&self.columns) {
            self.rows
                .assets
                .iter()
                .map(|&row| grid.cell(row, column))
                .collect()
        } else if let Some(row) = place(&self.rows) {
            self.columns
                .assets
                .iter()
                .map(|&column| grid.cell(row, column))
                .collect()
        } else {
            return Ok(None);
        };
        let values = cells.into_iter().map(|cell| reader.require(cell));
        values.collect::<Parsed<_>>().map(Some)
    }
}

/// The matrix of a table that is known to hold one.
pub(super) fn read(grid: Grid) -> Parsed<Matrix> {
    if let Some(matrix) = recognise(grid)? {
        return Ok(matrix);
    }
    match Frame::squares(grid).next() {
        Some(frame) => frame.read(),
        None => bail!(
            Malformed,
            None,
            "a table of {} rows and {} columns is no matrix of covariances or correlations",
            grid.rows,
            grid.columns
        ),
    }
}

/// The matrix of a table that repeats its names on two sides, or else is square and symmetric.
pub(super) fn recognise(grid: Grid) -> Parsed<Option<Matrix>> {
    let named = Frame::new(grid, true, true);
    if named.repeats_its_names() {
        return named.read().map(Some);
    }
    let mut squares = Frame::squares(grid).filter(|frame| frame.rows.assets.len() > 1);
    Ok(squares.find_map(|frame| frame.read().ok()))
}

impl Matrix {
    pub(super) fn into_assets(mut self, kind: Option<AssetKind>) -> Parsed<Assets> {
        let holds_correlations = self.holds_correlations(kind)?;
        let Some(means) = self.means.take() else {
            bail!(
                Ambiguous,
                None,
                "this matrix has no mean returns; give --means FILE, or add a column named `mean`"
            );
        };
        let what = if holds_correlations {
            self.scale_by_deviations()?;
            "correlations, deviations"
        } else {
            self.warn_of_impossible_covariance();
            "covariances"
        };
        Ok(Assets {
            description: format!("{what} and means of {} assets", means.len()),
            means,
            covariance: self.values,
            warnings: self.warnings,
            names: self.names,
        })
    }

    fn holds_correlations(&self, kind: Option<AssetKind>) -> Parsed<bool> {
        let diagonal = self.values.diagonal();
        let has_unit_diagonal = diagonal.iter().all(|one| (one - 1.0).abs() < ROUNDING);
        match kind {
            Some(AssetKind::Correlation) if !has_unit_diagonal => bail!(
                Malformed,
                None,
                "the diagonal is not all 1, so these are not correlations"
            ),
            Some(kind) => Ok(kind == AssetKind::Correlation),
            None if has_unit_diagonal && self.deviations.is_none() => bail!(
                Ambiguous,
                None,
                "the diagonal is all 1, so these could be correlations; give --kind covariance, \
                 or --kind correlation with a column named `std` beside the means"
            ),
            None => Ok(has_unit_diagonal),
        }
    }

    /// A correlation is by definition the covariance over both standard deviations.
    fn scale_by_deviations(&mut self) -> Parsed<()> {
        let Some(deviations) = &self.deviations else {
            bail!(
                Malformed,
                None,
                "correlations need standard deviations; add a column named `std` beside the means"
            );
        };
        if deviations.iter().any(|&deviation| deviation < 0.0) {
            bail!(Malformed, None, "a standard deviation is negative");
        }
        if let Some(value) = self
            .values
            .iter()
            .find(|value| value.abs() > 1.0 + ROUNDING)
        {
            bail!(
                Malformed,
                None,
                "the correlation {value} is outside −1 to 1"
            );
        }
        let covariance =
            |i: usize, j: usize, correlation| deviations[i] * deviations[j] * correlation;
        self.values = self.values.map_with_location(covariance);
        Ok(())
    }

    /// Returns with gaps can give one, so it is no error.
    fn warn_of_impossible_covariance(&mut self) {
        let deviations = self.values.diagonal().map(f64::sqrt);
        let mut pairs = (0..deviations.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let is_impossible = |&(i, j): &(usize, usize)| {
            self.values[(i, j)].abs() > (1.0 + ROUNDING) * deviations[i] * deviations[j]
        };
        if let Some((i, j)) = pairs.find(is_impossible) {
            self.warnings.push(format!(
                "the covariance of assets {i} and {j} is more than their variances allow"
            ));
        }
    }
}
