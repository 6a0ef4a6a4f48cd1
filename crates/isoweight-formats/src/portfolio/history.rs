//! From prices or returns over time, whatever their layout, to means and covariances.

use nalgebra::DMatrix;

use super::dates::{self, Order};
use super::grid::Cell;
use super::moments::Moments;
use super::{AssetKind, Assets, fields};
use crate::error::{Parsed, bail, excerpt};

/// An asset's median return, even over a year, is smaller in size than this.
const LARGEST_TYPICAL_RETURN: f64 = 0.35;
/// A single return outside this is likelier to be a slip, or a code for a missing value.
const PLAUSIBLE_RETURNS: std::ops::Range<f64> = -0.99..10.0;
/// A warning names at most this many assets.
const MAX_NAMED: usize = 8;

pub(super) struct History<'a> {
    /// A row for each date and a column for each asset. NaN is a missing value.
    pub(super) values: DMatrix<f64>,
    /// What each row is called, which is usually its date.
    pub(super) labels: Option<Vec<Cell<'a>>>,
    pub(super) names: Option<Vec<String>>,
    /// The heading by which the values were chosen from others.
    pub(super) field: Option<Cell<'a>>,
    pub(super) has_only_percentages: bool,
    pub(super) warnings: Vec<String>,
}

impl History<'_> {
    pub(super) fn into_assets(mut self, given: Option<AssetKind>) -> Parsed<Assets> {
        if self.values.iter().all(|value| value.is_nan()) {
            bail!(Malformed, None, "the table has no prices or returns");
        }
        let order = match &self.labels {
            Some(labels) => dates::order(labels)?,
            None => Order::Unknown,
        };
        if let Order::Known(rows) = &order {
            self.values = self.values.select_rows(rows);
            let sorted = |labels: Vec<_>| rows.iter().map(|&row| labels[row]).collect();
            self.labels = self.labels.map(sorted);
        } else if given.is_none() && matches!(order, Order::Unknown) {
            self.refuse_strange_labels()?;
        }
        let kind = given.map_or_else(|| self.evident_kind(), Ok)?;
        let description = self.describe(kind, &order);

        match kind {
            AssetKind::Prices => self.prices_to_returns(&order)?,
            AssetKind::GrossReturns => self.values.add_scalar_mut(-1.0),
            _ => {}
        }
        self.warn_of_implausible_return();
        self.drop_assets_without_returns()?;
        let Moments { means, covariance } = self.moments()?;
        Ok(Assets {
            means,
            covariance,
            warnings: self.warnings,
            names: self.names,
            description,
        })
    }

    /// Rows with words for labels may be anything, such as assets with their statistics.
    fn refuse_strange_labels(&self) -> Parsed<()> {
        if let Some(word) = self.labels.iter().flatten().find(|cell| cell.is_word()) {
            bail!(
                Ambiguous,
                word.line,
                "{} is not a date; if the rows are periods, oldest first, give --kind prices or \
                 --kind returns",
                excerpt(word.text)
            );
        }
        Ok(())
    }

    /// Returns are small and have both signs. Prices are positive, and change little at a step.
    fn evident_kind(&self) -> Parsed<AssetKind> {
        let levels = typical_sizes(&self.values);
        let is_small = |size: &f64| *size < LARGEST_TYPICAL_RETURN;
        let are_small = levels.iter().all(is_small);
        let are_near_one = levels.iter().all(|level| is_small(&(level - 1.0).abs()));
        let least = self.values.iter().copied().fold(f64::INFINITY, f64::min);
        let are_steady = || {
            // A price of 0 is a fault that has a message of its own.
            let prices = self
                .values
                .map(|price| if price > 0.0 { price } else { f64::NAN });
            typical_sizes(&changes(&prices)).iter().all(is_small)
        };
        let are_quotes = self.field.is_some_and(fields::is_field);
        let are_marked_returns = self.has_only_percentages && (least < 0.0 || !are_near_one);
        // Nothing can lose more than all of its value.
        let are_fractions = are_small && (-1.0..0.0).contains(&least);

        let (could_be, flags) = if are_marked_returns || are_fractions {
            return Ok(AssetKind::Returns);
        } else if least < 0.0 {
            let could_be = "returns as fractions or as percentages";
            (could_be, "returns or --kind percent-returns")
        } else if are_quotes && !are_small {
            return Ok(AssetKind::Prices);
        } else if are_near_one {
            ("prices or gross returns", "prices or --kind gross-returns")
        } else if are_small {
            ("prices or returns", "prices or --kind returns")
        } else if are_steady() {
            return Ok(AssetKind::Prices);
        } else {
            let flags = "prices, --kind returns or --kind percent-returns";
            ("prices or returns", flags)
        };
        bail!(
            Ambiguous,
            None,
            "the numbers could be {could_be}; give --kind {flags}"
        )
    }

    fn describe(&self, kind: AssetKind, order: &Order) -> String {
        let mut words = String::from(match kind {
            AssetKind::Prices => "prices",
            AssetKind::PercentReturns => "returns in percent",
            AssetKind::GrossReturns => "gross returns",
            _ => "returns",
        });
        if let Some(field) = self.field {
            words += &format!(" ({})", field.text);
        }
        let (rows, assets) = self.values.shape();
        words += &format!(" of {assets} assets");
        match (order, self.labels.as_deref()) {
            (Order::Known(_), Some([first, .., last])) => {
                format!(
                    "{words} on {rows} dates, from {} to {}",
                    first.text, last.text
                )
            }
            _ => format!("{words} in {rows} rows"),
        }
    }

    fn prices_to_returns(&mut self, order: &Order) -> Parsed<()> {
        match order {
            Order::Known(_) => {}
            Order::Unknown => self
                .warnings
                .push("no dates were found, so the first prices were taken as the oldest".into()),
            Order::Doubtful => bail!(
                Ambiguous,
                None,
                "the order of the dates depends on whether the day or the month comes first; \
                 write them as year-month-day"
            ),
        }
        if let Some((price, place)) = self.find(|price| price <= 0.0) {
            bail!(
                Malformed,
                None,
                "the price of {place} is {price}; leave the cell empty if there was none"
            );
        }
        self.values = changes(&self.values);
        // A return belongs to the later of its two dates.
        if let Some(labels) = &mut self.labels {
            labels.remove(0);
        }
        Ok(())
    }

    fn warn_of_implausible_return(&mut self) {
        let is_implausible = |value: f64| !value.is_nan() && !PLAUSIBLE_RETURNS.contains(&value);
        if let Some((value, place)) = self.find(is_implausible) {
            let percent = 100.0 * value;
            let warning = format!("the return of {place} is {percent:.2} %; is that right?");
            self.warnings.push(warning);
        }
    }

    /// The first value of a sort, and its asset and date in words.
    fn find(&self, is_sought: impl Fn(f64) -> bool) -> Option<(f64, String)> {
        let at = self.values.iter().position(|&value| is_sought(value))?;
        let (row, asset) = self.values.vector_to_matrix_index(at);
        let when = match &self.labels {
            Some(labels) => format!("at {}", excerpt(labels[row].text)),
            None => format!("in period {}", row + 1),
        };
        Some((self.values[at], format!("{} {when}", self.name(asset))))
    }

    fn name(&self, asset: usize) -> String {
        match &self.names {
            Some(names) => excerpt(&names[asset]),
            None => format!("asset {asset}"),
        }
    }

    /// A ticker that could not be fetched leaves an empty column.
    fn drop_assets_without_returns(&mut self) -> Parsed<()> {
        let has_variance = |&asset: &usize| {
            let returns = self.values.column(asset);
            returns.iter().filter(|value| !value.is_nan()).count() >= 2
        };
        let (kept, dropped): (Vec<_>, Vec<_>) = (0..self.values.ncols()).partition(has_variance);
        if kept.is_empty() {
            bail!(
                Malformed,
                None,
                "no asset has the two returns, or three prices, that a variance needs"
            );
        }
        if dropped.is_empty() {
            return Ok(());
        }

        let named: Vec<_> = dropped
            .iter()
            .take(MAX_NAMED)
            .map(|&at| self.name(at))
            .collect();
        let more = if dropped.len() > MAX_NAMED {
            ", …"
        } else {
            ""
        };
        self.warnings.push(format!(
            "assets with fewer than two returns were left out: {}{more}",
            named.join(", ")
        ));
        // Without names, the others keep the numbers of their columns.
        let name = |&asset: &usize| match &self.names {
            Some(names) => names[asset].clone(),
            None => asset.to_string(),
        };
        self.names = Some(kept.iter().map(name).collect());
        self.values = self.values.select_columns(&kept);
        Ok(())
    }

    fn moments(&mut self) -> Parsed<Moments> {
        // A row with no returns at all, such as pandas' first, changes nothing.
        let has_returns = |&row: &usize| self.values.row(row).iter().any(|value| !value.is_nan());
        let rows: Vec<usize> = (0..self.values.nrows()).filter(has_returns).collect();
        let returns = self.values.select_rows(&rows);
        let missing = returns.iter().filter(|value| value.is_nan()).count();
        if missing > 0 {
            self.warnings.push(format!(
                "{missing} of {} returns are missing, so each covariance is over the dates that \
                 its two assets share",
                returns.len()
            ));
        }

        let moments = match Moments::of(returns) {
            Ok(moments) => moments,
            Err([first, second]) => bail!(
                Malformed,
                None,
                "{} and {} have returns on fewer than two of the same dates, so their covariance \
                 is unknown; leave one of them out",
                self.name(first),
                self.name(second)
            ),
        };
        if !moments.covariance.iter().all(|value| value.is_finite()) {
            bail!(TooLarge, None, "the returns are too large to square");
        }
        Ok(moments)
    }
}

/// Each row over the one before, less 1. A missing price leaves both of its returns missing.
fn changes(prices: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(prices.nrows() - 1, prices.ncols(), |row, asset| {
        prices[(row + 1, asset)] / prices[(row, asset)] - 1.0
    })
}

/// The median absolute value of each column that has any values.
fn typical_sizes(values: &DMatrix<f64>) -> Vec<f64> {
    let mut medians = Vec::new();
    for column in values.column_iter() {
        let present = column.iter().filter(|value| !value.is_nan());
        let mut sizes: Vec<f64> = present.map(|value| value.abs()).collect();
        if let Some(last) = sizes.len().checked_sub(1) {
            medians.push(*sizes.select_nth_unstable_by(last / 2, f64::total_cmp).1);
        }
    }
    medians
}
