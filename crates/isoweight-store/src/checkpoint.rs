//! The saved progress of a computation: an archive whose text is the plan, and whose one array is
//! the value.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::destination::require_regular;
use crate::{Archive, StoreError, Tensor};

const KIND: &str = "checkpoint";
/// In version 2 a stored run also holds its kernel's memory, its plan and snapshots of its states.
/// A run says itself which it is, so this number only makes an older release refuse the file.
const VERSION: u32 = 2;
/// The name of the array that holds the encoded value.
const VALUE: &str = "value";

/// A place for the progress of one computation. The value is encoded with postcard.
///
/// ```
/// use isoweight_store::{Checkpoint, StoreError};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("progress");
/// Checkpoint::new(&path, "seed 1").save(&500_u64)?;
///
/// let same_run = Checkpoint::new(&path, "seed 1");
/// assert_eq!(same_run.load::<u64>()?, Some(500));
///
/// let other_run = Checkpoint::new(&path, "seed 2");
/// assert!(matches!(other_run.load::<u64>(), Err(StoreError::OtherPlan { .. })));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Checkpoint {
    path: PathBuf,
    plan: String,
}

impl Checkpoint {
    /// `plan` names everything that the result depends on; a file of another plan is refused.
    pub fn new(path: impl Into<PathBuf>, plan: impl Into<String>) -> Self {
        Self {
            path: path.into(),
            plan: plan.into(),
        }
    }

    /// Fails if `path` is a pipe, a device or a descriptor, from which no progress would come back.
    #[doc(hidden)]
    pub fn check_path(path: &Path) -> Result<(), StoreError> {
        require_regular(path).map_err(StoreError::io(path))
    }

    /// The saved value, or `None` if there is no file yet.
    ///
    /// # Errors
    /// [`StoreError::OtherPlan`] if the file was saved under another plan, and
    /// [`StoreError::Damaged`] if its value does not decode as a `T`. Otherwise as for
    /// [`Archive::load`].
    pub fn load<T: DeserializeOwned>(&self) -> Result<Option<T>, StoreError> {
        Self::check_path(&self.path)?;
        let archive = match Archive::load(&self.path, KIND, VERSION) {
            Ok((archive, _version)) => archive,
            Err(StoreError::Io { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => {
                return Ok(None);
            }
            Err(error) => return Err(error),
        };
        if archive.metadata != self.plan {
            return Err(StoreError::OtherPlan {
                path: self.path.clone(),
                found: archive.metadata,
                expected: self.plan.clone(),
            });
        }
        let Some(Tensor::Bytes(bytes)) = archive.tensors.get(VALUE) else {
            return Err(StoreError::damaged(&self.path, "it holds no value"));
        };
        postcard::from_bytes(bytes)
            .map(Some)
            .map_err(|error| StoreError::damaged(&self.path, error))
    }

    /// Replaces the saved value.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the value cannot be encoded or the file cannot be written, or is
    /// not a regular one. The earlier value then stays.
    pub fn save<T: Serialize>(&self, value: &T) -> Result<(), StoreError> {
        Self::check_path(&self.path)?;
        let bytes = postcard::to_stdvec(value)
            .map_err(io::Error::other)
            .map_err(StoreError::io(&self.path))?;
        let archive = Archive {
            metadata: self.plan.clone(),
            tensors: [(VALUE.to_owned(), Tensor::Bytes(bytes))].into(),
        };
        archive.save(&self.path, KIND, VERSION)
    }
}
