//! The crate's error.

use isoweight_mcmc::McmcError;
use isoweight_model::ModelError;
use isoweight_solve::SolveError;

use crate::Task;

/// Why a dataset or a selection was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum SelectError {
    #[error("{values} values do not make {rows} rows of equal length")]
    Shape { values: usize, rows: usize },
    #[error("column {column} does not exist among {count}")]
    NoSuchColumn { column: usize, count: usize },
    #[error(
        "the label has {classes} different values in {rows} rows; it needs 2 to 256, and at least 2 rows for each on average"
    )]
    NotClasses { classes: usize, rows: usize },
    #[error("K is {wanted}; it must be 1 to the number of features, {count}")]
    FeatureCount { wanted: usize, count: usize },
    #[error("{count} features exceed the limit of {limit}")]
    TooManyFeatures { count: usize, limit: usize },
    #[error("the rows to score have other columns or classes than those that were trained on")]
    OtherColumns,
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error("the label is finite in {rows} rows; a quantity needs at least 4, and not all equal")]
    NotQuantities { rows: usize },
    #[error("the label holds text, such as {example:?}, so it cannot be a quantity")]
    TextLabel { example: String },
    #[error("this needs a dataset whose task is to {needed}")]
    WrongTask { needed: Task },
    #[error("the label cannot be dropped")]
    LabelDropped,
    #[error("no column is left to predict the label from")]
    NoFeatures,
    #[error(transparent)]
    Control(#[from] McmcError),
}
