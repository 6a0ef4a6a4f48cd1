use std::io;
use std::path::{Path, PathBuf};

/// Why a file could not be written or trusted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum StoreError {
    #[error("{path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },
    #[error("{path} is damaged, or is not an isoweight file: {reason}")]
    Damaged { path: PathBuf, reason: String },
    #[error("{path} holds a {found}, not a {expected}")]
    WrongKind {
        path: PathBuf,
        found: String,
        expected: String,
    },
    #[error(
        "{path} has format version {found}; this release reads up to {supported}, so use a newer one"
    )]
    TooNew {
        path: PathBuf,
        found: u32,
        supported: u32,
    },
    #[error("{path} belongs to another run ({found}), not to this one ({expected})")]
    OtherPlan {
        path: PathBuf,
        found: String,
        expected: String,
    },
}

impl StoreError {
    /// For `map_err`: ties an I/O error to its path.
    pub fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io {
            path: path.to_owned(),
            cause,
        }
    }

    /// A [`StoreError::Damaged`].
    pub fn damaged(path: &Path, reason: impl ToString) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            reason: reason.to_string(),
        }
    }
}
