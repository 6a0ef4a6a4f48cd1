//! Markov kernels for the Boltzmann law of a binary model, with or without a fixed weight.
//!
//! [`Boltzmann`] is the target. [`Auto`] picks and tunes the fastest kernel for it; the others are
//! there to be compared, mixed and built upon.
//!
//! ```
//! use isoweight_kernels::{Auto, Boltzmann};
//! use isoweight_mcmc::Sampler;
//!
//! let model = isoweight_model::generate::spin_glass(16, 3, 0)?;
//! let target = Boltzmann::new(&model, 0.5, Some(8))?;
//! let run = Sampler::new().run(&target, &Auto::new(&target)?)?;
//! let exact = model.enumerate(Some(8))?.mean_energy(0.5)?;
//! assert!((run.mean_energy().unwrap() - exact).abs() < 0.1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod auto;
mod block;
mod boltzmann;
mod error;
mod flips;
mod kawasaki;
mod mixing;
mod pull;
mod state;
mod suite;
mod tether;
mod trees;

pub use auto::{Auto, Choice};
pub use block::{
    BlockBoltzmann, BlockKernel, BlockProposal, MAX_BLOCK_SIZE, MAX_TABLE_BITS, Scan, Table,
};
pub use boltzmann::Boltzmann;
pub use error::KernelError;
pub use flips::{Flips, SingleFlip};
pub use kawasaki::{GlobalKawasaki, LocalKawasaki};
pub use mixing::{Mixing, OverlapProbe};
pub use pull::Pull;
pub use state::State;
pub use suite::{Suite, SuiteFailure, SuiteReport};
pub use tether::Tether;
pub use trees::{TetheredTrees, TreeHeatBath};
