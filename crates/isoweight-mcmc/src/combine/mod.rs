//! Kernels made of kernels. Each part has a memory of its own, and the part that gains most from
//! moving chains together keeps that gain.

mod cycle;
mod mixture;
mod parts;
mod repeat;

pub use cycle::Cycle;
pub use mixture::Mixture;
pub use repeat::Repeat;
