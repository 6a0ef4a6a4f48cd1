//! The method of Kawamata, Nakano and Fujii: split the model into blocks, run QAOA on each, train
//! a conditional MADE on the shots, and propose from it.
//!
//! A [`Pipeline`] makes a [`Plan`] of blocks. A [`BlockSampler`] gives each block's shots, from
//! the [`Simulator`] or from hardware [`Counts`]. Training, behind the feature `train`, makes a
//! [`Surrogate`], which can be saved, and which gives the kernel.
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
mod calibrate;
mod error;
mod hardware;
mod kernel;
mod pipeline;
mod proposal;
mod saved;
mod simulator;
mod surrogate;
#[cfg(feature = "train")]
mod train;

pub use block::{Block, BlockSampler};
pub use error::SurrogateError;
pub use hardware::Counts;
pub use kernel::{Style, SurrogateKernel};
pub use pipeline::{Boundary, Pipeline, Plan};
pub use proposal::SurrogateProposal;
pub use simulator::Simulator;
pub use surrogate::{Surrogate, TrainedBlock};
