//! The file of a surrogate. `docs/files.md` describes it.

use std::path::Path;

use isoweight_model::Model;
use isoweight_partition::Partitions;
use isoweight_store::{Archive, StoreError, Tensor};
use serde::{Deserialize, Serialize};

use crate::block::MeanField;
use crate::error::same_model;
use crate::surrogate::StoredBlock;
use crate::{Surrogate, SurrogateError};

const KIND: &str = "surrogate";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Metadata {
    fingerprint: u64,
    tuned: bool,
    boundary_dropped: bool,
    densities: Vec<f32>,
    partitions: Vec<Vec<Vec<usize>>>,
    /// Without their parameters, which are the tensors.
    blocks: Vec<StoredBlock>,
}

fn tensor_name(block: usize) -> String {
    format!("block.{block}")
}

impl Surrogate {
    /// Writes one safetensors file, atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), SurrogateError> {
        let mut archive = Archive::default();
        let mut blocks: Vec<StoredBlock> = self.blocks().iter().cloned().map(Into::into).collect();
        for (index, block) in blocks.iter_mut().enumerate() {
            archive.tensors.insert(
                tensor_name(index),
                Tensor::F32(std::mem::take(&mut block.parameters)),
            );
        }
        let metadata = Metadata {
            fingerprint: self.fingerprint,
            tuned: self.tuned,
            boundary_dropped: self.field.dropped,
            densities: self.field.densities.clone(),
            partitions: self.partitions().as_slice().to_vec(),
            blocks,
        };
        archive.metadata = serde_json::to_string(&metadata)
            .map_err(|error| StoreError::io(path.as_ref())(error.into()))?;
        Ok(archive.save(path.as_ref(), KIND, VERSION)?)
    }

    /// Reads a surrogate that was made for `model`. It needs no burn.
    pub fn load(path: impl AsRef<Path>, model: &Model) -> Result<Self, SurrogateError> {
        let (mut archive, _) = Archive::load(path.as_ref(), KIND, VERSION)?;
        let metadata: Metadata = serde_json::from_str(&archive.metadata)
            .map_err(|error| StoreError::damaged(path.as_ref(), error))?;
        same_model("the surrogate", metadata.fingerprint, model.fingerprint())?;
        let block = |(index, mut block): (usize, StoredBlock)| {
            if let Some(Tensor::F32(parameters)) = archive.tensors.remove(&tensor_name(index)) {
                block.parameters = parameters;
            }
            block.try_into()
        };
        let blocks = metadata
            .blocks
            .into_iter()
            .enumerate()
            .map(block)
            .collect::<Result<_, _>>()?;
        let field = MeanField {
            densities: metadata.densities,
            dropped: metadata.boundary_dropped,
        };
        Self::new(
            metadata.fingerprint,
            metadata.tuned,
            Partitions::new(model.variables(), metadata.partitions)?,
            field,
            blocks,
        )
    }
}
