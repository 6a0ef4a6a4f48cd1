//! How well chains have mixed, and how sure an average is.

mod autocorrelation;
mod interval;
mod summary;

pub use autocorrelation::{Decay, autocorrelation};
pub use interval::Interval;
pub use summary::Summary;
