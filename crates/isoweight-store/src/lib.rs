//! Files that are never half written and never load wrongly.
//!
//! A long computation can be killed at any moment, and its files can be damaged or mixed up
//! afterwards. Three types guard against that, each built on the one before:
//!
//! - An [`AtomicFile`] appears whole or not at all.
//! - An [`Archive`] holds text and arrays in a safetensors file, with a kind, a version and a
//!   checksum.
//! - A [`Checkpoint`] keeps one value in an archive, and gives it back only to the computation
//!   that saved it.
//!
//! This count carries on from wherever an earlier process stopped:
//!
//! ```
//! use isoweight_store::Checkpoint;
//!
//! let folder = tempfile::tempdir()?;
//! let checkpoint = Checkpoint::new(folder.path().join("count"), "counting to three");
//!
//! let mut count: u32 = checkpoint.load()?.unwrap_or(0);
//! while count < 3 {
//!     count += 1;
//!     checkpoint.save(&count)?;
//! }
//! assert_eq!(checkpoint.load::<u32>()?, Some(3));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod archive;
mod atomic;
mod checkpoint;
mod destination;
mod error;

pub use archive::{Archive, Tensor};
pub use atomic::AtomicFile;
pub use checkpoint::Checkpoint;
pub use error::StoreError;
