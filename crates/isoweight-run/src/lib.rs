//! Whole jobs, as values: from a target to draws in a file, with checkpoints and a report.
//!
//! The other crates give the parts. This one puts them together the way that the `isoweight`
//! command does, so that a program need not.
//!
//! ```
//! use isoweight_kernels::Boltzmann;
//! use isoweight_run::SampleJob;
//!
//! # let folder = tempfile::tempdir()?;
//! # let folder = folder.path();
//! let model = isoweight_model::generate::spin_glass(32, 3, 0)?;
//! let target = Boltzmann::new(&model, 0.5, Some(16))?;
//! let job = SampleJob::new(&target).draws_to(folder.join("draws.npy")).checkpoint(folder.join("job"));
//! let report = job.run()?.report;
//! assert!(report.ess > Some(1000.0) && report.warnings.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Given [`SampleJob::ess`], a job also chooses its chains, burn-in, thinning and length.

mod error;
mod execution;
mod goal;
mod held;
mod job;
mod keeper;
mod kernel_name;
mod outputs;
mod pace;
mod recipe;
mod report;
mod team;

pub use error::RunError;
pub use goal::{Ending, GoalReport};
pub use job::{Lengths, SampleJob, Sampled};
pub use kernel_name::KernelName;
pub use outputs::check_output;
pub use recipe::{KernelRecipe, NamedKernel};
pub use report::{SampleReport, WorstReport};
