//! The file that ties a folder's circuits and counts to the blocks of a model.

use std::path::Path;

use isoweight_model::Constraints;
use isoweight_store::StoreError;
use serde::{Deserialize, Serialize};

use super::json::{bad_file, read_json};
use crate::SurrogateError;
use crate::error::same_model;

pub(super) const FILE_NAME: &str = "manifest.json";
const LATEST_VERSION: u32 = 2;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) version: u32,
    /// The model's, in hexadecimal, since many JSON readers round large integers.
    pub(super) fingerprint: String,
    pub(super) partitions: Vec<Vec<Vec<usize>>>,
    pub(super) circuits: Vec<Entry>,
    /// Only in version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) constraints: Option<Constraints>,
}

/// One circuit: a block run from one start state.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) block: usize,
    pub(super) qubits: usize,
    /// How many to take.
    pub(super) shots: usize,
    /// The name of the circuit's file.
    pub(super) qasm: String,
    /// The name of the file in which its counts are expected.
    pub(super) counts: String,
}

impl Manifest {
    /// Reads a manifest, and requires it to be of the model with this fingerprint.
    pub(super) fn read(path: &Path, fingerprint: u64) -> Result<Self, SurrogateError> {
        let manifest: Self = read_json(path)?;
        if manifest.version > LATEST_VERSION {
            let too_new = StoreError::TooNew {
                path: path.to_owned(),
                found: manifest.version,
                supported: LATEST_VERSION,
            };
            return Err(too_new.into());
        }
        let found = u64::from_str_radix(&manifest.fingerprint, 16)
            .map_err(|error| bad_file(path, format!("the fingerprint: {error}")))?;
        same_model("the manifest", found, fingerprint)?;
        Ok(manifest)
    }
}
