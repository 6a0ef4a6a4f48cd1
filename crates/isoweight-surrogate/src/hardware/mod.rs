//! Circuits out to a quantum computer, and its counts back in. `docs/hardware.md` describes the
//! folder that they pass through.

mod counts;
mod export;
mod json;
mod manifest;

pub use counts::Counts;
