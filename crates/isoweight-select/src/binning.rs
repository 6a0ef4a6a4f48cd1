use std::collections::BTreeMap;

use crate::dataset::Feature;

/// Rarer categories than this many commonest ones are counted as one.
const MAX_CATEGORIES: usize = 16;

/// How numbers become the levels that mutual information is counted on. Missing cells are a level
/// of their own.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Binning {
    /// Up to this many bins, from 2 to 64, of about equal counts. A feature with no more distinct
    /// values than that keeps them.
    Quantiles(usize),
    /// Two levels: above this value, or not.
    Above(f64),
}

/// The commonest categories, leaving out any that occur once, since names and ids tell nothing.
pub(crate) fn common_categories(values: &[u32]) -> Vec<u32> {
    let mut counts = BTreeMap::<u32, usize>::new();
    values
        .iter()
        .for_each(|&value| *counts.entry(value).or_default() += 1);
    let mut common: Vec<(u32, usize)> =
        counts.into_iter().filter(|&(_, count)| count > 1).collect();
    common.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    common
        .into_iter()
        .take(MAX_CATEGORIES)
        .map(|(category, _)| category)
        .collect()
}

impl Binning {
    /// The level of each row.
    pub(crate) fn levels(self, feature: &Feature, rows: usize) -> Vec<u8> {
        let values = || (0..rows).map(|row| feature.value(row));
        let cuts = match (feature, self) {
            (Feature::Categories(values), _) => {
                let common = common_categories(values);
                return values
                    .iter()
                    .map(|value| {
                        common
                            .iter()
                            .position(|known| known == value)
                            .unwrap_or(MAX_CATEGORIES) as u8
                    })
                    .collect();
            }
            (_, Self::Above(threshold)) => vec![threshold],
            (_, Self::Quantiles(bins)) => cuts(
                values().filter(|value| !value.is_nan()).collect(),
                bins.clamp(2, 64),
            ),
        };
        values()
            .map(|value| {
                if value.is_nan() {
                    u8::MAX
                } else {
                    cuts.iter().filter(|&&cut| value > cut).count() as u8
                }
            })
            .collect()
    }
}

/// The top value of each bin but the last. A value that fills a bin alone leaves the others to
/// share out the rest.
fn cuts(mut values: Vec<f64>, bins: usize) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let runs: Vec<&[f64]> = values.chunk_by(|a, b| a == b).collect();
    let (mut cuts, mut left, mut filled) = (Vec::new(), values.len(), 0);
    for (at, pair) in runs.windows(2).enumerate() {
        filled += pair[0].len();
        let bins_left = bins - cuts.len();
        if bins_left > 1
            && (runs.len() - at <= bins_left || (2 * filled + pair[1].len()) * bins_left > 2 * left)
        {
            cuts.push(pair[0][0]);
            (left, filled) = (left - filled, 0);
        }
    }
    cuts
}
