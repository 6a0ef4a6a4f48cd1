//! The `isoweight` command: its flags, reports and plots. The work itself is done by the library.
//!
//! ```sh
//! cargo install --locked --path crates/isoweight-cli
//! isoweight sample model.coo --k 50 --out draws.npy --plot chains.svg
//! ```
//!
//! The examples run the same code, which is why it is also a library. That library is no stable
//! API: the command's flags and JSON keys are.

#[doc(hidden)]
pub mod commands;
mod counts;
mod flags;
mod model_flags;
#[doc(hidden)]
pub mod plot;
mod report;
mod rule_flags;

#[doc(hidden)]
pub use {
    counts::{count, count_in},
    flags::Common,
    report::{Report, finish, table},
};
