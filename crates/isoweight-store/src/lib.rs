//! Files that are never half written and never load wrongly.
//!
//! An [`AtomicFile`] appears whole or not at all. An [`Archive`] is a safetensors file with a kind,
//! a version and a checksum. A [`Checkpoint`] keeps one value in such a file, tied to a plan.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let checkpoint = isoweight_store::Checkpoint::new(folder.path().join("count"), "counting to ten");
//! assert_eq!(checkpoint.load::<u32>()?, None);
//! checkpoint.save(&7_u32)?;
//! assert_eq!(checkpoint.load::<u32>()?, Some(7));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod archive;
mod atomic;
mod checkpoint;
mod error;

pub use archive::{Archive, Tensor};
pub use atomic::AtomicFile;
pub use checkpoint::Checkpoint;
pub use error::StoreError;
