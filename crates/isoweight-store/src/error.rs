//! The crate's error.

use std::io;
use std::path::{Path, PathBuf};

/// Why a file could not be written or trusted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The file could not be opened, read or written.
    #[error("{path}: {cause}")]
    Io {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// The file was cut short or altered, or another program wrote it.
    #[error("{path} is damaged, or is not an isoweight file: {reason}")]
    Damaged {
        /// The file.
        path: PathBuf,
        /// How the damage showed.
        reason: String,
    },
    /// The file is an archive of something else.
    #[error("{path} holds a {found}, not a {expected}")]
    WrongKind {
        /// The file.
        path: PathBuf,
        /// The kind that it holds.
        found: String,
        /// The kind that was asked for.
        expected: String,
    },
    /// A later release wrote the file.
    #[error(
        "{path} has format version {found}; this release reads up to {supported}, \
         so use a newer one"
    )]
    TooNew {
        /// The file.
        path: PathBuf,
        /// Its format version.
        found: u32,
        /// The newest version that can be read.
        supported: u32,
    },
    /// The file is a checkpoint of another computation.
    #[error("{path} belongs to another run ({found}), not to this one ({expected})")]
    OtherPlan {
        /// The file.
        path: PathBuf,
        /// The plan that it was saved under.
        found: String,
        /// The plan that was asked for.
        expected: String,
    },
    /// An archive has too much text or too many arrays for the safetensors format.
    #[error("{path} would pass the limit of 100 MB on the header of a safetensors file")]
    HeaderTooLarge {
        /// The file.
        path: PathBuf,
    },
}

impl StoreError {
    /// For `map_err`: ties an I/O error to its path.
    #[doc(hidden)]
    pub fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io {
            path: path.to_owned(),
            cause,
        }
    }

    /// A [`StoreError::Damaged`].
    #[doc(hidden)]
    pub fn damaged(path: &Path, reason: impl ToString) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            reason: reason.to_string(),
        }
    }
}
