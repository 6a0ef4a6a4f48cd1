//! Tells whether one feature settles the label, as a copy, a recoding or a consequence of it does.
//!
//! The bars are high, since a strong honest feature must pass without a warning.

use std::collections::BTreeMap;

use nalgebra::DVector;

use crate::Dataset;
use crate::feature::Feature;

/// A recoded class makes at most this share of the mistakes that guessing makes.
const MISTAKES_PERCENT: usize = 2;
/// With fewer rows than this outside the commonest class, a feature can pick them out by chance.
const FEWEST_IN_MINORITY: usize = 5;
/// A recoded quantity explains at least this share of the variance of the label's ranks.
const EXPLAINED: f64 = 0.999;

/// The label, in the form in which features are compared with it.
pub(super) enum Label<'a> {
    Classes(&'a [u32]),
    /// By ranks, a logarithm or a rounding of the label is as plain as a copy.
    Ranks(Vec<f64>),
}

impl<'a> Label<'a> {
    pub(super) fn of(dataset: &'a Dataset) -> Self {
        match &dataset.quantities {
            Some(quantities) => Self::Ranks(ranks(quantities)),
            None => Self::Classes(&dataset.labels),
        }
    }

    pub(super) fn is_given_away_by(&self, feature: &Feature) -> bool {
        let values: Vec<f64> = feature.values().collect();
        let is_ordered = !matches!(feature, Feature::Categories(_));
        match self {
            Self::Classes(classes) => {
                let guessing = mistakes(classes.to_vec());
                let mistakes_in =
                    |rows: &Vec<usize>| mistakes(rows.iter().map(|&row| classes[row]).collect());
                let knowing: usize = groups(&values).iter().map(mistakes_in).sum();
                let is_recoding = 100 * knowing <= MISTAKES_PERCENT * guessing;
                guessing >= FEWEST_IN_MINORITY
                    && (is_recoding || is_ordered && thresholds_separate(&values, classes))
            }
            Self::Ranks(ranks) if is_ordered => {
                squared_rank_correlation(&values, ranks) >= EXPLAINED
            }
            Self::Ranks(ranks) => {
                let squares_in =
                    |rows: &Vec<usize>| squares(rows.iter().map(|&row| ranks[row]).collect());
                let unexplained: f64 = groups(&values).iter().map(squares_in).sum();
                unexplained < (1.0 - EXPLAINED) * squares(ranks.clone())
            }
        }
    }
}

/// The rows of each value, ascending. Those of missing values come together, at one end.
fn rows_by_value(values: &[f64]) -> Vec<Vec<usize>> {
    let mut rows: Vec<usize> = (0..values.len()).collect();
    rows.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let are_alike =
        |&a: &usize, &b: &usize| values[a] == values[b] || values[a].is_nan() && values[b].is_nan();
    rows.chunk_by(are_alike).map(<[usize]>::to_vec).collect()
}

/// The same, but values that occur once are one group, since each would fit its own label.
fn groups(values: &[f64]) -> Vec<Vec<usize>> {
    let (mut repeated, single): (Vec<_>, Vec<_>) = rows_by_value(values)
        .into_iter()
        .partition(|rows| rows.len() > 1);
    repeated.push(single.concat());
    repeated
}

/// The number of rows that are not of the commonest class.
fn mistakes(mut classes: Vec<u32>) -> usize {
    classes.sort_unstable();
    let commonest = classes.chunk_by(|a, b| a == b).map(<[u32]>::len).max();
    classes.len() - commonest.unwrap_or(0)
}

/// The sum of the squared distances from the mean.
fn squares(values: Vec<f64>) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(2)).sum()
}

/// Whether each class has a range of the values to itself, as when it was cut from them.
fn thresholds_separate(values: &[f64], classes: &[u32]) -> bool {
    let mut ranges = BTreeMap::new();
    for (&value, &class) in values.iter().zip(classes) {
        let (low, high) = ranges.entry(class).or_insert((value, value));
        *low = low.min(value);
        *high = high.max(value);
    }
    let mut ranges: Vec<(f64, f64)> = ranges.into_values().collect();
    ranges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let are_apart = ranges
        .array_windows()
        .all(|[(_, high), (low, _)]| high < low);
    are_apart && !values.iter().any(|value| value.is_nan())
}

/// Spearman's, over the rows that have a value. It is 0 unless most do.
fn squared_rank_correlation(values: &[f64], labels: &[f64]) -> f64 {
    let pairs = values.iter().zip(labels);
    let (present, their_labels): (Vec<f64>, Vec<f64>) =
        pairs.filter(|(value, _)| !value.is_nan()).unzip();
    if 2 * present.len() <= values.len() {
        return 0.0;
    }
    let centred_ranks = |values: &[f64]| {
        let ranks = DVector::from_vec(ranks(values));
        ranks.add_scalar(-ranks.mean())
    };
    let x = centred_ranks(&present);
    let y = centred_ranks(&their_labels);
    x.dot(&y).powi(2) / (x.norm_squared() * y.norm_squared())
}

/// Equal values share the mean of their ranks.
fn ranks(values: &[f64]) -> Vec<f64> {
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    for rows in rows_by_value(values) {
        for &row in &rows {
            ranks[row] = below as f64 + rows.len() as f64 / 2.0;
        }
        below += rows.len();
    }
    ranks
}
