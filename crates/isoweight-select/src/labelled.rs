//! From a user's table to a dataset: which task, which rows and which columns.

use isoweight_formats::{Column, Table};

use crate::feature::Feature;
use crate::suspects::is_named_id;
use crate::{Dataset, SelectError, Task};

/// A table that has been made ready for selection.
///
/// ```
/// use isoweight_formats::TableReader;
/// use isoweight_select::{Labelled, Task};
///
/// let text = "note,area,price\na,50,$210.50\nb,80,$305.00\nc,65,NA\nd,95,$390.00\ne,40,$150.25\n";
/// let table = TableReader::new().read_from(text.as_bytes(), "flats")?;
/// let labelled = Labelled::new(&table, 2, None, &[0])?;
/// assert_eq!(labelled.dataset.task(), Task::Regress);
/// assert_eq!(labelled.dataset.names(), ["area"]);
/// assert_eq!(labelled.dataset.rows(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Labelled {
    /// The rows that have a label, and the columns that were kept.
    pub dataset: Dataset,
    /// For each feature, its position among all the table's columns but the label. Leaving out
    /// other columns does not change it.
    pub positions: Vec<usize>,
    /// How many of the features are numbers. The rest are categories.
    pub numeric: usize,
    /// The names of the columns that were dropped or are ids.
    pub left_out: Vec<String>,
    /// What was left out or guessed, besides the table's own warnings.
    pub warnings: Vec<String>,
}

impl Labelled {
    /// Takes column `label` as what is to be predicted, and the others but those `dropped` as
    /// features. With no `task`, text is classes and numbers go by [`Task::detect`].
    ///
    /// A row whose label is missing or infinite is left out, and so is a column that is an id by
    /// both its name and its values.
    ///
    /// # Errors
    /// - If one of the columns does not exist, the label is dropped, or no feature is left.
    /// - For classes, as for [`Dataset::from_table`].
    /// - For a quantity, if the label is text, and as for [`Dataset::from_quantities`].
    pub fn new(
        table: &Table,
        label: usize,
        task: Option<Task>,
        dropped: &[usize],
    ) -> Result<Self, SelectError> {
        let count = table.columns.len();
        if let Some(&column) = dropped.iter().chain([&label]).find(|&&at| at >= count) {
            return Err(SelectError::NoSuchColumn { column, count });
        }
        if dropped.contains(&label) {
            return Err(SelectError::LabelDropped);
        }

        let mut warnings = Vec::new();
        let task = task.unwrap_or_else(|| detect(&table.columns[label], &mut warnings));
        let mut dataset = Dataset::from_columns(table, label, task)?;
        let unlabelled = table.rows().saturating_sub(dataset.rows());
        if unlabelled > 0 {
            let or_infinite = match infinities(&table.columns[label]) {
                0 => "",
                _ => ", or an infinite one,",
            };
            warnings.push(format!(
                "{unlabelled} rows with no label{or_infinite} were left out"
            ));
        }

        let mut positions = Vec::new();
        let mut left_out = Vec::new();
        for (position, name) in dataset.names().iter().enumerate() {
            let column = position + usize::from(position >= label);
            if dropped.contains(&column) {
                left_out.push(name.clone());
            } else if is_named_id(name, &dataset.features[position]) {
                left_out.push(name.clone());
                warnings.push(format!("column {name:?} was left out as an id"));
            } else {
                positions.push(position);
                let infinite = infinities(&table.columns[column]);
                if infinite > 0 {
                    warnings.push(format!(
                        "in column {name:?}, {infinite} infinite values count as missing"
                    ));
                }
            }
        }
        if positions.is_empty() {
            return Err(SelectError::NoFeatures);
        }
        dataset.keep_features(&positions);

        let is_numeric = |feature: &&Feature| !matches!(feature, Feature::Categories(_));
        Ok(Self {
            numeric: dataset.features.iter().filter(is_numeric).count(),
            dataset,
            positions,
            left_out,
            warnings,
        })
    }
}

/// Warns if the label could as well be of the other task.
fn detect(label: &Column, warnings: &mut Vec<String>) -> Task {
    let Column::Numbers(cells) = label else {
        return Task::Classify;
    };
    let values: Vec<f64> = cells.iter().flatten().copied().collect();
    let guess = Task::guess(&values);
    if guess.is_doubtful {
        let (taken_for, other) = match guess.task {
            Task::Classify => ("classes", Task::Regress),
            Task::Regress => ("a quantity", Task::Classify),
        };
        warnings.push(format!(
            "the label's {} different whole numbers were taken for {taken_for}; \
             if that is wrong, give --task {other}",
            guess.distinct
        ));
    }
    guess.task
}

fn infinities(column: &Column) -> usize {
    match column {
        Column::Numbers(cells) => cells.iter().flatten().filter(|v| v.is_infinite()).count(),
        _ => 0,
    }
}
