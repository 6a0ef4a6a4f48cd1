//! Labelled rows, from tables or from plain slices, and how they are split.

use std::collections::BTreeSet;

use isoweight_formats::{Column, Table};
use isoweight_mcmc::Stream;
use rand::seq::SliceRandom;

use crate::feature::{Feature, pick};
use crate::task::{MAX_CLASSES, MIN_ROWS_PER_CLASS};
use crate::{Binning, SelectError, Task};

const MIN_CLASSES: usize = 2;
/// Fewer would leave nothing to fit to, once rows are held out for the score and for tuning.
const MIN_QUANTITIES: usize = 4;
/// To measure information, a quantity is cut into this many bins of about equal counts.
const QUANTITY_BINS: usize = 5;
/// Every pair of features is stored, which for this many takes about 3 GB.
const MAX_FEATURES: usize = 20_000;

/// Rows of features, each with a label: a class or a quantity.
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
    /// The class of each row, or the bin of its quantity.
    pub(crate) labels: Vec<u32>,
    /// Every label is below this, though some classes may have no rows.
    pub(crate) classes: usize,
    /// The quantity of each row, if the label is one. All are finite.
    pub(crate) quantities: Option<Vec<f64>>,
}

impl Dataset {
    /// The table's other columns as features of the classes in column `label`. Rows with no label
    /// are left out, and an infinite cell counts as missing. [`Labelled`](crate::Labelled) takes
    /// quantities too, and leaves out ids.
    ///
    /// # Errors
    /// - If there is no column `label`, or the columns differ in length.
    /// - Unless there are 2 to 256 classes, with at least 2 rows for each on average.
    /// - If there are more than 20,000 features.
    pub fn from_table(table: &Table, label: usize) -> Result<Self, SelectError> {
        Self::from_columns(table, label, Task::Classify)
    }

    pub(crate) fn from_columns(
        table: &Table,
        label: usize,
        task: Task,
    ) -> Result<Self, SelectError> {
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
                    Feature::Numbers(numbers_in(cells, &labelled))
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
        match (task, label_column) {
            (Task::Classify, _) => {
                Self::with_classes(names, features, ranks(&pick(&class_names, &labelled)))
            }
            (Task::Regress, Some(Column::Numbers(cells))) => {
                Self::with_quantities(names, features, numbers_in(cells, &labelled))
            }
            (Task::Regress, _) => {
                let mut texts = class_names.into_iter().flatten();
                let example = texts.find(|text| text.parse::<f64>().is_err());
                Err(SelectError::TextLabel {
                    example: example.unwrap_or_default(),
                })
            }
        }
    }

    /// Rows of bytes, such as images, one after another, with a class number for each. The features
    /// are named by their positions.
    ///
    /// # Errors
    /// - If there are no values, or they do not make one row of equal length for each label.
    /// - Unless there are at least 2 classes, with at least 2 rows for each on average.
    /// - If there are more than 20,000 features.
    pub fn from_bytes(values: &[u8], labels: &[u8]) -> Result<Self, SelectError> {
        let features = columns_of(values, labels.len())?.map(Feature::Bytes);
        Self::with_class_bytes(features.collect(), labels)
    }

    /// The same for rows of numbers. One that is not finite counts as missing.
    ///
    /// # Errors
    /// As for [`from_bytes`](Self::from_bytes).
    pub fn from_numbers(values: &[f64], labels: &[u8]) -> Result<Self, SelectError> {
        let features = columns_of(values, labels.len())?.map(numeric_feature);
        Self::with_class_bytes(features.collect(), labels)
    }

    /// Rows of numbers, one after another, with a quantity to predict for each. A feature that is
    /// not finite counts as missing, and a row whose quantity is not finite is left out.
    ///
    /// ```
    /// use isoweight_select::{Dataset, Selector};
    ///
    /// // The quantity is the sum of features 0 and 2.
    /// let features = |row: u8| [row % 5, row % 6, row % 7].map(f64::from);
    /// let rows: Vec<[f64; 3]> = (0..210).map(features).collect();
    /// let sums: Vec<f64> = rows.iter().map(|row| row[0] + row[2]).collect();
    /// let dataset = Dataset::from_quantities(rows.as_flattened(), &sums)?;
    /// assert_eq!(Selector::new(2).select(&dataset)?.features, [0, 2]);
    /// # Ok::<(), isoweight_select::SelectError>(())
    /// ```
    ///
    /// # Errors
    /// - If there are no values, or they do not make one row of equal length for each quantity.
    /// - Unless at least 4 quantities are finite, and these are not all equal.
    /// - If there are more than 20,000 features.
    pub fn from_quantities(values: &[f64], quantities: &[f64]) -> Result<Self, SelectError> {
        let labelled: Vec<usize> = (0..quantities.len())
            .filter(|&row| quantities[row].is_finite())
            .collect();
        let features: Vec<Feature> = columns_of(values, quantities.len())?
            .map(|column| numeric_feature(pick(&column, &labelled)))
            .collect();
        let names = numbered(features.len());
        Self::with_quantities(names, features, pick(quantities, &labelled))
    }

