//! What the examples share: flags, reports and plots.

mod flags;
pub mod plot;
mod report;
pub mod sampling;

pub use flags::{Common, ModelFlags, Posed, check_output};
pub use report::{Report, main, table};
