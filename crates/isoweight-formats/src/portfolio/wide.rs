//! A history with a row for each date and a column for each asset, or the other way round.

use nalgebra::DMatrix;

use super::dates::{self, is_date, is_year};
use super::fields::{self, Heading};
use super::grid::{Cell, Grid};
use super::history::History;
use super::names;
use super::{AssetKind, check_count};
use crate::error::{Parsed, bail, excerpt};

/// yfinance writes three: the fields, the tickers, and the name of the column of dates.
const MAX_HEADER_ROWS: usize = 3;
/// A column is judged by its last few cells, which are below any header.
const PROBED_ROWS: usize = 3;
/// The headings of a column of row numbers, as pandas and R leave them.
const INDEX_HEADINGS: [&str; 2] = ["index", "unnamed0"];
/// Whole numbers from this on that only rise, or only fall, are taken for years or serial dates.
const LEAST_SERIAL_DATE: u64 = 1900;

pub(super) fn read(grid: Grid<'_>, kind: Option<AssetKind>) -> Parsed<History<'_>> {
    let grid = with_dates_down(grid);
    let written_dates = (0..grid.columns).find(|&column| holds_written_dates(grid, column));
    let first_row = header_rows(grid, written_dates.unwrap_or(0));

    let mut warnings = Vec::new();
    let labels_at = written_dates.or_else(|| column_named_for_time(grid, first_row));
    let first_is_labels = labels_at == Some(0) || starts_with_labels(grid, first_row);
    let mut labels_at = labels_at.or(first_is_labels.then_some(0));
    let has_content = |&column: &usize| grid.column(column, 0).any(|cell| !cell.text.is_empty());
    let mut columns: Vec<usize> = (usize::from(first_is_labels)..grid.columns)
        .filter(|&column| Some(column) != labels_at)
        .filter(has_content)
        .collect();
    for column in columns.extract_if(.., |column| grid.holds_text(*column, first_row)) {
        // Where there are no dates, this may be what names the rows, and then they are no periods.
        if !labels_at.is_some_and(|at| holds_times(grid, at)) {
            labels_at = Some(column);
        }
        let top = excerpt(grid.cell(0, column).text);
        warnings.push(format!("the column {top} was skipped, as it holds text"));
    }

    let mut names = None;
    let mut field = None;
    if first_row > 0 {
        let headings = headings(grid, first_row, &columns, &mut warnings)?;
        columns = headings.iter().map(|each| each.column).collect();
        names = Some(names::distinct(headings.iter().map(|each| each.asset))?);
        field = headings.first().and_then(|each| each.field);
    }
    check_count(columns.len(), None)?;

    let mut reader = grid.values();
    reader.are_percentages = kind == Some(AssetKind::PercentReturns);
    let mut values = DMatrix::zeros(grid.rows - first_row, columns.len());
    for row in first_row..grid.rows {
        for (asset, &column) in columns.iter().enumerate() {
            values[(row - first_row, asset)] = reader.read(grid.cell(row, column))?;
        }
    }
    let has_only_percentages = !reader.has_bare_number;
    reader.finish()?;
    Ok(History {
        values,
        labels: labels_at.map(|column| grid.column(column, first_row).collect()),
        names,
        field,
        has_only_percentages,
        warnings,
    })
}

/// Turns a table that has its dates along the top and its assets down the side.
fn with_dates_down(grid: Grid) -> Grid {
    let is_time = |cell: Cell| is_date(cell.text) || is_year(cell);
    let last_label = grid.cell(grid.rows - 1, 0);
    let has_names_down = last_label.is_word() && !is_date(last_label.text);
    let has_dates_across = grid.row(0, 1).all(is_time);
    let are_written = grid.row(0, 1).all(Cell::is_word);
    if has_dates_across && (has_names_down || are_written) {
        grid.transposed()
    } else {
        grid
    }
}

/// Whether it has dates that could not be taken for numbers.
fn holds_written_dates(grid: Grid, column: usize) -> bool {
    let mut probed = grid.column(column, grid.rows.saturating_sub(PROBED_ROWS));
    probed.any(|cell| cell.is_word() && is_date(cell.text))
}

/// The same, or years or serial dates, as against mere row numbers.
fn holds_times(grid: Grid, column: usize) -> bool {
    holds_written_dates(grid, column) || is_serial_date(grid.cell(grid.rows - 1, column))
}

fn is_serial_date(cell: Cell) -> bool {
    let is_large = |number: f64| number >= LEAST_SERIAL_DATE as f64;
    cell.text.parse().is_ok_and(is_large)
}

/// The number of rows above the data. `label_column` has the dates, if any column has.
fn header_rows(grid: Grid, label_column: usize) -> usize {
    let label = |row| grid.cell(row, label_column);
    let is_time = |cell: Cell| cell.is_number() || is_date(cell.text);
    let others = |row| {
        let columns = (0..grid.columns).filter(move |&column| column != label_column);
        columns.map(move |column| grid.cell(row, column))
    };

    let counts_from_zero = (0..)
        .zip(grid.row(0, 0))
        .all(|(at, cell)| cell.whole() == Some(at));
    let stands_out = !is_time(label(0)) && is_time(label(grid.rows - 1));
    let has_names = others(0).any(Cell::is_word)
        || (stands_out && others(0).all(Cell::could_be_name))
        || counts_from_zero;
    if !has_names || is_date(label(0).text) && label(0).is_word() {
        return 0;
    }

    // Tickers can be numbers, but are then beside a row of fields.
    let continues = |&row: &usize| {
        let is_below_fields = fields::are_fields(others(row - 1));
        let has_numbers = others(row).any(Cell::is_number);
        !is_time(label(row)) && (is_below_fields || !has_numbers)
    };
    1 + (1..grid.rows.min(MAX_HEADER_ROWS))
        .take_while(continues)
        .count()
}

/// A column of numbers under a heading such as `Date` or `Year`. DAY is a ticker too, but its
/// prices are not whole.
fn column_named_for_time(grid: Grid, first_row: usize) -> Option<usize> {
    (0..grid.columns).find(|&column| {
        let mut heading = (0..first_row).map(|row| grid.cell(row, column));
        let is_time = |cell: Cell| cell.whole().is_some() || is_serial_date(cell);
        heading.any(|cell| cell.is_among(&dates::HEADINGS))
            && grid
                .column(column, first_row)
                .filter(|cell| cell.is_number())
                .all(is_time)
    })
}

/// Whether the first column names or numbers the rows, instead of being an asset's.
fn starts_with_labels(grid: Grid, first_row: usize) -> bool {
    let cells = || grid.column(0, first_row);
    let words = cells().filter(|cell| cell.is_word()).count();
    let is_unnamed = first_row > 0 && grid.cell(0, 0).text.is_empty();
    if is_unnamed || 2 * words > cells().count() {
        return true;
    }
    let Some(numbers) = cells().map(Cell::whole).collect::<Option<Vec<u64>>>() else {
        return false;
    };
    let steps = || numbers.windows(2);
    let counts_rows =
        numbers.first() <= Some(&1) && steps().all(|pair| pair[1].checked_sub(pair[0]) == Some(1));
    let is_one_way = steps().all(|pair| pair[0] < pair[1]) || steps().all(|pair| pair[0] > pair[1]);
    let are_serial_dates = is_one_way && numbers.iter().all(|&each| each >= LEAST_SERIAL_DATE);
    // Prices in yen are large and whole too, but then so are those of the next asset.
    let next_is_whole = grid.columns > 1 && grid.column(1, first_row).all(|c| c.whole().is_some());
    let are_compact_dates = cells().all(|cell| is_date(cell.text));
    let is_named_index = first_row > 0 && grid.cell(0, 0).is_among(&INDEX_HEADINGS);
    counts_rows || is_named_index || are_compact_dates || (are_serial_dates && !next_is_whole)
}

/// The assets among `columns`, each with the one column that has its prices or returns.
fn headings<'a>(
    grid: Grid<'a>,
    header_rows: usize,
    columns: &[usize],
    warnings: &mut Vec<String>,
) -> Parsed<Vec<Heading<'a>>> {
    let cells = |row| columns.iter().map(move |&column| grid.cell(row, column));
    let mut rows: Vec<usize> = (0..header_rows)
        .filter(|&row| cells(row).any(|cell| !cell.is_missing()))
        .collect();
    let field_row = match rows.iter().position(|&row| fields::are_fields(cells(row))) {
        Some(at) if rows.len() > 1 => Some(rows.remove(at)),
        _ => None,
    };
    let has_distinct_names = |row: &&usize| names::distinct(cells(**row)).is_ok();
    let Some(&name_row) = rows.iter().find(has_distinct_names).or(rows.first()) else {
        bail!(Malformed, None, "the table has no column of an asset");
    };
    for &row in rows.iter().filter(|&&row| row != name_row) {
        let line = grid.cell(row, 0).line;
        warnings.push(format!("line {line} was skipped as part of the header"));
    }

    let heading = |&column: &usize| Heading {
        column,
        asset: grid.cell(name_row, column),
        field: field_row.map(|row| grid.cell(row, column)),
    };
    let mut headings = columns.iter().map(heading).collect();
    if field_row.is_none() {
        headings = fields::split_names(headings)?;
    }
    Ok(fields::closing_columns(headings))
}
