use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use isoweight_mcmc::{Stream, Watch};
use isoweight_model::Model;
use isoweight_partition::Partitions;
use isoweight_store::StoreError;
use serde::de::{DeserializeOwned, Deserializer, MapAccess, Visitor};

use super::{MANIFEST, Manifest, VERSION};
use crate::error::same_model;
use crate::{Block, BlockSampler, Pipeline, SurrogateError};

/// A block's counts are scaled down to this many shots.
const MAX_SHOTS: f64 = 1_048_576.0;
const MAX_FILE_BYTES: u64 = 1 << 28;

/// Measured counts of exported circuits, as the source of a pipeline's shots.
#[derive(Debug, Clone)]
pub struct Counts {
    fingerprint: u64,
    partitions: Partitions,
    blocks: Vec<(Vec<usize>, Tallies)>,
}

/// Patterns with their counts.
type Tallies = Vec<(u32, u64)>;

impl Counts {
    /// Reads the manifest in `folder` and the counts that it names. Each is a JSON object from
    /// bit strings to numbers, as Qiskit gives them: the rightmost character is qubit 0.
    pub fn read(folder: impl AsRef<Path>, model: &Model) -> Result<Self, SurrogateError> {
        let (folder, path) = (folder.as_ref(), folder.as_ref().join(MANIFEST));
        let manifest: Manifest = read_json(&path)?;
        if manifest.version > VERSION {
            return Err(StoreError::TooNew {
                path,
                found: manifest.version,
                supported: VERSION,
            }
            .into());
        }
        let fingerprint = u64::from_str_radix(&manifest.fingerprint, 16)
            .map_err(|error| bad(&path, format!("the fingerprint: {error}")))?;
        same_model("the manifest", fingerprint, model.fingerprint())?;
        let partitions = Partitions::new(model.variables(), manifest.partitions)?;
        let missing: Vec<&str> = manifest
            .circuits
            .iter()
            .map(|entry| &*entry.counts)
            .filter(|name| !folder.join(name).exists())
            .collect();
        if !missing.is_empty() {
            let names = missing[..missing.len().min(8)].join(", ")
                + if missing.len() > 8 { ", …" } else { "" };
            return Err(SurrogateError::MissingCounts {
                count: missing.len(),
                names,
            });
        }
        let mut blocks: Vec<_> = partitions
            .blocks()
            .map(|variables| (variables.to_vec(), Vec::new()))
            .collect();
        for entry in &manifest.circuits {
            let (variables, tallies) = blocks
                .get_mut(entry.block)
                .ok_or_else(|| bad(&path, format!("there is no block {}", entry.block)))?;
            let path = folder.join(&entry.counts);
            let Pairs(pairs) = read_json(&path)?;
            if pairs.iter().all(|pair| pair.1 == 0) {
                return Err(bad(&path, "it holds no shots".to_owned()));
            }
            for (key, count) in pairs {
                let mismatch = || {
                    bad(
                        &path,
                        format!("{key:?} is not an outcome of {} qubits", variables.len()),
                    )
                };
                tallies.push((pattern(&key, variables.len()).ok_or_else(mismatch)?, count));
            }
        }
        if let Some(block) = blocks.iter().position(|(_, tallies)| tallies.is_empty()) {
            return Err(bad(&path, format!("it lists no circuit for block {block}")));
        }
        blocks
            .iter_mut()
            .for_each(|(_, tallies)| tallies.sort_unstable());
        Ok(Self {
            fingerprint,
            partitions,
            blocks,
        })
    }
}

impl Pipeline {
    /// Trains on these counts, with the blocks that they were taken on.
    #[must_use]
    pub fn counts(self, counts: Counts) -> Self {
        self.partitions(counts.partitions.clone()).sampler(counts)
    }
}

impl BlockSampler for Counts {
    fn shots(&self, block: &Block, _: &mut Stream, _: &Watch) -> Result<Vec<u32>, SurrogateError> {
        same_model("the manifest", self.fingerprint, block.fingerprint)?;
        let Some((_, tallies)) = self
            .blocks
            .get(block.index)
            .filter(|(variables, _)| *variables == block.variables)
        else {
            return Err(SurrogateError::BadBlock {
                block: block.index,
                reason: "the counts are of other variables".to_owned(),
            });
        };
        let scale = (MAX_SHOTS / tallies.iter().map(|tally| tally.1 as f64).sum::<f64>()).min(1.0);
        Ok(tallies
            .iter()
            .flat_map(|&(pattern, count)| {
                std::iter::repeat_n(pattern, (scale * count as f64).ceil() as usize)
            })
            .collect())
    }

    fn describe(&self) -> String {
        let tallies = self
            .blocks
            .iter()
            .flat_map(|(_, tallies)| tallies)
            .flat_map(|&(pattern, count)| [pattern.into(), count]);
        format!(
            "counts {:08x}",
            crc32fast::hash(&tallies.flat_map(u64::to_le_bytes).collect::<Vec<_>>())
        )
    }
}

fn bad(path: &Path, reason: String) -> SurrogateError {
    SurrogateError::BadCounts {
        path: path.to_owned(),
        reason,
    }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, SurrogateError> {
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(StoreError::io(path))?;
    BufReader::new(file)
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(StoreError::io(path))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(bad(
            path,
            format!("it exceeds the limit of {MAX_FILE_BYTES} bytes"),
        ));
    }
    serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes))
        .map_err(|error| bad(path, error.to_string()))
}

/// A bit string of exactly this width, or Qiskit's raw hexadecimal.
fn pattern(key: &str, qubits: usize) -> Option<u32> {
    let is_bits = key.len() == qubits && key.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    let (digits, radix) = if is_bits {
        (key, 2)
    } else {
        (key.strip_prefix("0x")?, 16)
    };
    u32::from_str_radix(digits, radix)
        .ok()
        .filter(|&pattern| qubits >= 32 || pattern >> qubits == 0)
}

/// A JSON object whose repeated keys are all kept.
struct Pairs(Vec<(String, u64)>);

impl<'de> serde::Deserialize<'de> for Pairs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Pairs {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object from bit strings to whole counts")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(pair) = map.next_entry()? {
            self.0.push(pair);
        }
        Ok(self)
    }
}
