//! Markov chain Monte Carlo over any kind of state.
//!
//! A [`Target`] gives the distribution, a [`Kernel`] moves a state without disturbing it, and a
//! [`Sampler`] runs chains on threads. The easy way to a kernel is a [`Proposal`] wrapped in
//! [`Metropolis`]; [`exactness::check`] then tells whether it is right.
//!
//! ```
//! use isoweight_mcmc::{Candidate, Metropolis, Proposal, Replace, Sampler, Stream, Target};
//!
//! /// A normal distribution on the real line.
//! struct Normal;
//! impl Target for Normal {
//!     type State = f64;
//!     fn energy(&self, x: &f64) -> f64 { x * x / 2.0 }
//!     fn initial_state(&self, rng: &mut Stream) -> f64 { rng.uniform() }
//! }
//!
//! struct Jitter;
//! impl Proposal<Normal> for Jitter {
//!     type Move = Replace<f64>;
//!     fn propose(&self, _: &Normal, x: &f64, rng: &mut Stream) -> Option<Candidate<Replace<f64>>> {
//!         Some(Candidate::symmetric(Replace(x + 4.0 * (rng.uniform() - 0.5))))
//!     }
//! }
//!
//! let run = Sampler::new().steps(20_000).run(&Normal, &Metropolis(Jitter))?;
//! assert!((run.mean_energy().unwrap() - 0.5).abs() < 0.05);
//! # Ok::<(), isoweight_mcmc::McmcError>(())
//! ```

mod chain;
mod combine;
mod control;
pub mod diagnostics;
mod error;
pub mod exactness;
mod hash;
mod interrupt;
mod kernel;
mod layout;
mod memory;
mod metropolis;
mod pacing;
mod runner;
mod script;
mod stream;
mod target;
pub mod tempering;
mod with_memory;

pub use chain::{Chain, Tally};
pub use combine::{Cycle, Mixture, Repeat};
pub use control::{Control, Progress, Stop, Watch};
pub use error::{McmcError, Warning};
#[doc(hidden)]
pub use hash::mix as mix_hash;
pub use interrupt::interrupted;
pub use kernel::{Between, Kernel};
pub use memory::{Memorable, Memory};
pub use metropolis::{Candidate, Metropolis, Move, Proposal, Replace};
#[doc(hidden)]
pub use runner::Excerpt;
pub use runner::{MAX_CHAINS, Observer, Run, Sampler};
pub use stream::Stream;
pub use target::Target;
pub use with_memory::{KernelWithMemory, WithMemory};
