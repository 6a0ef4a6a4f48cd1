//! One column of a dataset.

use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Only this many of a feature's commonest categories are told apart.
pub(crate) const MAX_CATEGORIES: usize = 16;

/// One value for each row.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Feature {
    /// NaN is a missing cell.
    Numbers(Vec<f64>),
    /// Numbers too, in an eighth of the space.
    Bytes(Vec<u8>),
    /// Missing cells are one more category.
    Categories(Vec<u32>),
}

impl Feature {
    pub(crate) fn value(&self, row: usize) -> f64 {
        match self {
            Self::Numbers(values) => values[row],
            Self::Bytes(values) => values[row].into(),
            Self::Categories(values) => values[row].into(),
        }
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = f64> {
        let rows = match self {
            Self::Numbers(values) => values.len(),
            Self::Bytes(values) => values.len(),
            Self::Categories(values) => values.len(),
        };
        (0..rows).map(|row| self.value(row))
    }

    /// The same feature with only these rows.
    pub(crate) fn subset(&self, rows: &[usize]) -> Self {
        match self {
            Self::Numbers(values) => Self::Numbers(pick(values, rows)),
            Self::Bytes(values) => Self::Bytes(pick(values, rows)),
            Self::Categories(values) => Self::Categories(pick(values, rows)),
        }
    }
}

pub(crate) fn pick<T: Clone>(values: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| values[row].clone()).collect()
}

/// The commonest categories, leaving out any that occur once, since names and ids tell nothing.
pub(crate) fn common_categories(values: &[u32]) -> Vec<u32> {
    let mut counts = BTreeMap::<u32, usize>::new();
    for &category in values {
        *counts.entry(category).or_default() += 1;
    }
    counts.retain(|_, count| *count > 1);
    let mut common: Vec<u32> = counts.keys().copied().collect();
    common.sort_by_key(|category| Reverse(counts[category]));
    common.truncate(MAX_CATEGORIES);
    common
}
