//! Multinomial logistic regression, by which a selection of features is judged.

mod fitting;

use fitting::{best_weights, log_loss_and_residuals};
use nalgebra::DMatrix;

use crate::inputs::{Input, design_matrix};
use crate::{Dataset, SelectError, Task};

/// A logistic regression that sees only some features.
///
/// Its inputs are standardised, and its penalty is scikit-learn's default: `C = 1`, with the
/// intercepts free.
///
/// ```
/// use isoweight_select::{Classifier, Dataset};
///
/// // The second feature tells the classes apart.
/// let labels: Vec<u8> = (0..40).map(|row| row % 2).collect();
/// let rows: Vec<u8> = (0..40).flat_map(|row| [row, 10 * (row % 2) + row % 3]).collect();
/// let (training, test) = Dataset::from_bytes(&rows, &labels)?.split(4, 0, 0);
/// let classifier = Classifier::fit(&training, &[1])?;
/// assert_eq!(classifier.score(&test)?.accuracy, 1.0);
/// # Ok::<(), isoweight_select::SelectError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Classifier {
    inputs: Vec<Input>,
    /// A row for each class and a column for each input. One more column holds the intercepts.
    weights: DMatrix<f64>,
    /// The names of all the training set's features.
    names: Vec<String>,
}

/// How well a classifier does on some rows.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The share of rows given their own class.
    pub accuracy: f64,
    /// The mean of minus the log-probability of the right class.
    pub log_loss: f64,
}

impl Classifier {
    /// Fits to the features of `training` that have these positions.
    ///
    /// # Errors
    /// If one of them does not exist, or the label is a quantity.
    pub fn fit(training: &Dataset, features: &[usize]) -> Result<Self, SelectError> {
        require_classes(training)?;
        let inputs = Input::all_of(training, features)?;
        let weights = best_weights(design_matrix(&inputs, training), training);
        Ok(Self {
            inputs,
            weights,
            names: training.names().to_vec(),
        })
    }

    /// Scores rows with the same columns, such as the other part of a [`split`](Dataset::split).
    ///
    /// # Errors
    /// If their features have other names than those of the training set, or they have more
    /// classes, or a quantity instead.
    pub fn score(&self, rows: &Dataset) -> Result<Score, SelectError> {
        require_classes(rows)?;
        if rows.names() != self.names || rows.classes > self.weights.nrows() {
            return Err(SelectError::OtherColumns);
        }
        let mut logits = &self.weights * design_matrix(&self.inputs, rows);
        let mut correct = 0_usize;
        for (logits_of_row, &label) in logits.column_iter().zip(&rows.labels) {
            let (predicted, _) = logits_of_row.argmax();
            correct += usize::from(predicted == label as usize);
        }
        let log_loss = log_loss_and_residuals(&mut logits, &rows.labels);
        let count = rows.rows() as f64;
        Ok(Score {
            accuracy: correct as f64 / count,
            log_loss: log_loss / count,
        })
    }
}

fn require_classes(dataset: &Dataset) -> Result<(), SelectError> {
    let needed = Task::Classify;
    if dataset.task() == needed {
        Ok(())
    } else {
        Err(SelectError::WrongTask { needed })
    }
}
