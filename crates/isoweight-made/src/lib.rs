//! A conditional MADE: an autoregressive network for the law of up to 32 bits, given how many of
//! them are 1.
//!
//! A pattern is a `u32` whose bit `i` is variable `i`. `Trainer` fits a network on burn and needs
//! the feature `train`; a [`Made`] draws and scores in plain Rust.
//!
//! ```
//! # #[cfg(feature = "train")] {
//! use isoweight_made::{Completion, Trainer};
//! use rand::SeedableRng;
//!
//! let shots = [0b0011, 0b0011, 0b0011, 0b1100].repeat(250);
//! let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
//! let made = Trainer::new().train(4, &shots, &mut rng)?.network;
//! let probability = made.log_probability(0b0011, 2, Completion::Forced).exp();
//! assert!((probability - 0.75).abs() < 0.05);
//! # }
//! # Ok::<(), isoweight_made::MadeError>(())
//! ```

mod error;
mod network;
mod shape;
#[cfg(feature = "train")]
mod train;

pub use error::MadeError;
pub use network::{Completion, Made};
pub use shape::{MAX_BITS, Shape};
#[cfg(feature = "train")]
pub use train::{Trained, Trainer};
