//! Text and arrays in a safetensors file.
//!
//! The safetensors format is eight bytes that give the length of a header, the header as a JSON
//! object, and then the arrays in little-endian order. The header may hold a map of strings as
//! metadata, which is where an [`Envelope`] goes.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensorError, SafeTensors};
use serde::{Deserialize, Serialize};

use crate::{AtomicFile, StoreError};

/// The one key of the safetensors metadata. With several, their order would vary between runs.
const ENVELOPE_KEY: &str = "isoweight";
/// The header keeps its metadata under this name, so an array of that name could not be loaded.
const RESERVED_NAME: &str = "__metadata__";
/// The header starts after its own length, which is a `u64`.
const HEADER_START: usize = size_of::<u64>();

/// Arrays as they lie in the file. They are sorted by name, so that the checksum repeats.
type Views<'a> = BTreeMap<String, TensorView<'a>>;

/// A flat array in an [`Archive`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Tensor {
    /// Raw bytes.
    Bytes(Vec<u8>),
    /// Numbers in single precision.
    F32(Vec<f32>),
}

/// Text and named arrays in a safetensors file, under a CRC-32 of all of them.
///
/// ```
/// use isoweight_store::{Archive, Tensor};
///
/// let mut archive = Archive::default();
/// archive.metadata = "a straight line".to_owned();
/// archive.tensors.insert("weights".to_owned(), Tensor::F32(vec![0.5, -2.0]));
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("line.safetensors");
/// archive.save(&path, "fit", 1)?;
///
/// // A reader that knows versions 1 to 3 is told which it has found.
/// let (loaded, version) = Archive::load(&path, "fit", 3)?;
/// assert_eq!(loaded, archive);
/// assert_eq!(version, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Archive {
    /// Whatever describes the arrays.
    pub metadata: String,
    /// The arrays.
    pub tensors: BTreeMap<String, Tensor>,
}

impl Archive {
    /// Writes the archive atomically. `kind` says what it holds, and `version` in which layout.
    ///
    /// # Errors
    /// [`StoreError::HeaderTooLarge`] if the text and the list of arrays pass 100 MB.
    /// [`StoreError::Io`] if the file cannot be written, or an array is named `__metadata__`. Any
    /// earlier file stays as it was.
    pub fn save(&self, path: &Path, kind: &str, version: u32) -> Result<(), StoreError> {
        let io_error = StoreError::io(path);
        if self.tensors.contains_key(RESERVED_NAME) {
            let reason = format!("no array may be named {RESERVED_NAME}");
            return Err(io_error(io::Error::other(reason)));
        }
        match self.serialise(kind, version) {
            Ok(bytes) => AtomicFile::write_whole(path, bytes),
            Err(SafeTensorError::HeaderTooLarge) => Err(StoreError::HeaderTooLarge {
                path: path.to_owned(),
            }),
            Err(error) => Err(io_error(io::Error::other(error))),
        }
    }

    fn serialise(&self, kind: &str, version: u32) -> Result<Vec<u8>, SafeTensorError> {
        let encoded: Vec<Encoded> = self.tensors.values().map(Tensor::encode).collect();
        let mut views = Views::new();
        for (name, array) in self.tensors.keys().zip(&encoded) {
            let view = TensorView::new(array.dtype, vec![array.length], &array.bytes)?;
            views.insert(name.clone(), view);
        }

        let mut envelope = Envelope {
            kind: kind.to_owned(),
            version,
            checksum: 0,
            metadata: self.metadata.clone(),
        };
        envelope.checksum = envelope.checksum_with(&views);
        let json = serde_json::to_string(&envelope)?;
        let metadata = HashMap::from([(ENVELOPE_KEY.to_owned(), json)]);
        safetensors::serialize(views, Some(metadata))
    }

