use std::collections::BTreeSet;

use isoweight_formats::{Column, Table};
use isoweight_mcmc::Stream;
use rand::seq::SliceRandom;

use crate::SelectError;

const MAX_CLASSES: usize = 256;
const MAX_FEATURES: usize = 20_000;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Feature {
    /// NaN is a missing cell.
    Numbers(Vec<f64>),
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
}

/// Rows of features, each with a class.
#[derive(Debug, Clone, PartialEq)]
pub struct Dataset {
    names: Vec<String>,
    pub(crate) features: Vec<Feature>,
    pub(crate) labels: Vec<u32>,
    pub(crate) classes: usize,
}

/// Each value's rank among the distinct ones.
fn ranks<T: Ord + Clone>(values: &[T]) -> Vec<u32> {
    let distinct: Vec<&T> = values.iter().collect::<BTreeSet<_>>().into_iter().collect();
    values
        .iter()
        .map(|value| distinct.partition_point(|&other| other < value) as u32)
        .collect()
}

fn pick<T: Clone>(values: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| values[row].clone()).collect()
}

impl Dataset {
    /// The table's other columns as features of column `label`. Rows with no label are left out.
    pub fn from_table(table: &Table, label: usize) -> Result<Self, SelectError> {
        let keys: Vec<Option<String>> = match table.columns.get(label) {
            Some(Column::Numbers(cells)) => cells
                .iter()
                .map(|cell| cell.map(|value| (value + 0.0).to_string()))
                .collect(),
            Some(Column::Text(cells)) => cells.clone(),
            _ => {
                return Err(SelectError::NoSuchColumn {
                    column: label,
                    count: table.columns.len(),
                });
            }
        };
        let rows: Vec<usize> = (0..keys.len()).filter(|&row| keys[row].is_some()).collect();
        let feature = |column: &Column| match column {
            Column::Numbers(cells) if cells.len() == keys.len() => Ok(Feature::Numbers(
                rows.iter()
                    .map(|&row| cells[row].unwrap_or(f64::NAN))
                    .collect(),
            )),
            Column::Text(cells) if cells.len() == keys.len() => {
                Ok(Feature::Categories(ranks(&pick(cells, &rows))))
            }
            _ => Err(SelectError::Shape {
                values: table.columns.len() * keys.len(),
                rows: keys.len(),
            }),
        };
        let others = || {
            table
                .names
                .iter()
                .zip(&table.columns)
                .enumerate()
                .filter(|&(at, _)| at != label)
                .map(|(_, named)| named)
        };
        let features = others()
            .map(|(_, column)| feature(column))
            .collect::<Result<_, _>>()?;
        Self::new(
            others().map(|(name, _)| name.clone()).collect(),
            features,
            ranks(&pick(&keys, &rows)),
        )
    }

    /// Rows of bytes, such as images, one after another, with a class number for each.
    pub fn from_bytes(values: &[u8], labels: &[u8]) -> Result<Self, SelectError> {
        Self::from_rows(values, labels, Feature::Bytes)
    }

    /// The same for rows of numbers. One that is not finite counts as missing.
    pub fn from_numbers(values: &[f64], labels: &[u8]) -> Result<Self, SelectError> {
        Self::from_rows(values, labels, |column| {
            Feature::Numbers(
                column
                    .into_iter()
                    .map(|v| if v.is_finite() { v } else { f64::NAN })
                    .collect(),
            )
        })
    }

    fn from_rows<T: Copy>(
        values: &[T],
        labels: &[u8],
        feature: impl Fn(Vec<T>) -> Feature,
    ) -> Result<Self, SelectError> {
        if values.is_empty() || !values.len().is_multiple_of(labels.len()) {
            return Err(SelectError::Shape {
                values: values.len(),
                rows: labels.len(),
            });
        }
        let width = values.len() / labels.len();
        let features = (0..width)
            .map(|at| feature(values[at..].iter().step_by(width).copied().collect()))
            .collect();
        Self::new(
            (0..width).map(|at| at.to_string()).collect(),
            features,
            labels.iter().map(|&label| label.into()).collect(),
        )
    }

    fn new(
        names: Vec<String>,
        features: Vec<Feature>,
        labels: Vec<u32>,
    ) -> Result<Self, SelectError> {
        let (distinct, rows) = (labels.iter().collect::<BTreeSet<_>>(), labels.len());
        if !(2..=MAX_CLASSES.min(rows / 2)).contains(&distinct.len()) {
            return Err(SelectError::NotClasses {
                classes: distinct.len(),
                rows,
            });
        }
        if features.len() > MAX_FEATURES {
            return Err(SelectError::TooManyFeatures {
                count: features.len(),
                limit: MAX_FEATURES,
            });
        }
        Ok(Self {
            names,
            features,
            classes: distinct.last().map_or(0, |&&last| last as usize + 1),
            labels,
        })
    }

    /// The name of each feature.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.labels.len()
    }

    /// Deals the rows of each class at random into `parts` parts, at least 2, and returns the
    /// rest and then part number `part`.
    pub fn split(&self, parts: usize, part: usize, seed: u64) -> (Self, Self) {
        let (mut order, parts): (Vec<usize>, _) = (
            (0..self.rows()).collect(),
            parts.clamp(2, self.rows().max(2)),
        );
        order.shuffle(&mut Stream::new(seed, "split", 0));
        order.sort_by_key(|&row| self.labels[row]);
        let rows = |held_out: bool| {
            let mut rows: Vec<usize> = (0..order.len())
                .filter(|at| (at % parts == part % parts) == held_out)
                .map(|at| order[at])
                .collect();
            rows.sort_unstable();
            let feature = |feature: &Feature| match feature {
                Feature::Numbers(values) => Feature::Numbers(pick(values, &rows)),
                Feature::Bytes(values) => Feature::Bytes(pick(values, &rows)),
                Feature::Categories(values) => Feature::Categories(pick(values, &rows)),
            };
            Self {
                names: self.names.clone(),
                features: self.features.iter().map(feature).collect(),
                labels: pick(&self.labels, &rows),
                classes: self.classes,
            }
        };
        (rows(false), rows(true))
    }
}
