//! Kernels for dense models, whose time goes to updating every field after each move.
//!
//! They move on a copy of the model that is rounded to 16 bits (`table.rs`), where an update takes
//! a quarter of the memory traffic and never drifts. A step is many such moves, which together are
//! reversible for the rounded model's law. So the whole step can serve as one Metropolis–Hastings
//! proposal, and is accepted with the chance `min(1, exp(−β·(ΔE − ΔẼ)))`, where E is the true
//! energy and Ẽ the rounded one (`walker.rs`, `energy.rs`). This is the surrogate transition method
//! of Liu, Monte Carlo Strategies in Scientific Computing (2001). Rounding costs a few rejections,
//! and no exactness.
//!
//! The moves are of [tokens](crate::tokens), in one pool at a time: relocations (`relocation.rs`)
//! or single flips (`scan.rs`).

mod balance;
mod down_up;
mod energy;
mod flip_sweeps;
mod leash;
mod pool;
mod position;
mod range;
mod relocation;
mod scan;
mod sweeper;
mod table;
mod terms;
#[cfg(test)]
mod tests;
mod walker;

pub use down_up::DownUp;
pub use flip_sweeps::FlipSweeps;
pub(crate) use table::{Extent, SharedTable};
