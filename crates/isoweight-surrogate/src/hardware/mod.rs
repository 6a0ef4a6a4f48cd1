//! Circuits out to a quantum computer, and its counts back in. `docs/hardware.md` describes the
//! folder that they pass through.

mod counts;
mod export;
mod json;
mod keys;
mod manifest;
mod order_check;
mod outcomes;
mod replay;
mod results;

pub use counts::Counts;
pub use keys::BitOrder;
