//! Exact heat baths on small induced trees. Given the variables around it, a tree's law is drawn
//! in two passes: sums from the leaves up, then bits from the root down.

mod by_cell;
mod crew;
mod forest;
mod heat_bath;
mod lanes;
mod redraw;
mod schedule;
mod section;
mod tethered;
mod vector;

pub(crate) use by_cell::trees_cover_most;
pub use heat_bath::TreeHeatBath;
pub use tethered::TetheredTrees;
