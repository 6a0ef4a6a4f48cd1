//! A selection with its score on rows that it has not seen.

use crate::{Classifier, Dataset, Information, Regressor, SelectError, Selection, Selector, Task};

/// One of this many parts of the rows is held out.
const PARTS: usize = 4;

/// What [`Selector::evaluate`] found. Each score is on the held-out rows. It is the accuracy of a
/// [`Classifier`] for a class, and the R² of a [`Regressor`] for a quantity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The features, chosen without the held-out rows.
    pub selection: Selection,
    /// Their score.
    pub score: f64,
    /// The score of as many features chosen by [`Information::mrmr`].
    pub mrmr_score: f64,
    /// The score with no features at all.
    pub guessing_score: f64,
    /// The number of rows that were held out.
    pub held_out_rows: usize,
    /// Reasons to doubt the result, including those of [`Dataset::warnings`].
    pub warnings: Vec<String>,
}

impl Selector {
    /// Chooses features on three quarters of the rows, and scores them on the rest.
    ///
    /// # Errors
    /// As for [`select`](Self::select).
    ///
    /// # Panics
    /// If `dataset` is a part of a split, and has fewer than three rows.
    pub fn evaluate(&self, dataset: &Dataset) -> Result<Evaluation, SelectError> {
        let (training, test) = dataset.split(PARTS, 0, self.seed);
        let selection = self.select(&training)?;
        let mrmr = Information::new(&training, self.binning).mrmr(self.count)?;
        let score_of = |features: &[usize]| match dataset.task() {
            Task::Classify => Ok(Classifier::fit(&training, features)?.score(&test)?.accuracy),
            Task::Regress => Regressor::fit(&training, features)?.r_squared(&test),
        };
        let score = score_of(&selection.features)?;

        let mut warnings = dataset.warnings();
        warnings.extend(selection.warning());
        if score.is_nan() {
            warnings.push("the held-out labels do not vary, so they have no R²".to_owned());
        }
        Ok(Evaluation {
            selection,
            score,
            mrmr_score: score_of(&mrmr)?,
            guessing_score: score_of(&[])?,
            held_out_rows: test.rows(),
            warnings,
        })
    }
}
