//! What the examples share: flags, reports and plots.

mod flags;
pub mod plot;
mod report;
pub mod sampling;

pub use flags::{Common, ModelFlags, Posed, check_output};
pub use report::{Report, main, table};

/// The programs in the manual run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/guide.md")]
#[doc = include_str!("../../docs/writing-a-kernel.md")]
struct Manual;
