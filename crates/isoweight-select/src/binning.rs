//! Turns a feature's values into a few levels, on which mutual information can be counted.

use crate::feature::{Feature, MAX_CATEGORIES, common_categories};

const MIN_BINS: usize = 2;
const MAX_BINS: usize = 64;
/// The level of a missing number, which is above that of any bin.
const MISSING: u8 = u8::MAX;
/// The level that all the rare categories share.
const RARE: u8 = MAX_CATEGORIES as u8;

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

impl Binning {
    /// The level of each row.
    pub(crate) fn levels(self, feature: &Feature) -> Vec<u8> {
        if let Feature::Categories(values) = feature {
            return category_levels(values);
        }
        let cuts = match self {
            Self::Above(threshold) => vec![threshold],
            Self::Quantiles(bins) => {
                let present = feature.values().filter(|value| !value.is_nan());
                quantile_cuts(present.collect(), bins.clamp(MIN_BINS, MAX_BINS))
            }
        };
        let level = |value: f64| {
            if value.is_nan() {
                MISSING
            } else {
                cuts.iter().filter(|&&cut| value > cut).count() as u8
            }
        };
        feature.values().map(level).collect()
    }
}

fn category_levels(values: &[u32]) -> Vec<u8> {
    let common = common_categories(values);
    let level = |value: &u32| {
        let rank = common.iter().position(|category| category == value);
        rank.map_or(RARE, |rank| rank as u8)
    };
    values.iter().map(level).collect()
}

/// The top value of each bin but the last.
///
/// Equal values must share a bin, so bins are filled with whole runs of them, from the lowest up.
/// Each bin aims at a fair share of the values that are left. So a value that overfills a bin
/// alone, such as the black of an image, leaves the other bins to share out the rest.
fn quantile_cuts(mut values: Vec<f64>, bins: usize) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let runs: Vec<&[f64]> = values.chunk_by(|a, b| a == b).collect();

    let mut cuts = Vec::new();
    let mut in_bin = 0;
    // Like the bins and runs that are left, this includes the present bin or run.
    let mut values_left = values.len();
    for (position, &[run, next_run]) in runs.array_windows().enumerate() {
        in_bin += run.len();
        let bins_left = bins - cuts.len();
        let runs_left = runs.len() - position;
        let has_bin_for_each_run = runs_left <= bins_left;
        // The bin is nearer its share without the next run if half of that run would overfill it.
        let is_full = (2 * in_bin + next_run.len()) * bins_left > 2 * values_left;
        if bins_left > 1 && (has_bin_for_each_run || is_full) {
            cuts.push(run[0]);
            values_left -= in_bin;
            in_bin = 0;
        }
    }
    cuts
}
