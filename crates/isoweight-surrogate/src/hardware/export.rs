//! Writes a plan's circuits for a quantum computer to run.

use std::path::Path;

use isoweight_mcmc::Watch;
use isoweight_store::{AtomicFile, StoreError};
use rayon::prelude::*;

use super::manifest::{self, Entry, Manifest};
use crate::made_for::MadeFor;
use crate::simulator::Circuits;
use crate::{Block, Plan, Simulator, SurrogateError};

impl Plan {
    /// Optimises every block's angles on `simulator`, and writes its circuits into `folder` as
    /// OpenQASM 2, with a `manifest.json`. Returns the number of circuits.
    ///
    /// # Errors
    /// If the folder cannot be written, if the simulator's settings are out of range or give a
    /// circuit with no OpenQASM form, or if the work is stopped.
    pub fn export_circuits(
        &self,
        simulator: &Simulator,
        folder: impl AsRef<Path>,
    ) -> Result<usize, SurrogateError> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(folder).map_err(StoreError::io(folder))?;
        // Opened first, so that a folder that cannot be written is found out before the work.
        let mut file = AtomicFile::create(folder.join(manifest::FILE_NAME))?;
        let watch = self.pipeline.control.start()?;
        let export = |index| export_block(&self.block(index)?, simulator, folder, &watch);
        let entries = (0..self.block_count()).into_par_iter().map(export);
        let entries: Vec<Vec<Entry>> = watch.install(|| entries.collect::<Result<_, _>>())?;

        let made_for = MadeFor::of(self.target.problem());
        let manifest = Manifest {
            version: made_for.format_version(),
            constraints: made_for.constraints,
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

/// Writes one circuit for each of a block's starts that has any shots.
fn export_block(
    block: &Block,
    simulator: &Simulator,
    folder: &Path,
    watch: &Watch,
) -> Result<Vec<Entry>, SurrogateError> {
    let Circuits {
        mut qaoa,
        angles,
        batches,
    } = simulator.circuits(block, watch)?;
    watch.check()?;
    let mut entries = Vec::new();
    for (number, batch) in batches.into_iter().enumerate() {
        if batch.shots == 0 {
            continue;
        }
        qaoa = batch.restart(qaoa)?;
        let qasm = qaoa.to_qasm(&angles)?;
        // With the hash in the name, counts of an earlier export cannot pass for these.
        let hash = crc32fast::hash(qasm.as_bytes());
        let stem = format!("block{:04}-start{number}-{hash:08x}", block.index);
        let entry = Entry {
            block: block.index,
            qubits: block.variables.len(),
            shots: batch.shots,
            qasm: format!("{stem}.qasm"),
            counts: format!("{stem}.json"),
        };
        AtomicFile::write_whole(folder.join(&entry.qasm), qasm)?;
        entries.push(entry);
    }
    Ok(entries)
}
