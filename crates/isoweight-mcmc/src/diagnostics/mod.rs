//! How well chains have mixed, and how sure an average is.

mod agreement;
mod album;
mod audit;
mod autocorrelation;
mod bit_halves;
mod diagnosis;
mod draws;
mod halves;
mod interval;
mod share;
mod snapshots;
mod summary;
mod worst;

pub(crate) use agreement::Agreement;
#[doc(hidden)]
pub use audit::{Audit, Effort};
pub use autocorrelation::{Decay, autocorrelation};
pub(crate) use diagnosis::Diagnosis;
pub use draws::Draws;
#[doc(hidden)]
pub use draws::bit_of;
pub use interval::Interval;
pub use share::Share;
pub(crate) use snapshots::{Camera, Snapshots};
pub use summary::Summary;
pub use worst::{Quantity, Worst};
