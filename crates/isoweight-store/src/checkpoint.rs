use std::io;
use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Archive, StoreError, Tensor};

const KIND: &str = "checkpoint";
/// In version 2 a stored run also holds its kernel's memory, its plan and snapshots of its states.
/// A run says itself which it is, so this number only makes an older release refuse the file.
const VERSION: u32 = 2;
const VALUE: &str = "value";

/// A place for the progress of one computation. The value is encoded with postcard.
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

    /// The saved value, or `None` if there is no file yet.
    pub fn load<T: DeserializeOwned>(&self) -> Result<Option<T>, StoreError> {
        let archive = match Archive::load(&self.path, KIND, VERSION) {
            Err(StoreError::Io { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => {
                return Ok(None);
            }
            other => other?.0,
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

    /// Replaces the saved value. If that fails, the earlier one stays.
    pub fn save<T: Serialize>(&self, value: &T) -> Result<(), StoreError> {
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
