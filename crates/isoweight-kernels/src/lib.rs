//! Markov kernels for the Boltzmann law of a binary model, with or without a fixed weight.
//!
//! The model is an Ising model or a QUBO (quadratic unconstrained binary optimisation) problem. A
//! state's *weight* is its number of ones, and [`Boltzmann`] is the target: the distribution
//! proportional to `exp(−βE)`, over the states of weight K, over those that obey
//! [counts on groups](Boltzmann::of), or over all. A *kernel* is a random move
//! that leaves the target as it is. [`Auto`] picks and tunes the fastest that we have:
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
//!
//! The other kernels are there to be compared, mixed and built upon.
//!
//! | Kernel | Its move | Weight |
//! |---|---|---|
//! | [`GlobalKawasaki`], [`LocalKawasaki`] | Swaps a one and a zero | Fixed |
//! | [`BlockKernel`] | Redraws a block from a [`BlockProposal`], as in arXiv 2604.20701 | Fixed |
//! | [`SingleFlip`] | Flips one variable | Free |
//! | [`TreeHeatBath`] | Redraws a small tree of variables from its exact law | Free |
//! | [`Tether`] | Runs a free kernel under a [`Pull`] until the weight is K again | Fixed |
//! | [`TetheredTrees`] | The last two together, on 16 chains at once | Either |
//! | [`DownUp`] | Lifts a one, and puts it down by the weights of all empty places | Either |
//! | [`FlipSweeps`] | Tethered flips of each variable in turn, for dense models | Either |
//!
//! Those for a fixed weight also serve for groups, with exact counts or with ranges.
//!
//! [`Suite`] checks that a kernel of your own is exact, and [`OverlapProbe`] measures how fast it
//! mixes.

mod auto;
mod bits;
mod block;
mod boltzmann;
mod error;
mod flips;
mod kawasaki;
mod mixing;
mod overlap;
mod pull;
mod rounded;
mod state;
mod suite;
mod tether;
mod tokens;
mod trees;
mod uniform;
mod vector;

pub use auto::{Auto, Choice};
pub use block::{
    BlockBoltzmann, BlockHeatBath, BlockKernel, BlockPart, BlockProposal, BlockRules, BlockView,
    MAX_BLOCK_SIZE, MAX_TABLE_BITS, Scan, Table, VIEW_LANES,
};
pub use boltzmann::Boltzmann;
pub use error::KernelError;
pub use flips::{Flips, SingleFlip};
pub use kawasaki::{GlobalKawasaki, LocalKawasaki};
pub use mixing::{Mixing, OverlapProbe};
pub use pull::Pull;
pub use rounded::{DownUp, FlipSweeps};
pub use state::State;
pub use suite::{Suite, SuiteFailure, SuiteReport};
pub use tether::Tether;
pub use trees::{TetheredTrees, TreeHeatBath};