    fn with_class_bytes(features: Vec<Feature>, labels: &[u8]) -> Result<Self, SelectError> {
        let labels = labels.iter().map(|&label| label.into()).collect();
        Self::with_classes(numbered(features.len()), features, labels)
    }

    fn with_classes(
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
        check_width(&features)?;
        Ok(Self {
            names,
            features,
            labels,
            classes: distinct.last().map_or(0, |&highest| highest as usize + 1),
            quantities: None,
        })
    }

    fn with_quantities(
        names: Vec<String>,
        features: Vec<Feature>,
        quantities: Vec<f64>,
    ) -> Result<Self, SelectError> {
        let rows = quantities.len();
        if rows < MIN_QUANTITIES || quantities.iter().all(|&value| value == quantities[0]) {
            return Err(SelectError::NotQuantities { rows });
        }
        check_width(&features)?;
        Ok(Self {
            names,
            features,
            labels: bins_of(&quantities),
            classes: QUANTITY_BINS,
            quantities: Some(quantities),
        })
    }

    /// Whether the label is a class or a quantity.
    pub fn task(&self) -> Task {
        match self.quantities {
            Some(_) => Task::Regress,
            None => Task::Classify,
        }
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
    /// rest and then part number `part`. With one seed, the parts do not overlap. Rows with
    /// quantities are dealt with no regard to them.
    pub fn split(&self, parts: usize, part: usize, seed: u64) -> (Self, Self) {
        let parts = parts.clamp(2, self.rows().max(2));
        // The sort is stable, so each class stays shuffled. Dealing in turn then gives every part
        // its share of every class.
        let mut deck: Vec<usize> = (0..self.rows()).collect();
        deck.shuffle(&mut Stream::new(seed, "split", 0));
        if self.task() == Task::Classify {
            deck.sort_by_key(|&row| self.labels[row]);
        }

        let mut is_held_out = vec![false; self.rows()];
        for &row in deck.iter().skip(part % parts).step_by(parts) {
            is_held_out[row] = true;
        }
        let (held_out, rest): (Vec<usize>, _) = (0..self.rows()).partition(|&row| is_held_out[row]);
        (self.subset(&rest), self.subset(&held_out))
    }

    fn subset(&self, rows: &[usize]) -> Self {
        let subset = |feature: &Feature| feature.subset(rows);
        let quantities = self.quantities.as_ref().map(|all| pick(all, rows));
        // The bins are cut anew, so that the other rows have no say in them.
        let labels = match &quantities {
            Some(quantities) => bins_of(quantities),
            None => pick(&self.labels, rows),
        };
        Self {
            names: self.names.clone(),
            features: self.features.iter().map(subset).collect(),
            labels,
            classes: self.classes,
            quantities,
        }
    }

    /// Leaves only the features that have these positions, which must ascend.
    pub(crate) fn keep_features(&mut self, positions: &[usize]) {
        self.names = pick(&self.names, positions);
        let mut is_kept = (0..).map(|position| positions.binary_search(&position).is_ok());
        self.features.retain(|_| is_kept.next() == Some(true));
    }
}

/// The columns of `rows` rows that lie one after another.
fn columns_of<T: Copy>(
    values: &[T],
    rows: usize,
) -> Result<impl Iterator<Item = Vec<T>>, SelectError> {
    if values.is_empty() || !values.len().is_multiple_of(rows) {
        let values = values.len();
        return Err(SelectError::Shape { values, rows });
    }
    let width = values.len() / rows;
    let column = move |position: usize| values[position..].iter().step_by(width).copied().collect();
    Ok((0..width).map(column))
}

fn numbered(count: usize) -> Vec<String> {
    (0..count).map(|position| position.to_string()).collect()
}

fn check_width(features: &[Feature]) -> Result<(), SelectError> {
    if features.len() > MAX_FEATURES {
        return Err(SelectError::TooManyFeatures {
            count: features.len(),
            limit: MAX_FEATURES,
        });
    }
    Ok(())
}

fn finite_or_missing(value: f64) -> f64 {
    if value.is_finite() { value } else { f64::NAN }
}

fn numeric_feature(column: Vec<f64>) -> Feature {
    Feature::Numbers(column.into_iter().map(finite_or_missing).collect())
}

fn numbers_in(cells: &[Option<f64>], rows: &[usize]) -> Vec<f64> {
    let value = |&row: &usize| cells[row].map_or(f64::NAN, finite_or_missing);
    rows.iter().map(value).collect()
}

fn bins_of(quantities: &[f64]) -> Vec<u32> {
    let levels = Binning::Quantiles(QUANTITY_BINS).levels(&Feature::Numbers(quantities.to_vec()));
    levels.into_iter().map(u32::from).collect()
}

/// The cells of a column of numbers or of text, as text. An infinite number is missing.
fn as_text(column: &Column) -> Option<Vec<Option<String>>> {
    // Adding 0 turns −0 into 0, so that the two are one class.
    let to_text = |value: f64| value.is_finite().then(|| (value + 0.0).to_string());
    match column {
        Column::Numbers(cells) => Some(cells.iter().map(|cell| cell.and_then(to_text)).collect()),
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
