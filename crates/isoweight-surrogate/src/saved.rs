//! The file of a surrogate. `docs/files.md` describes it.
//!
//! Safetensors allows a header of 100 MB, and each block takes about 200 bytes of it. A surrogate
//! that does not fit is *packed*: its description is one array, and all its parameters are another.

use std::path::Path;

use isoweight_made::Made;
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
/// Only a surrogate that does not fit otherwise needs this one.
const PACKED_VERSION: u32 = 4;
const LATEST_VERSION: u32 = PACKED_VERSION;
/// The two arrays of a packed file.
const DESCRIPTION: &str = "description";
const PARAMETERS: &str = "parameters";

/// Everything but the parameters, as JSON.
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
        let description = serde_json::to_string(&self.metadata())
            .map_err(|error| StoreError::io(path)(error.into()))?;

        let mut archive = Archive::default();
        archive.metadata = description;
        for (index, block) in self.blocks().iter().enumerate() {
            let parameters = Tensor::F32(block.network.parameters().to_vec());
            archive.tensors.insert(tensor_name(index), parameters);
        }
        match archive.save(path, KIND, self.unpacked_version()) {
            Err(StoreError::HeaderTooLarge { .. }) => {
                drop(archive.tensors);
                let packed = self.packed(archive.metadata);
                Ok(packed.save(path, KIND, PACKED_VERSION)?)
            }
            saved => Ok(saved?),
        }
    }

    fn metadata(&self) -> Metadata {
        Metadata {
            fingerprint: self.fingerprint,
            tuned: self.tuned,
            boundary_dropped: self.field.dropped,
            densities: self.field.densities.clone(),
            partitions: self.partitions().as_slice().to_vec(),
            blocks: self.blocks().iter().map(StoredBlock::outline).collect(),
            constraints: self.constraints().cloned(),
        }
    }

    /// The oldest that will do, so that older releases can read the file.
    fn unpacked_version(&self) -> u32 {
        let is_sighted = |block: &TrainedBlock| block.network.shape().is_sighted();
        if self.blocks().iter().any(is_sighted) {
            SIGHTED_VERSION
        } else {
            self.made_for.format_version()
        }
    }

    fn packed(&self, description: String) -> Archive {
        let networks = self.blocks().iter().map(|block| &block.network);
        let parameters = networks.flat_map(Made::parameters).copied().collect();
        let mut archive = Archive::default();
        archive.tensors = [
            (DESCRIPTION.to_owned(), Tensor::Bytes(description.into())),
            (PARAMETERS.to_owned(), Tensor::F32(parameters)),
        ]
        .into();
        archive
    }

    /// Reads a surrogate that was made for `model`. It needs no burn.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged or is of a later version, or
    /// [`SurrogateError::OtherModel`] if it was made for another model.
    pub fn load(path: impl AsRef<Path>, model: &Model) -> Result<Self, SurrogateError> {
        let path = path.as_ref();
        let (archive, version) = Archive::load(path, KIND, LATEST_VERSION)?;
        let metadata = match version {
            PACKED_VERSION => read_packed(&archive, path)?,
            _ => read_unpacked(archive, path)?,
        };
        same_model("the surrogate", metadata.fingerprint, model.fingerprint())?;

        let blocks = metadata.blocks.into_iter().map(TrainedBlock::try_from);
        let blocks = blocks.collect::<Result<_, _>>()?;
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

/// The description of a file with an array for each block, with the parameters put back.
fn read_unpacked(mut archive: Archive, path: &Path) -> Result<Metadata, SurrogateError> {
    let mut metadata: Metadata = serde_json::from_str(&archive.metadata)
        .map_err(|error| StoreError::damaged(path, error))?;
    for (index, block) in metadata.blocks.iter_mut().enumerate() {
        // A missing tensor leaves too few parameters, which the network then refuses.
        if let Some(Tensor::F32(parameters)) = archive.tensors.remove(&tensor_name(index)) {
            block.parameters = parameters;
        }
    }
    Ok(metadata)
}

/// The same for a packed file, where each network's shape tells how many parameters are its own.
fn read_packed(archive: &Archive, path: &Path) -> Result<Metadata, SurrogateError> {
    let arrays = [DESCRIPTION, PARAMETERS].map(|name| archive.tensors.get(name));
    let [Some(Tensor::Bytes(json)), Some(Tensor::F32(parameters))] = arrays else {
        return Err(StoreError::damaged(path, "one of its two arrays is missing").into());
    };
    let mut metadata: Metadata =
        serde_json::from_slice(json).map_err(|error| StoreError::damaged(path, error))?;

    let mut unclaimed = parameters.iter().copied();
    for block in &mut metadata.blocks {
        let count = block.shape()?.parameters();
        block.parameters = unclaimed.by_ref().take(count).collect();
    }
    if unclaimed.next().is_some() {
        return Err(StoreError::damaged(path, "it has parameters of no network").into());
    }
    Ok(metadata)
}
