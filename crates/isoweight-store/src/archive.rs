use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::{Deserialize, Serialize};

use crate::{AtomicFile, StoreError};

/// The one key of the safetensors metadata. With several, their order would vary between runs.
const KEY: &str = "isoweight";

/// A flat array in an [`Archive`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants are their types")]
pub enum Tensor {
    Bytes(Vec<u8>),
    F32(Vec<f32>),
}

/// Text and named arrays in a safetensors file, under a CRC-32 of all of them.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Archive {
    /// Whatever describes the arrays.
    pub metadata: String,
    /// The arrays.
    pub tensors: BTreeMap<String, Tensor>,
}

#[derive(Serialize, Deserialize)]
struct Envelope {
    kind: String,
    version: u32,
    #[serde(default)]
    checksum: u32,
    #[serde(default)]
    metadata: String,
}

impl Envelope {
    fn checksum_with(&self, views: &BTreeMap<String, TensorView>) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(format!("{}\n{}\n{}\n", self.kind, self.version, self.metadata).as_bytes());
        for (name, view) in views {
            hasher.update(format!("{name}\n{}\n", view.data().len()).as_bytes());
            hasher.update(view.data());
        }
        hasher.finalize()
    }
}

impl Archive {
    /// Writes the archive atomically.
    pub fn save(&self, path: &Path, kind: &str, version: u32) -> Result<(), StoreError> {
        let encode = |tensor: &Tensor| match tensor {
            Tensor::Bytes(bytes) => (Dtype::U8, bytes.len(), bytes.clone()),
            Tensor::F32(values) => (
                Dtype::F32,
                values.len(),
                values
                    .iter()
                    .flat_map(|value| value.to_le_bytes())
                    .collect(),
            ),
        };
        let encoded: Vec<_> = self.tensors.values().map(encode).collect();
        let serialise = || -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>> {
            let mut views = BTreeMap::new();
            for (name, (dtype, length, bytes)) in self.tensors.keys().zip(&encoded) {
                views.insert(name.clone(), TensorView::new(*dtype, vec![*length], bytes)?);
            }
            let mut envelope = Envelope {
                kind: kind.to_owned(),
                version,
                checksum: 0,
                metadata: self.metadata.clone(),
            };
            envelope.checksum = envelope.checksum_with(&views);
            Ok(safetensors::serialize(
                views,
                Some(HashMap::from([(
                    KEY.to_owned(),
                    serde_json::to_string(&envelope)?,
                )])),
            )?)
        };
        AtomicFile::write_whole(
            path,
            serialise()
                .map_err(std::io::Error::other)
                .map_err(StoreError::io(path))?,
        )
    }

    /// Reads an archive of this kind and of version 1 to `newest`, and returns it with its version.
    pub fn load(path: &Path, kind: &str, newest: u32) -> Result<(Self, u32), StoreError> {
        let damaged = |reason: &dyn std::fmt::Display| StoreError::damaged(path, reason);
        let (mut file, mut bytes) = (File::open(path).map_err(StoreError::io(path))?, Vec::new());
        // The header follows its 8-byte length. Looking first spares reading a large foreign file.
        (&mut file)
            .take(9)
            .read_to_end(&mut bytes)
            .map_err(StoreError::io(path))?;
        if bytes.get(8) != Some(&b'{') {
            return Err(damaged(&"it has no safetensors header"));
        }
        file.read_to_end(&mut bytes).map_err(StoreError::io(path))?;
        let (_, header) = SafeTensors::read_metadata(&bytes).map_err(|error| damaged(&error))?;
        let envelope = header
            .metadata()
            .as_ref()
            .and_then(|all| all.get(KEY))
            .ok_or_else(|| damaged(&"it has no isoweight metadata"))?;
        let envelope: Envelope = serde_json::from_str(envelope).map_err(|error| damaged(&error))?;
        if envelope.kind != kind {
            return Err(StoreError::WrongKind {
                path: path.to_owned(),
                found: envelope.kind,
                expected: kind.to_owned(),
            });
        }
        if envelope.version > newest {
            return Err(StoreError::TooNew {
                path: path.to_owned(),
                found: envelope.version,
                supported: newest,
            });
        }
        let tensors = SafeTensors::deserialize(&bytes).map_err(|error| damaged(&error))?;
        let views: BTreeMap<String, TensorView> = tensors.tensors().into_iter().collect();
        if envelope.checksum != envelope.checksum_with(&views) {
            return Err(damaged(&"its checksum does not match"));
        }
        let decode = |(name, view): (String, TensorView)| match view.dtype() {
            Dtype::U8 => Ok((name, Tensor::Bytes(view.data().to_vec()))),
            Dtype::F32 => Ok((
                name,
                Tensor::F32(
                    view.data()
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&four| f32::from_le_bytes(four))
                        .collect(),
                ),
            )),
            other => Err(damaged(&format!("{name} has the type {other}"))),
        };
        let tensors = views.into_iter().map(decode).collect::<Result<_, _>>()?;
        Ok((
            Self {
                metadata: envelope.metadata,
                tensors,
            },
            envelope.version,
        ))
    }
}
