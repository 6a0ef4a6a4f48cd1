//! A history with a row for each asset on each date, as databases and tidyquant give one.

use std::collections::HashMap;

use nalgebra::DMatrix;

use super::grid::{Cell, Grid};
use super::history::History;
use super::names;
use super::{AssetKind, check_count, dates, fields};
use crate::error::{Parsed, bail, excerpt};

/// In the order in which they are looked for.
const ASSET_HEADINGS: [&str; 9] = [
    "ticker", "symbol", "asset", "stock", "tic", "permno", "isin", "name", "variable",
];
const PRICE_HEADINGS: [&str; 2] = ["price", "prices"];
const RETURN_HEADINGS: [&str; 3] = ["return", "returns", "ret"];
/// The full table may have this many cells for each row of the file, and this many besides. So
/// its size stays in proportion to the file's.
const MAX_CELLS_PER_ROW: usize = 20;
const FREE_CELLS: usize = 1 << 20;

/// The different texts of a column, in the order in which they first come.
struct Distinct<'a> {
    cells: Vec<Cell<'a>>,
    /// Each row's place among them.
    places: Vec<usize>,
}

impl<'a> Distinct<'a> {
    fn in_column(grid: Grid<'a>, column: usize) -> Self {
        let mut known = HashMap::new();
        let mut cells = Vec::new();
        let mut places = Vec::new();
        for cell in grid.column(column, 1) {
            let place = *known.entry(cell.text).or_insert(cells.len());
            if place == cells.len() {
                cells.push(cell);
            }
            places.push(place);
        }
        Self { cells, places }
    }
}

/// `None` unless the header names a column of dates and one of assets.
pub(super) fn read(grid: Grid<'_>, kind: Option<AssetKind>) -> Parsed<Option<History<'_>>> {
    let by_priority = |names: &[&str]| names.iter().find_map(|name| find(grid, &[name]));
    let found = [by_priority(&dates::HEADINGS), by_priority(&ASSET_HEADINGS)];
    let [Some(dates_at), Some(assets_at)] = found else {
        return Ok(None);
    };
    let dates = Distinct::in_column(grid, dates_at);
    let assets = Distinct::in_column(grid, assets_at);
    // Some of the headings are tickers too. Then there are prices below, and no date comes twice.
    let has_words = assets.cells.iter().any(|cell| cell.is_word());
    if !has_words && dates.cells.len() == dates.places.len() {
        return Ok(None);
    }
    let values_at = value_column(grid, [dates_at, assets_at], kind)?;
    check_count(assets.cells.len(), None)?;
    if dates.cells.len() * assets.cells.len() > MAX_CELLS_PER_ROW * grid.rows + FREE_CELLS {
        bail!(
            TooLarge,
            None,
            "the assets share too few dates: under 1 in {MAX_CELLS_PER_ROW} has a value"
        );
    }

    let mut reader = grid.values();
    reader.are_percentages = kind == Some(AssetKind::PercentReturns);
    let mut values = DMatrix::from_element(dates.cells.len(), assets.cells.len(), f64::NAN);
    for (row, cell) in grid.column(values_at, 1).enumerate() {
        let date = dates.places[row];
        let asset = assets.places[row];
        if !values[(date, asset)].is_nan() {
            let asset = excerpt(assets.cells[asset].text);
            let date = excerpt(dates.cells[date].text);
            bail!(Malformed, cell.line, "{asset} comes twice on {date}");
        }
        values[(date, asset)] = reader.read(cell)?;
    }
    let has_only_percentages = !reader.has_bare_number;
    reader.finish()?;
    Ok(Some(History {
        values,
        labels: Some(dates.cells),
        names: Some(names::distinct(assets.cells)?),
        field: Some(grid.cell(0, values_at)),
        has_only_percentages,
        warnings: Vec::new(),
    }))
}

fn find(grid: Grid, headings: &[&str]) -> Option<usize> {
    grid.row(0, 0).position(|cell| cell.is_among(headings))
}

/// The column of prices or returns, by its heading or as the only one that is not `taken`.
fn value_column(grid: Grid, taken: [usize; 2], kind: Option<AssetKind>) -> Parsed<usize> {
    let kinds_of_price = [&fields::ADJUSTED[..], &fields::CLOSE, &PRICE_HEADINGS];
    let prices = kinds_of_price.iter().find_map(|names| find(grid, names));
    let returns = find(grid, &RETURN_HEADINGS);
    let named = match kind {
        Some(AssetKind::Prices) => prices,
        Some(_) => returns.or(prices),
        None if prices.is_some() && returns.is_some() => bail!(
            Ambiguous,
            None,
            "the table has both prices and returns; give --kind prices or --kind returns"
        ),
        None => prices.or(returns),
    };
    let is_free = |at: &usize| !taken.contains(at) && !grid.cell(0, *at).text.is_empty();
    let free: Vec<usize> = (0..grid.columns).filter(is_free).collect();
    match (named, &free[..]) {
        (Some(column), _) | (None, &[column]) => Ok(column),
        _ => bail!(
            Ambiguous,
            grid.cell(0, 0).line,
            "it is not clear which column has the values; name it `close` or `return`"
        ),
    }
}
