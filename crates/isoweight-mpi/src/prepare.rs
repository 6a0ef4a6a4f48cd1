use std::collections::BTreeMap;

use isoweight_surrogate::{Plan, Surrogate, TrainedBlock};

use crate::{Cluster, ClusterError};

/// Each rank's blocks between two exchanges, for each of its threads.
const BLOCKS_PER_THREAD: usize = 4;

impl Cluster {
    /// [`Plan::prepare`] over all ranks, each of which gets the whole surrogate. Rank 0 alone reads
    /// and writes the pipeline's checkpoint, so a rerun on any number of ranks reuses its blocks.
    ///
    /// # Errors
    /// The first failure of any rank.
    pub fn prepare(&self, plan: &Plan) -> Result<Surrogate, ClusterError> {
        let is_keeper = self.rank() == 0;
        let stored = if is_keeper {
            plan.finished_blocks()
        } else {
            Ok(BTreeMap::new())
        };
        let mut finished: BTreeMap<usize, TrainedBlock> =
            self.share_outcomes(stored)?.into_iter().flatten().collect();
        let save = |finished: &_| {
            self.agree(if is_keeper {
                plan.save_blocks(finished)
            } else {
                Ok(())
            })
        };
        // Saving before any training shows at once if the file cannot be written.
        save(&finished)?;

        let is_pending = |index: &usize| !finished.contains_key(index);
        let pending: Vec<usize> = (0..plan.block_count()).filter(is_pending).collect();
        let threads = self
            .share_outcomes(plan.threads())?
            .into_iter()
            .max()
            .unwrap_or(1);
        for round in pending.chunks(BLOCKS_PER_THREAD * threads * self.size()) {
            let own: Vec<usize> = round
                .iter()
                .copied()
                .skip(self.rank())
                .step_by(self.size())
                .collect();
            finished.extend(self.share_outcomes(plan.train(&own))?.into_iter().flatten());
            save(&finished)?;
        }
        self.agree(plan.assemble(finished.into_values().collect()))
    }
}
