//! Picks each asset's closing price out of its quotes, as yfinance and quantmod save them.

use super::grid::Cell;
use crate::error::{Parsed, bail};

/// Prices that allow for dividends and splits, and so give true returns.
pub(super) const ADJUSTED: [&str; 3] = ["adjclose", "adjustedclose", "adjusted"];
pub(super) const CLOSE: [&str; 2] = ["close", "closelast"];
const OTHERS: [&str; 8] = [
    "open",
    "high",
    "low",
    "volume",
    "dividends",
    "stocksplits",
    "capitalgains",
    "repaired",
];
/// What may stand between and around an asset's name and a field's, as in `('Close', 'OAK')`.
const JOINTS: [char; 8] = ['.', '_', ' ', '-', ',', '\'', '(', ')'];
/// No field's name is longer, with its joints.
const MAX_FIELD_BYTES: usize = 20;

/// A column of one asset's numbers.
#[derive(Clone, Copy)]
pub(super) struct Heading<'a> {
    pub(super) column: usize,
    pub(super) asset: Cell<'a>,
    pub(super) field: Option<Cell<'a>>,
}

pub(super) fn is_field(cell: Cell) -> bool {
    is_closing(cell) || cell.is_among(&OTHERS)
}

fn is_closing(cell: Cell) -> bool {
    cell.is_among(&ADJUSTED) || cell.is_among(&CLOSE)
}

/// Whether these are names of fields, and not tickers such as OPEN and LOW.
pub(super) fn are_fields<'a>(mut cells: impl Iterator<Item = Cell<'a>> + Clone) -> bool {
    cells.clone().all(is_field) && cells.any(is_closing)
}

/// Takes apart names such as `OAK.Close` or `Close_OAK`, if all of them are like that.
pub(super) fn split_names(headings: Vec<Heading>) -> Parsed<Vec<Heading>> {
    let bare_fields = headings.iter().filter(|each| is_field(each.asset)).count();
    if bare_fields > 1 && headings.iter().any(|each| is_closing(each.asset)) {
        bail!(
            Unsupported,
            headings[0].asset.line,
            "these are the quotes of one asset; a portfolio needs a column for each asset, \
             or a column of tickers"
        );
    }
    for field_is_last in [true, false] {
        let split = headings.iter().map(|&each| split_name(each, field_is_last));
        if let Some(split) = split.collect::<Option<Vec<_>>>()
            && are_fields(split.iter().filter_map(|each| each.field))
        {
            return Ok(split);
        }
    }
    Ok(headings)
}

fn split_name(heading: Heading, field_is_last: bool) -> Option<Heading> {
    let Cell { text, line } = heading.asset;
    let cuts = text.match_indices(JOINTS).map(|(at, _)| text.split_at(at));
    let halves = cuts.map(|(before, after)| match field_is_last {
        true => [before, after],
        false => [after, before],
    });
    let short = halves.filter(|[_, field]| field.len() <= MAX_FIELD_BYTES);
    let cells = short.map(|pair| pair.map(|half| half.trim_matches(JOINTS)));
    let cells = cells.map(|pair| pair.map(|text| Cell { text, line }));
    // The longest, so that `Adj Close` is not taken for `Close`.
    let [asset, field] = cells
        .filter(|&[asset, field]| is_field(field) && !asset.text.is_empty())
        .max_by_key(|[_, field]| field.text.len())?;
    Some(Heading {
        asset,
        field: Some(field),
        ..heading
    })
}

/// The columns of adjusted prices, or else of closing ones. Without fields, all are kept.
pub(super) fn closing_columns(headings: Vec<Heading>) -> Vec<Heading> {
    if headings.iter().all(|each| each.field.is_none()) {
        return headings;
    }
    let with_field = |names: &[&str]| -> Vec<Heading> {
        let has_it = |each: &Heading| each.field.is_some_and(|field| field.is_among(names));
        headings.iter().copied().filter(has_it).collect()
    };
    let adjusted = with_field(&ADJUSTED);
    let close = with_field(&CLOSE);
    // yfinance may give an adjusted column to just the tickers that it failed to fetch.
    if adjusted.len() >= close.len() {
        adjusted
    } else {
        close
    }
}
