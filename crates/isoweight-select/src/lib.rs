//! Chooses exactly K features of a labelled dataset: those that tell most about the label, and
//! least about each other, as measured by mutual information. The label is a class or a quantity.
//!
//! A [`Selector`] does it all, and a [`Classifier`] or a [`Regressor`] scores the result.
//! [`Labelled`] makes the dataset from a user's table.
//! Underneath, [`Information`] turns a [`Dataset`] into a QUBO (quadratic unconstrained binary
//! optimisation) model with one variable for each feature, which any kernel or solver can take.
//! [`Criterion`] gives its energy.
//!
//! ```
//! use isoweight_select::{Dataset, Selector};
//!
//! // Four bytes a row, of which the third gives the class away.
//! let labels: Vec<u8> = (0..200).map(|row| row % 2).collect();
//! let rows: Vec<u8> = (0..200_u8).flat_map(|row| [row / 7, 0, 90 * (row % 2), row % 5]).collect();
//! let dataset = Dataset::from_bytes(&rows, &labels)?;
//! assert_eq!(Selector::new(1).select(&dataset)?.features, [2]);
//! # Ok::<(), isoweight_select::SelectError>(())
//! ```

mod binning;
mod criterion;
mod dataset;
mod error;
mod evaluation;
mod feature;
mod information;
mod inputs;
mod labelled;
mod logistic;
mod ridge;
mod selector;
mod suspects;
mod task;

pub use binning::Binning;
pub use criterion::Criterion;
pub use dataset::Dataset;
pub use error::SelectError;
pub use evaluation::Evaluation;
pub use information::Information;
pub use labelled::Labelled;
pub use logistic::{Classifier, Score};
pub use ridge::Regressor;
pub use selector::{Selection, Selector};
pub use task::Task;
