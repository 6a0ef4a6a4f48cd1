//! A quantum computer's counts, as the shots of a pipeline.

use std::path::Path;

use isoweight_mcmc::{Stream, Watch};
use isoweight_model::Model;
use isoweight_partition::Partitions;

use super::json::{Pairs, bad_file, read_json};
use super::manifest::{self, Entry, Manifest};
use crate::error::same_model;
use crate::made_for::MadeFor;
use crate::{Block, BlockSampler, Pipeline, SurrogateError};

/// A block's counts are scaled down to about this many shots.
const MAX_SHOTS: f64 = 1_048_576.0;
/// An error names at most this many missing files.
const MAX_NAMED_FILES: usize = 8;

/// Measured counts of exported circuits, as the source of a pipeline's shots.
///
/// [`Plan::export_circuits`](crate::Plan::export_circuits) writes the circuits, and
/// [`Pipeline::counts`] takes what was read.
#[derive(Debug, Clone)]
pub struct Counts {
    fingerprint: u64,
    made_for: MadeFor,
    partitions: Partitions,
    blocks: Vec<BlockCounts>,
}

/// The outcomes of all of one block's circuits.
#[derive(Debug, Clone)]
struct BlockCounts {
    variables: Vec<usize>,
    outcomes: Vec<Outcome>,
}

/// How often a pattern was measured. A pattern may have several of these.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Outcome {
    pattern: u32,
    count: u64,
}

impl Counts {
    /// Reads the manifest in `folder` and the counts that it names. Each is a JSON object from
    /// bit strings to numbers, as Qiskit gives them: the rightmost character is qubit 0.
    ///
    /// # Errors
    /// If the manifest cannot be read, is of a later version or is of another model, or if a file
    /// of counts is missing, empty or malformed.
    pub fn read(folder: impl AsRef<Path>, model: &Model) -> Result<Self, SurrogateError> {
        let folder = folder.as_ref();
        let manifest_path = folder.join(manifest::FILE_NAME);
        let manifest = Manifest::read(&manifest_path, model.fingerprint())?;
        let (made_for, partitions) =
            MadeFor::read(model, manifest.constraints, manifest.partitions)?;
        require_all_files(folder, &manifest.circuits)?;

        let uncounted = |variables: &[usize]| BlockCounts {
            variables: variables.to_vec(),
            outcomes: Vec::new(),
        };
        let mut blocks: Vec<BlockCounts> = partitions.blocks().map(uncounted).collect();
        for entry in &manifest.circuits {
            let Some(block) = blocks.get_mut(entry.block) else {
                let reason = format!("there is no block {}", entry.block);
                return Err(bad_file(&manifest_path, reason));
            };
            block.add_file(&folder.join(&entry.counts))?;
        }
        for (index, block) in blocks.iter_mut().enumerate() {
            if block.outcomes.is_empty() {
                let reason = format!("it lists no circuit for block {index}");
                return Err(bad_file(&manifest_path, reason));
            }
            // The order of the keys in a file must not affect the training.
            block.outcomes.sort_unstable();
        }
        Ok(Self {
            fingerprint: model.fingerprint(),
            made_for,
            partitions,
            blocks,
        })
    }
}

impl BlockCounts {
    fn add_file(&mut self, path: &Path) -> Result<(), SurrogateError> {
        let Pairs(pairs) = read_json(path)?;
        if pairs.iter().all(|&(_, count)| count == 0) {
            return Err(bad_file(path, "it holds no shots".to_owned()));
        }
        let qubits = self.variables.len();
        for (key, count) in pairs {
            let Some(pattern) = parse_pattern(&key, qubits) else {
                let reason = format!("{key:?} is not an outcome of {qubits} qubits");
                return Err(bad_file(path, reason));
            };
            self.outcomes.push(Outcome { pattern, count });
        }
        Ok(())
    }

    /// Each pattern as often as it was counted, or in proportion if that would be too many.
    fn shots(&self) -> Vec<u32> {
        let total: f64 = self
            .outcomes
            .iter()
            .map(|outcome| outcome.count as f64)
            .sum();
        let scale = (MAX_SHOTS / total).min(1.0);
        let mut shots = Vec::new();
        for outcome in &self.outcomes {
            // Rounding up keeps every pattern that was seen.
            let copies = (scale * outcome.count as f64).ceil() as usize;
            shots.extend(std::iter::repeat_n(outcome.pattern, copies));
        }
        shots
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
        self.made_for
            .require("the manifest", block.layout_fingerprint)?;
        match self.blocks.get(block.index) {
            Some(counts) if counts.variables == block.variables => Ok(counts.shots()),
            _ => Err(SurrogateError::BadBlock {
                block: block.index,
                reason: "the counts are of other variables".to_owned(),
            }),
        }
    }

    fn describe(&self) -> String {
        let mut hasher = crc32fast::Hasher::new();
        for outcome in self.blocks.iter().flat_map(|block| &block.outcomes) {
            hasher.update(&u64::from(outcome.pattern).to_le_bytes());
            hasher.update(&outcome.count.to_le_bytes());
        }
        format!("counts {:08x}", hasher.finalize())
    }
}

/// Reports all the missing files at once, since each may mean another wait for the device.
fn require_all_files(folder: &Path, circuits: &[Entry]) -> Result<(), SurrogateError> {
    let expected = circuits.iter().map(|entry| entry.counts.as_str());
    let missing: Vec<&str> = expected
        .filter(|name| !folder.join(name).exists())
        .collect();
    let count = missing.len();
    if count == 0 {
        return Ok(());
    }
    let mut names = missing[..count.min(MAX_NAMED_FILES)].join(", ");
    if count > MAX_NAMED_FILES {
        names += ", …";
    }
    Err(SurrogateError::MissingCounts { count, names })
}

/// A bit string of exactly this width, or Qiskit's raw hexadecimal.
fn parse_pattern(key: &str, qubits: usize) -> Option<u32> {
    let is_bits = key.len() == qubits && key.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    let pattern = if is_bits {
        u32::from_str_radix(key, 2).ok()?
    } else {
        u32::from_str_radix(key.strip_prefix("0x")?, 16).ok()?
    };
    let width = u32::BITS - pattern.leading_zeros();
    (width as usize <= qubits).then_some(pattern)
}
