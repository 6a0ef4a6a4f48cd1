//! Circuits out to a quantum computer, and its counts back in. `docs/hardware.md` describes the folder.

mod counts;

use std::path::Path;

pub use counts::Counts;
use isoweight_store::{AtomicFile, StoreError};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::simulator::Circuits;
use crate::{Plan, Simulator, SurrogateError};

const MANIFEST: &str = "manifest.json";
const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
struct Manifest {
    version: u32,
    /// In hexadecimal, since many JSON readers round large integers.
    fingerprint: String,
    partitions: Vec<Vec<Vec<usize>>>,
    circuits: Vec<Entry>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Entry {
    block: usize,
    qubits: usize,
    shots: usize,
    qasm: String,
    counts: String,
}

impl Plan {
    /// Optimises every block's angles on `simulator`, and writes its circuits into `folder` as
    /// OpenQASM 2, with a `manifest.json`. Returns the number of circuits.
    pub fn export_circuits(
        &self,
        simulator: &Simulator,
        folder: impl AsRef<Path>,
    ) -> Result<usize, SurrogateError> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(folder).map_err(StoreError::io(folder))?;
        let mut file = AtomicFile::create(folder.join(MANIFEST))?;
        let watch = self.pipeline.control.start()?;
        let export = |index: usize| {
            let block = self.block(index)?;
            let Circuits {
                mut qaoa,
                angles,
                starts,
            } = simulator.circuits(&block, &watch)?;
            watch.check()?;
            let mut entries = Vec::new();
            for (number, (start, shots)) in starts
                .into_iter()
                .enumerate()
                .filter(|(_, start)| start.1 > 0)
            {
                qaoa = qaoa.start(start)?;
                let qasm = qaoa.to_qasm(&angles)?;
                // With the hash in the name, counts of an earlier export cannot pass for these.
                let stem = format!(
                    "block{index:04}-start{number}-{:08x}",
                    crc32fast::hash(qasm.as_bytes())
                );
                let entry = Entry {
                    block: index,
                    qubits: block.variables.len(),
                    shots,
                    qasm: format!("{stem}.qasm"),
                    counts: format!("{stem}.json"),
                };
                AtomicFile::write_whole(folder.join(&entry.qasm), qasm)?;
                entries.push(entry);
            }
            Ok::<_, SurrogateError>(entries)
        };
        let entries: Vec<Vec<Entry>> = watch.install(|| {
            (0..self.block_count())
                .into_par_iter()
                .map(export)
                .collect::<Result<_, _>>()
        })?;
        let manifest = Manifest {
            version: VERSION,
            fingerprint: format!("{:016x}", self.target.model().fingerprint()),
            partitions: self.partitions().as_slice().to_vec(),
            circuits: entries.into_iter().flatten().collect(),
        };
        serde_json::to_writer(&mut file, &manifest)
            .map_err(|error| StoreError::io(folder)(error.into()))?;
        file.commit()?;
        Ok(manifest.circuits.len())
    }
}
