//! Exact heat baths on small induced trees. Given the variables around it, a tree's law is drawn
//! in two passes: sums from the leaves up, then bits from the root down.

mod crew;
mod forest;
mod heat_bath;
mod lanes;
mod redraw;
mod schedule;
mod tethered;
mod vector;

pub use heat_bath::TreeHeatBath;
pub use tethered::TetheredTrees;
