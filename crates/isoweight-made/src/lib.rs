//! A conditional masked autoencoder for distribution estimation (MADE): a small neural network that
//! learns the distribution of up to 32 bits, given how many of them are 1.
//!
//! The network gives each bit's probability from the bits before it. So it can both draw a pattern
//! and state exactly how likely that draw was, which is what a Metropolis–Hastings proposal needs.
//!
//! A *pattern* is a `u32` whose bit `i` is variable `i`, its *weight* is its number of ones, and a
//! *shot* is a pattern to learn from. `Trainer` fits a network on burn and needs the feature
//! `train`; a [`Made`] draws and scores in plain Rust. A [sighted](Shape::sighted) network also
//! takes a field on each bit, and [proposes](Made::propose) for many chains at once.
//!
//! ```
//! # #[cfg(feature = "train")] {
//! use isoweight_made::{Completion, Trainer};
//! use rand::SeedableRng;
//!
//! // Three shots in four are 0011.
//! let shots = [0b0011, 0b0011, 0b0011, 0b1100].repeat(250);
//! let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
//! let made = Trainer::new().train(4, &shots, &mut rng)?.network;
//!
//! let probability = made.log_probability(0b0011, 2, Completion::Forced).exp();
//! assert!((probability - 0.75).abs() < 0.05);
//! # }
//! # Ok::<(), isoweight_made::MadeError>(())
//! ```
//!
//! # References
//!
//! - The network: Germain, Gregor, Murray and Larochelle, *MADE: Masked Autoencoder for
//!   Distribution Estimation*, arXiv 1502.03509.
//! - Conditioning it on the weight: Kawamata, Nakano and Fujii, arXiv 2604.20701, section III.

mod error;
mod network;
mod pass;
mod shape;
mod sight;
#[cfg(feature = "train")]
mod train;

pub use error::MadeError;
pub use network::{Completion, Made};
pub use shape::{MAX_BITS, Shape};
pub use sight::{LANES, LaneProposals, Workspace};
#[cfg(feature = "train")]
pub use train::{Trained, Trainer};
