//! The file of a surrogate. `docs/files.md` describes it.

use std::path::Path;

use isoweight_model::{Constraints, Model};
use isoweight_store::{Archive, StoreError, Tensor};
use serde::{Deserialize, Serialize};

use crate::boundary::MeanField;
use crate::error::same_model;
use crate::made_for::MadeFor;
use crate::surrogate::StoredBlock;
use crate::{Surrogate, SurrogateError, TrainedBlock};

const KIND: &str = "surrogate";
/// Only a surrogate with a sighted network needs this one.
const SIGHTED_VERSION: u32 = 3;
const LATEST_VERSION: u32 = SIGHTED_VERSION;

/// Everything but the parameters, as JSON in the header of the file.
#[derive(Serialize, Deserialize)]
struct Metadata {
    fingerprint: u64,
    tuned: bool,
    boundary_dropped: bool,
    densities: Vec<f32>,
    partitions: Vec<Vec<Vec<usize>>>,
    /// Without their parameters, which are the tensors.
    blocks: Vec<StoredBlock>,
    /// From version 2 on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    constraints: Option<Constraints>,
}

fn tensor_name(block: usize) -> String {
    format!("block.{block}")
}

impl Surrogate {
    /// Writes one safetensors file, atomically.
    ///
    /// # Errors
    /// [`SurrogateError::Store`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), SurrogateError> {
        let path = path.as_ref();
        let mut archive = Archive::default();
        let mut blocks = Vec::new();
        for (index, block) in self.blocks().iter().enumerate() {
            let mut stored = StoredBlock::from(block.clone());
            let parameters = std::mem::take(&mut stored.parameters);
            archive
                .tensors
                .insert(tensor_name(index), Tensor::F32(parameters));
            blocks.push(stored);
        }
        let metadata = Metadata {
            fingerprint: self.fingerprint,
            tuned: self.tuned,
            boundary_dropped: self.field.dropped,
            densities: self.field.densities.clone(),
            partitions: self.partitions().as_slice().to_vec(),
            blocks,
            constraints: self.constraints().cloned(),
        };
        archive.metadata =
            serde_json::to_string(&metadata).map_err(|error| StoreError::io(path)(error.into()))?;
        let is_sighted = |block: &TrainedBlock| block.network.shape().is_sighted();
        let version = if self.blocks().iter().any(is_sighted) {
            SIGHTED_VERSION
        } else {
            self.made_for.format_version()
        };
        Ok(archive.save(path, KIND, version)?)
    }

    /// Reads a surrogate that was made for `model`. It needs no burn.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged or is of a later version, or
    /// [`SurrogateError::OtherModel`] if it was made for another model.
    pub fn load(path: impl AsRef<Path>, model: &Model) -> Result<Self, SurrogateError> {
        let path = path.as_ref();
        let (mut archive, _version) = Archive::load(path, KIND, LATEST_VERSION)?;
        let metadata: Metadata = serde_json::from_str(&archive.metadata)
            .map_err(|error| StoreError::damaged(path, error))?;
        same_model("the surrogate", metadata.fingerprint, model.fingerprint())?;

        let mut blocks = Vec::new();
        for (index, mut stored) in metadata.blocks.into_iter().enumerate() {
            // A missing tensor leaves too few parameters, which the network then refuses.
            if let Some(Tensor::F32(parameters)) = archive.tensors.remove(&tensor_name(index)) {
                stored.parameters = parameters;
            }
            blocks.push(TrainedBlock::try_from(stored)?);
        }
        let (made_for, partitions) =
            MadeFor::read(model, metadata.constraints, metadata.partitions)?;
        let field = MeanField {
            densities: metadata.densities,
            dropped: metadata.boundary_dropped,
        };
        Self::new(
            metadata.fingerprint,
            made_for,
            metadata.tuned,
            partitions,
            field,
            blocks,
        )
    }
}