    /// Reads an archive of this kind and of version 1 to `newest`, and returns it with its version.
    ///
    /// # Errors
    /// - [`StoreError::Io`] if the file cannot be read.
    /// - [`StoreError::WrongKind`] or [`StoreError::TooNew`] if it is not the archive asked for.
    /// - [`StoreError::Damaged`] if it is no archive, or fails its checksum.
    pub fn load(path: &Path, kind: &str, newest: u32) -> Result<(Self, u32), StoreError> {
        let bytes = read_if_safetensors(path)?;
        let envelope = Envelope::find(&bytes, path)?;
        // This comes before the checksum, which a newer version may work out in another way.
        envelope.require(kind, newest, path)?;

        let file =
            SafeTensors::deserialize(&bytes).map_err(|error| StoreError::damaged(path, error))?;
        let views: Views = file.tensors().into_iter().collect();
        if envelope.checksum != envelope.checksum_with(&views) {
            return Err(StoreError::damaged(path, "its checksum does not match"));
        }

        let mut tensors = BTreeMap::new();
        for (name, view) in views {
            let Some(tensor) = Tensor::decode(&view) else {
                let reason = format!("{name} has the type {}", view.dtype());
                return Err(StoreError::damaged(path, reason));
            };
            tensors.insert(name, tensor);
        }
        let archive = Self {
            metadata: envelope.metadata,
            tensors,
        };
        Ok((archive, envelope.version))
    }
}

/// The bytes of a file. Looking first for the header's `{` spares reading a large foreign one.
fn read_if_safetensors(path: &Path) -> Result<Vec<u8>, StoreError> {
    let io_error = StoreError::io(path);
    let mut file = File::open(path).map_err(&io_error)?;
    let mut bytes = Vec::new();

    let mut start = file.by_ref().take(HEADER_START as u64 + 1);
    start.read_to_end(&mut bytes).map_err(&io_error)?;
    if bytes.get(HEADER_START) != Some(&b'{') {
        return Err(StoreError::damaged(path, "it has no safetensors header"));
    }
    file.read_to_end(&mut bytes).map_err(&io_error)?;
    Ok(bytes)
}

/// A tensor as the file will hold it.
struct Encoded {
    dtype: Dtype,
    /// In elements, not bytes.
    length: usize,
    bytes: Vec<u8>,
}

impl Tensor {
    fn encode(&self) -> Encoded {
        match self {
            Self::Bytes(bytes) => Encoded {
                dtype: Dtype::U8,
                length: bytes.len(),
                bytes: bytes.clone(),
            },
            Self::F32(values) => Encoded {
                dtype: Dtype::F32,
                length: values.len(),
                bytes: values.iter().copied().flat_map(f32::to_le_bytes).collect(),
            },
        }
    }

    /// `None` for a type that no archive holds.
    fn decode(view: &TensorView) -> Option<Self> {
        match view.dtype() {
            Dtype::U8 => Some(Self::Bytes(view.data().to_vec())),
            Dtype::F32 => {
                let (words, _) = view.data().as_chunks();
                let values = words.iter().copied().map(f32::from_le_bytes);
                Some(Self::F32(values.collect()))
            }
            _ => None,
        }
    }
}

/// Everything in an archive but its arrays. Only the kind and the version must be present, so that
/// a file of any later layout can still be refused as too new.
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
    /// The envelope in the bytes of the file at `path`.
    fn find(bytes: &[u8], path: &Path) -> Result<Self, StoreError> {
        let (_, header) =
            SafeTensors::read_metadata(bytes).map_err(|error| StoreError::damaged(path, error))?;
        let metadata = header.metadata().as_ref();
        let Some(json) = metadata.and_then(|map| map.get(ENVELOPE_KEY)) else {
            return Err(StoreError::damaged(path, "it has no isoweight metadata"));
        };
        serde_json::from_str(json).map_err(|error| StoreError::damaged(path, error))
    }

    /// Refuses another kind, or a version after `newest`.
    fn require(&self, kind: &str, newest: u32, path: &Path) -> Result<(), StoreError> {
        if self.kind != kind {
            return Err(StoreError::WrongKind {
                path: path.to_owned(),
                found: self.kind.clone(),
                expected: kind.to_owned(),
            });
        }
        if self.version > newest {
            return Err(StoreError::TooNew {
                path: path.to_owned(),
                found: self.version,
                supported: newest,
            });
        }
        Ok(())
    }

    /// The CRC-32 of the other fields and the arrays. Each array comes after its name and length,
    /// so that bytes cannot pass from one to the next unnoticed. Saved files depend on this recipe.
    fn checksum_with(&self, views: &Views) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        let fields = format!("{}\n{}\n{}\n", self.kind, self.version, self.metadata);
        hasher.update(fields.as_bytes());
        for (name, view) in views {
            let heading = format!("{name}\n{}\n", view.data().len());
            hasher.update(heading.as_bytes());
            hasher.update(view.data());
        }
        hasher.finalize()
    }
}
