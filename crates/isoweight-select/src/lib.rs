//! Chooses exactly K features by mutual information, and scores them by logistic regression.
//!
//! A [`Selector`] does it all. Underneath, [`Information`] turns a [`Dataset`] into the paper's
//! QUBO, which any kernel or solver can then take.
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
mod dataset;
mod error;
mod information;
mod logistic;
mod selector;

pub use binning::Binning;
pub use dataset::Dataset;
pub use error::SelectError;
pub use information::{Criterion, Information};
pub use logistic::{Classifier, Score};
pub use selector::{Selection, Selector};
