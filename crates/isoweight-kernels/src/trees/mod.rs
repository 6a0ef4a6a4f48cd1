//! Exact heat baths on small induced trees. Given the variables around it, a tree's law is drawn
//! in two passes: sums from the leaves up, then bits from the root down.

mod board;
mod by_cell;
mod crew;
mod energy;
mod factors;
mod forest;
mod heat_bath;
mod lanes;
mod noise;
mod odometer;
mod redraw;
mod schedule;
mod section;
#[cfg(test)]
mod tests;
mod tethered;
mod whole;

pub(crate) use by_cell::trees_cover_most;
pub use heat_bath::TreeHeatBath;
pub use tethered::TetheredTrees;
