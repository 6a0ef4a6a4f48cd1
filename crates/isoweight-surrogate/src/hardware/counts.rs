//! A quantum computer's counts, as the shots of a pipeline.

use std::path::{Path, PathBuf};

use isoweight_kernels::{KernelError, MAX_BLOCK_SIZE};
use isoweight_mcmc::{Stream, Watch};
use isoweight_model::Model;
use isoweight_partition::Partitions;

use super::json::bad_file;
use super::keys::{BitOrder, Spelling};
use super::manifest::{self, Entry, Manifest};
use super::order_check::OrderCheck;
use super::outcomes::{self, Expected, Outcome};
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
    warnings: Vec<String>,
}

/// The outcomes of all of one block's circuits.
#[derive(Debug, Clone)]
struct BlockCounts {
    variables: Vec<usize>,
    outcomes: Vec<Outcome>,
}

impl Counts {
    /// Reads the manifest in `folder` and the results that it names, with qubit 0 on the right, as
    /// Qiskit has it. Each is JSON: an object from outcomes to counts or to probabilities, or a
    /// list of shots. An outcome is a bit string, or a decimal or hexadecimal number.
    ///
    /// # Errors
    /// If the manifest cannot be read, is of a later version or is of another model, or if a file
    /// of counts is missing, empty or malformed, or could be read in two ways.
    pub fn read(folder: impl AsRef<Path>, model: &Model) -> Result<Self, SurrogateError> {
        Self::read_in_order(folder, model, BitOrder::Right)
    }

    /// The same with qubit 0 on either side.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_in_order(
        folder: impl AsRef<Path>,
        model: &Model,
        order: BitOrder,
    ) -> Result<Self, SurrogateError> {
        let folder = folder.as_ref();
        let manifest_path = folder.join(manifest::FILE_NAME);
        let manifest = Manifest::read(&manifest_path, model.fingerprint())?;
        let (made_for, partitions) =
            MadeFor::read(model, manifest.constraints, manifest.partitions)?;
        require_all_files(folder, &manifest.circuits)?;
        let size = partitions.largest_block();
        if size > MAX_BLOCK_SIZE {
            let limit = MAX_BLOCK_SIZE;
            return Err(KernelError::BlockTooLarge { size, limit }.into());
        }

        let uncounted = |variables: &[usize]| BlockCounts {
            variables: variables.to_vec(),
            outcomes: Vec::new(),
        };
        let mut blocks: Vec<BlockCounts> = partitions.blocks().map(uncounted).collect();
        let mut order_check = OrderCheck::default();
        let mut spellings = Vec::new();
        for entry in &manifest.circuits {
            let Some(block) = blocks.get_mut(entry.block) else {
                let reason = format!("there is no block {}", entry.block);
                return Err(bad_file(&manifest_path, reason));
            };
            let expected = Expected {
                qubits: block.variables.len(),
                shots: entry.shots,
                order,
            };
            let path = folder.join(&entry.counts);
            let (outcomes, spelling) = outcomes::read(&path, expected)?;
            order_check.add(&folder.join(&entry.qasm), expected.qubits, &outcomes);
            block.outcomes.extend(outcomes);
            spellings.push((path, spelling));
        }
        require_known_base(&spellings)?;
        for (index, block) in blocks.iter_mut().enumerate() {
            if block.outcomes.is_empty() {
                let reason = format!("it lists no circuit for block {index}");
                return Err(bad_file(&manifest_path, reason));
            }
            // The order of the keys in a file must not affect the training.
            block.outcomes.sort_unstable();
        }
        let warnings = [order_check.warning(order), register_warning(&spellings)];
        Ok(Self {
            fingerprint: model.fingerprint(),
            made_for,
            partitions,
            blocks,
            warnings: warnings.into_iter().flatten().collect(),
        })
    }

    /// What may have been misread: above all, that the other [`BitOrder`] fits the simulated
    /// circuits far better.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl BlockCounts {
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

/// One script writes a whole folder, so keys that are surely decimal in one file settle the rest.
fn require_known_base(spellings: &[(PathBuf, Spelling)]) -> Result<(), SurrogateError> {
    if spellings.iter().any(|(_, each)| *each == Spelling::Decimal) {
        return Ok(());
    }
    for (path, spelling) in spellings {
        if let Spelling::PerhapsDecimal(key) = spelling {
            let reason = format!(
                "{key:?} could be a decimal number, or a bit string that is too short; \
                 write a bit for every qubit, or hexadecimal keys"
            );
            return Err(bad_file(path, reason));
        }
    }
    Ok(())
}

fn register_warning(spellings: &[(PathBuf, Spelling)]) -> Option<String> {
    let mut files = spellings.iter();
    let (path, _) = files.find(|(_, each)| *each == Spelling::Registers)?;
    Some(format!(
        "{} has several registers as wide as the circuit; the rightmost in use was read",
        path.display()
    ))
}
