//! Markov chain proposals learnt from quantum circuits, after Kawamata, Nakano and Fujii,
//! *Divide-and-Conquer Neural Network Surrogates for Quantum Sampling* (arXiv 2604.20701).
//!
//! The aim is to sample an Ising or QUBO (quadratic unconstrained binary optimisation) model with
//! exactly K ones. The paper's Section III takes four steps:
//!
//! 1. Cut the variables into blocks, in two different ways. A [`Pipeline`] does this, and gives a
//!    [`Plan`].
//! 2. Run QAOA (the quantum approximate optimisation algorithm) on each [`Block`], and measure it
//!    many times. A [`BlockSampler`] gives these *shots*, from the [`Simulator`] or from hardware
//!    [`Counts`].
//! 3. Train a MADE (masked autoencoder for distribution estimation) on each block's shots, given
//!    their number of ones. The networks together are a [`Surrogate`], which can be saved. Only
//!    this step needs the feature `train`.
//! 4. Run a chain that proposes new bits for one block at a time from its network, and accepts them
//!    by Metropolis–Hastings. This is the [`SurrogateKernel`].
//!
//! The last step makes the chain exact whatever the circuits and the networks do. They decide only
//! how fast it mixes.
//!
//! [`Pipeline::tuned`] goes beyond the paper: its networks see the present fields from outside
//! their blocks, and run for many chains at once.
//!
//! Counts on groups are our extension too. The mixer then joins only qubits of one group, and blocks
//! are cut so that a block's number of ones tells its count in each group.
//!
//! ```
//! # #[cfg(feature = "train")] {
//! use isoweight_kernels::Boltzmann;
//! use isoweight_surrogate::Pipeline;
//!
//! let model = isoweight_model::generate::spin_glass(16, 3, 0)?;
//! let target = Boltzmann::new(&model, 0.5, Some(8))?;
//! let surrogate = Pipeline::paper().block_size(8).prepare(&target)?;
//! let run = isoweight_mcmc::Sampler::new().run(&target, &surrogate.kernel(&target)?)?;
//! assert!(run.acceptance().unwrap() > 0.1);
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
mod boundary;
mod by_weight;
mod calibrate;
mod classical;
mod cost;
mod error;
mod hardware;
mod kernel;
mod logarithm;
mod made_for;
mod network;
mod pipeline;
mod plan;
mod proposal;
mod saved;
mod sharpen;
mod sighted;
mod simulator;
mod surrogate;
#[cfg(feature = "train")]
mod train;

pub use block::{Block, BlockSampler};
pub use boundary::Boundary;
pub use by_weight::WeightSimulator;
pub use classical::BoltzmannShots;
pub use cost::circuit_cost;
pub use error::SurrogateError;
pub use hardware::{BitOrder, Counts};
pub use kernel::{Style, SurrogateKernel};
pub use pipeline::Pipeline;
pub use plan::Plan;
pub use proposal::SurrogateProposal;
pub use simulator::Simulator;
pub use surrogate::{Surrogate, TrainedBlock};
