//! A file of mean returns, and perhaps standard deviations, that goes with a matrix.

use std::io::Read;

use super::grid::{Cell, Grid};
use super::matrix::{DEVIATION_HEADINGS, MEAN_HEADINGS, Matrix};
use super::names::{self, Roster};
use crate::error::{Parsed, bail, excerpt};
use crate::table::Records;
use crate::text::{Input, Rows, Titles, comment, split};

const BY_POSITION: &str = "the means were matched to the matrix by position, not by name";

/// A grid that is turned so that each asset has a row.
struct Listing<'a> {
    grid: Grid<'a>,
    /// The row of each of the matrix's assets.
    rows: Vec<usize>,
    /// Those that may hold means or deviations.
    columns: Vec<usize>,
}

pub(super) fn add_to(matrix: &mut Matrix, file: impl Read) -> Parsed<()> {
    if matrix.means.is_some() {
        bail!(
            Ambiguous,
            None,
            "the matrix has means of its own; take those out, or leave out --means"
        );
    }
    let text = Input::new(file)?.into_text()?;
    let is_one_cell = |line: &str| comment(line).is_some() || split(line).cells.len() <= 1;
    if text.head_lines().all(|line| is_one_cell(&line)) {
        return add_column(matrix, text);
    }

    let mut titles = Titles::default();
    let records = Records::read(text, &mut titles)?;
    let skipped = titles.warnings().into_iter();
    matrix
        .warnings
        .extend(skipped.map(|each| format!("in the means, {each}")));
    let grid = Grid::of(&records);
    let listing = match by_name(grid, matrix)? {
        Some(listing) => listing,
        None => by_position(grid, matrix)?,
    };

    let deviations_at = listing.find(&DEVIATION_HEADINGS);
    let only_column = match listing.columns[..] {
        [only] if deviations_at.is_none() => Some(only),
        _ => None,
    };
    let Some(means_at) = listing.find(&MEAN_HEADINGS).or(only_column) else {
        bail!(
            Ambiguous,
            None,
            "it is not clear which numbers are the means; name them `mean`"
        );
    };
    matrix.means = Some(listing.read(means_at)?);
    if let Some(column) = deviations_at {
        matrix.deviations = Some(listing.read(column)?);
    }
    Ok(())
}

impl Listing<'_> {
    fn find(&self, headings: &[&str]) -> Option<usize> {
        let mut columns = self.columns.iter().copied();
        columns.find(|&column| self.grid.cell(0, column).is_among(headings))
    }

    fn read(&self, column: usize) -> Parsed<Vec<f64>> {
        let mut reader = self.grid.values();
        let cells = self.rows.iter().map(|&row| self.grid.cell(row, column));
        let values = cells.map(|cell| reader.require(cell)).collect();
        reader.finish().and(values)
    }
}

/// A bare column of numbers, as NumPy saves a vector. That is no table.
fn add_column(matrix: &mut Matrix, text: Input) -> Parsed<()> {
    let file = Rows::read(text)?;
    let rows = file.as_list()?;
    let mut means: Vec<f64> = rows.flat_map(|row| row.values).copied().collect();
    let assets = matrix.values.nrows();
    // pandas heads a column that has no name with 0.
    if means.len() == assets + 1 && means[0] == 0.0 {
        means.remove(0);
    }
    if means.len() != assets {
        bail!(
            Malformed,
            None,
            "it has {} means for {assets} assets",
            means.len()
        );
    }
    if matrix.names.is_some() {
        matrix.warnings.push(BY_POSITION.to_owned());
    }
    matrix.means = Some(means);
    Ok(())
}

/// `None` if the matrix has no names, or the file has none of them.
fn by_name<'a>(grid: Grid<'a>, matrix: &mut Matrix) -> Parsed<Option<Listing<'a>>> {
    let Some(names) = &matrix.names else {
        return Ok(None);
    };
    let roster = Roster::of(names.iter().map(String::as_str));
    let matches = |&(grid, column): &(Grid, usize)| {
        let cells = grid.column(column, 0);
        cells
            .filter(|cell| roster.find(cell.text).is_some())
            .count()
    };
    // The names are along the top or down a column. Of equally good places, the last here wins.
    let down = (0..grid.columns).rev().map(|column| (grid, column));
    let places = std::iter::once((grid.transposed(), 0)).chain(down);
    let Some((grid, column)) = places.max_by_key(matches).filter(|best| matches(best) > 0) else {
        return Ok(None);
    };

    let labels: Vec<Cell> = grid.column(column, 0).collect();
    let mut rows = Vec::new();
    for (name, row) in names.iter().zip(roster.locate(&labels)?) {
        let Some(row) = row else {
            bail!(Malformed, None, "{} has no mean", excerpt(name));
        };
        rows.push(row);
    }
    let header_rows = usize::from(!rows.contains(&0));
    let unused = grid.rows - header_rows - rows.len();
    if unused > 0 {
        let warning = format!("{unused} of the means are of assets that the matrix lacks");
        matrix.warnings.push(warning);
    }
    let is_row_numbers = |at: usize| at < column && grid.cell(0, at).text.is_empty();
    let columns = (0..grid.columns)
        .filter(|&at| at != column && !is_row_numbers(at) && !grid.holds_text(at, header_rows))
        .collect();
    Ok(Some(Listing {
        grid,
        rows,
        columns,
    }))
}

/// For a matrix or a file without names. The matrix takes any that the file has.
fn by_position<'a>(grid: Grid<'a>, matrix: &mut Matrix) -> Parsed<Listing<'a>> {
    let assets = matrix.values.nrows();
    let has_header = |grid: &Grid| {
        let is_heading = |cell: Cell| cell.text.is_empty() || cell.could_be_name();
        grid.row(0, 0).all(is_heading)
    };
    let fits = |grid: &Grid| grid.rows == assets + usize::from(has_header(grid));
    let Some(grid) = [grid, grid.transposed()].into_iter().find(fits) else {
        bail!(
            Malformed,
            None,
            "it has neither the names of the matrix's {assets} assets, nor so many means"
        );
    };
    let first_row = grid.rows - assets;
    let labels = grid.column(0, first_row);
    let has_labels = grid.columns > 1 && labels.clone().all(Cell::could_be_name);
    let has_names = has_labels && labels.clone().any(Cell::is_word);

    match (&matrix.names, has_names) {
        (Some(names), true) => bail!(Malformed, None, "{} has no mean", excerpt(&names[0])),
        (None, false) => {}
        _ => matrix.warnings.push(BY_POSITION.to_owned()),
    }
    if has_names {
        matrix.names = Some(names::distinct(labels)?);
    }
    Ok(Listing {
        grid,
        rows: (first_row..grid.rows).collect(),
        columns: (usize::from(has_labels)..grid.columns).collect(),
    })
}
