//! Labelled rows, from tables or from plain slices, and how they are split.

use std::collections::BTreeSet;

use isoweight_formats::{Column, Table};
use isoweight_mcmc::Stream;
use rand::seq::SliceRandom;

use crate::SelectError;
use crate::feature::{Feature, pick};

const MIN_CLASSES: usize = 2;
const MAX_CLASSES: usize = 256;
/// A label with fewer rows than this for each value, on average, is a measurement or an id.
const MIN_ROWS_PER_CLASS: usize = 2;
/// Every pair of features is stored, which for this many takes about 3 GB.
const MAX_FEATURES: usize = 20_000;

/// Rows of features, each with a class.
///
/// ```
/// use isoweight_select::Dataset;
///
/// let rows = [[1.5, 20.0], [1.7, f64::NAN], [3.1, 24.0], [2.9, 19.0]];
/// let dataset = Dataset::from_numbers(rows.as_flattened(), &[0, 0, 1, 1])?;
/// assert_eq!(dataset.names(), ["0", "1"]);
///
/// // Hold out the first of four parts.
/// let (training, test) = dataset.split(4, 0, 7);
/// assert_eq!(training.rows(), 3);
/// assert_eq!(test.rows(), 1);
/// # Ok::<(), isoweight_select::SelectError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Dataset {
    names: Vec<String>,
    pub(crate) features: Vec<Feature>,
    /// The class of each row.
    pub(crate) labels: Vec<u32>,
    /// Every label is below this, though some classes may have no rows.
    pub(crate) classes: usize,
}

impl Dataset {
    /// The table's other columns as features of column `label`. Rows with no label are left out.
    ///
    /// # Errors
    /// - If there is no column `label`, or the columns differ in length.
    /// - Unless there are 2 to 256 classes, with at least 2 rows for each on average.
    /// - If there are more than 20,000 features.
    pub fn from_table(table: &Table, label: usize) -> Result<Self, SelectError> {
        let no_such_column = SelectError::NoSuchColumn {
            column: label,
            count: table.columns.len(),
        };
        let label_column = table.columns.get(label);
        let class_names = label_column.and_then(as_text).ok_or(no_such_column)?;
        let rows = class_names.len();
        let labelled: Vec<usize> = (0..rows)
            .filter(|&row| class_names[row].is_some())
            .collect();

        let mut names = Vec::new();
        let mut features = Vec::new();
        for (position, (name, column)) in table.names.iter().zip(&table.columns).enumerate() {
            if position == label {
                continue;
            }
            names.push(name.clone());
            features.push(match column {
                Column::Numbers(cells) if cells.len() == rows => {
                    let value = |&row: &usize| cells[row].unwrap_or(f64::NAN);
                    Feature::Numbers(labelled.iter().map(value).collect())
                }
                Column::Text(cells) if cells.len() == rows => {
                    Feature::Categories(ranks(&pick(cells, &labelled)))
                }
                _ => {
                    let values = table.columns.len() * rows;
                    return Err(SelectError::Shape { values, rows });
                }
            });
        }
        Self::new(names, features, ranks(&pick(&class_names, &labelled)))
    }

    /// Rows of bytes, such as images, one after another, with a class number for each. The features
    /// are named by their positions.
    ///
    /// # Errors
    /// - If there are no values, or they do not make one row of equal length for each label.
    /// - Unless there are at least 2 classes, with at least 2 rows for each on average.
    /// - If there are more than 20,000 features.
    pub fn from_bytes(values: &[u8], labels: &[u8]) -> Result<Self, SelectError> {
        Self::from_rows(values, labels, Feature::Bytes)
    }

    /// The same for rows of numbers. One that is not finite counts as missing.
    ///
    /// # Errors
    /// As for [`from_bytes`](Self::from_bytes).
    pub fn from_numbers(values: &[f64], labels: &[u8]) -> Result<Self, SelectError> {
        let finite_or_missing = |value: f64| if value.is_finite() { value } else { f64::NAN };
        Self::from_rows(values, labels, |column| {
            Feature::Numbers(column.into_iter().map(finite_or_missing).collect())
        })
    }

    fn from_rows<T: Copy>(
        values: &[T],
        labels: &[u8],
        to_feature: impl Fn(Vec<T>) -> Feature,
    ) -> Result<Self, SelectError> {
        if values.is_empty() || !values.len().is_multiple_of(labels.len()) {
            return Err(SelectError::Shape {
                values: values.len(),
                rows: labels.len(),
            });
        }
        let width = values.len() / labels.len();
        let column = |position: usize| values[position..].iter().step_by(width).copied().collect();
        let names = (0..width).map(|position| position.to_string()).collect();
        let features = (0..width).map(column).map(to_feature).collect();
        let labels = labels.iter().map(|&label| label.into()).collect();
        Self::new(names, features, labels)
    }

    fn new(
        names: Vec<String>,
        features: Vec<Feature>,
        labels: Vec<u32>,
    ) -> Result<Self, SelectError> {
        let distinct: BTreeSet<u32> = labels.iter().copied().collect();
        let rows = labels.len();
        let most_classes = MAX_CLASSES.min(rows / MIN_ROWS_PER_CLASS);
        if !(MIN_CLASSES..=most_classes).contains(&distinct.len()) {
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
            labels,
            classes: distinct.last().map_or(0, |&highest| highest as usize + 1),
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
    /// rest and then part number `part`. With one seed, the parts do not overlap.
    pub fn split(&self, parts: usize, part: usize, seed: u64) -> (Self, Self) {
        let parts = parts.clamp(2, self.rows().max(2));
        // The sort is stable, so each class stays shuffled. Dealing in turn then gives every part
        // its share of every class.
        let mut deck: Vec<usize> = (0..self.rows()).collect();
        deck.shuffle(&mut Stream::new(seed, "split", 0));
        deck.sort_by_key(|&row| self.labels[row]);

        let mut is_held_out = vec![false; self.rows()];
        for &row in deck.iter().skip(part % parts).step_by(parts) {
            is_held_out[row] = true;
        }
        let (held_out, rest): (Vec<usize>, _) = (0..self.rows()).partition(|&row| is_held_out[row]);
        (self.subset(&rest), self.subset(&held_out))
    }

    fn subset(&self, rows: &[usize]) -> Self {
        let subset = |feature: &Feature| feature.subset(rows);
        Self {
            names: self.names.clone(),
            features: self.features.iter().map(subset).collect(),
            labels: pick(&self.labels, rows),
            classes: self.classes,
        }
    }
}

/// The cells of a column of numbers or of text, as text.
fn as_text(column: &Column) -> Option<Vec<Option<String>>> {
    // Adding 0 turns −0 into 0, so that the two are one class.
    let to_text = |value: f64| (value + 0.0).to_string();
    match column {
        Column::Numbers(cells) => Some(cells.iter().map(|cell| cell.map(to_text)).collect()),
        Column::Text(cells) => Some(cells.clone()),
        _ => None,
    }
}

/// Each value's rank among the distinct ones.
fn ranks<T: Ord>(values: &[T]) -> Vec<u32> {
    let distinct: BTreeSet<&T> = values.iter().collect();
    let ascending = Vec::from_iter(distinct);
    let rank = |value: &T| ascending.partition_point(|&other| other < value) as u32;
    values.iter().map(rank).collect()
}
