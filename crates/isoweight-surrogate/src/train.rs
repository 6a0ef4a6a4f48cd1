//! Shots and training, steps 2 and 3 of the paper's Section III. Only these stages need burn.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use isoweight_kernels::Boltzmann;
use isoweight_made::Trainer;
use isoweight_mcmc::{Stream, Watch};
use isoweight_store::{Checkpoint, StoreError};
use rayon::prelude::*;

use crate::{Block, Pipeline, Plan, Surrogate, SurrogateError, TrainedBlock};

/// The checkpoint is rewritten whole, so it is saved no more often than this.
const SAVE_INTERVAL: Duration = Duration::from_secs(2);

/// What the training threads share.
struct Finished {
    blocks: BTreeMap<usize, TrainedBlock>,
    /// The time of the last save, from the start.
    saved_at: Duration,
}

impl Pipeline {
    /// How the networks are trained.
    #[must_use]
    pub fn trainer(mut self, trainer: Trainer) -> Self {
        self.trainer = trainer;
        self
    }

    /// Runs every stage, with the blocks in parallel.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan) and [`Plan::prepare`].
    pub fn prepare(&self, target: &Boltzmann) -> Result<Surrogate, SurrogateError> {
        self.plan(target)?.prepare()
    }
}

impl Plan {
    /// Takes shots and trains, for every block that the checkpoint does not already hold.
    ///
    /// # Errors
    /// If the checkpoint is damaged, is of another run or cannot be written; if a block's shots or
    /// training fail; or if the work is stopped. Finished blocks are saved even then.
    pub fn prepare(&self) -> Result<Surrogate, SurrogateError> {
        let blocks = self.finished_blocks()?;
        // A checkpoint that cannot be written is better found out before the work than after.
        self.save_blocks(&blocks)?;
        let is_pending = |index: &usize| !blocks.contains_key(index);
        let pending: Vec<usize> = (0..self.block_count()).filter(is_pending).collect();

        let watch = self.pipeline.control.start()?;
        let finished = Mutex::new(Finished {
            blocks,
            saved_at: Duration::ZERO,
        });
        let train = |&index: &usize| {
            let block = self.train_watched(index, &watch)?;
            let mut finished = finished.lock().unwrap_or_else(PoisonError::into_inner);
            finished.blocks.insert(index, block);
            self.note_progress(&mut finished, &watch)
        };
        // Blocks are long jobs, so threads take them one at a time.
        let outcome = watch.install(|| pending.par_iter().with_max_len(1).try_for_each(train));

        let finished = finished
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        self.save_blocks(&finished.blocks)?;
        outcome?;
        self.assemble(finished.blocks.into_values().collect())
    }

    /// Tells the user, and saves the checkpoint if that is due.
    fn note_progress(&self, finished: &mut Finished, watch: &Watch) -> Result<(), SurrogateError> {
        watch.report(
            "training",
            finished.blocks.len() as u64,
            self.block_count() as u64,
        );
        if watch.elapsed() > finished.saved_at + SAVE_INTERVAL {
            self.save_blocks(&finished.blocks)?;
            finished.saved_at = watch.elapsed();
        }
        Ok(())
    }

    /// Takes shots of some blocks and trains on them. The results do not depend on where or when.
    ///
    /// # Errors
    /// If a block does not exist, if its shots or training fail, or if the work is stopped.
    pub fn train(&self, blocks: &[usize]) -> Result<BTreeMap<usize, TrainedBlock>, SurrogateError> {
        let watch = self.pipeline.control.start()?;
        let train = |&index: &usize| Ok((index, self.train_watched(index, &watch)?));
        watch.install(|| blocks.par_iter().with_max_len(1).map(train).collect())
    }

    /// The threads that training uses.
    ///
    /// # Errors
    /// If the pipeline's control asks for threads that cannot be started.
    #[doc(hidden)]
    pub fn threads(&self) -> Result<usize, SurrogateError> {
        Ok(self.pipeline.control.start()?.threads())
    }

    fn train_watched(&self, index: usize, watch: &Watch) -> Result<TrainedBlock, SurrogateError> {
        watch.check()?;
        let Pipeline {
            sampler,
            trainer,
            seed,
            ..
        } = &self.pipeline;
        let block = self.block(index)?;

        let mut shot_rng = Stream::new(*seed, "shots", index as u64);
        let mut shots = sampler.shots(&block, &mut shot_rng, watch)?;
        // No chain will ask for a pattern that the block cannot have.
        shots.retain(|&shot| block.allows(shot));

        let mut training_rng = Stream::new(*seed, "training", index as u64);
        let may_go_on = || watch.stop().is_none();
        // A sighted network keeps one weight, and knows nothing of several groups' counts.
        let trained = if self.pipeline.sighted && block.rules.parts().len() <= 1 {
            let spreads = self.field_spreads(&block);
            trainer.train_sighted(&spreads, &shots, &mut training_rng, may_go_on)?
        } else {
            let bits = block.variables.len();
            trainer.train_while(bits, &shots, &mut training_rng, may_go_on)?
        };
        // A network whose training was cut short must not be kept.
        watch.check()?;
        let loss = trained.validation_loss;
        Ok(TrainedBlock {
            network: trained.network,
            validation_loss: loss.is_finite().then_some(loss),
        })
    }

    /// The standard deviation of each variable's field from outside the block, in log-odds, if the
    /// variables there were independent.
    fn field_spreads(&self, block: &Block) -> Vec<f32> {
        let model = self.target.model();
        let [low, high] = model.vartype().levels();
        let to_log_odds = block.beta * (high - low).powi(2);
        let variance_from = |(neighbour, coupling): (usize, f64)| {
            let density = self
                .field
                .measured(neighbour)
                .unwrap_or(self.expected_densities[neighbour]);
            (to_log_odds * coupling).powi(2) * density * (1.0 - density)
        };
        let spread = |&variable: &usize| {
            let row = model.row(variable);
            let outward = row
                .iter()
                .filter(|(other, _)| !block.variables.contains(other));
            // An overflow times a density of 0 is NaN, which `max` drops.
            outward.map(variance_from).sum::<f64>().max(0.0).sqrt() as f32
        };
        block.variables.iter().map(spread).collect()
    }

    /// Whether the pipeline's checkpoint is there, and is of other settings.
    pub(crate) fn has_foreign_checkpoint(&self) -> bool {
        let blocks = self.finished_blocks();
        matches!(
            blocks,
            Err(SurrogateError::Store(StoreError::OtherPlan { .. }))
        )
    }

    fn checkpoint(&self) -> Option<Checkpoint> {
        let path = self.pipeline.checkpoint.as_ref()?;
        Some(Checkpoint::new(path, self.describe()))
    }

    /// Everything that the trained blocks depend on, in words. A checkpoint is reused only under
    /// the same words, so changing them orphans users' checkpoints.
    fn describe(&self) -> String {
        let Pipeline {
            boundary,
            sampler,
            trainer,
            seed,
            ..
        } = &self.pipeline;
        let target = &self.target;
        let blocks = self.blocks_checksum();
        let sampler = sampler.describe();
        let sight = if self.pipeline.sighted {
            ", sighted"
        } else {
            ""
        };
        format!(
            "{target}, seed {seed}, blocks {blocks:08x}, {boundary:?} boundary, \
             {sampler}, {trainer}{sight}"
        )
    }

    fn blocks_checksum(&self) -> u32 {
        const END_OF_BLOCK: u32 = u32::MAX;
        let mut hasher = crc32fast::Hasher::new();
        for block in self.partitions.blocks() {
            for &variable in block {
                hasher.update(&(variable as u32).to_le_bytes());
            }
            hasher.update(&END_OF_BLOCK.to_le_bytes());
        }
        hasher.finalize()
    }

    /// The blocks in the pipeline's checkpoint, by number; none if it has no checkpoint.
    ///
    /// # Errors
    /// [`SurrogateError::Store`] if the file cannot be read, is damaged or is of another run.
    pub fn finished_blocks(&self) -> Result<BTreeMap<usize, TrainedBlock>, SurrogateError> {
        let Some(checkpoint) = self.checkpoint() else {
            return Ok(BTreeMap::new());
        };
        Ok(checkpoint.load()?.unwrap_or_default())
    }

    /// Writes the pipeline's checkpoint, if it has one.
    ///
    /// # Errors
    /// [`SurrogateError::Store`] if the file cannot be written.
    #[doc(hidden)]
    pub fn save_blocks(
        &self,
        blocks: &BTreeMap<usize, TrainedBlock>,
    ) -> Result<(), SurrogateError> {
        if let Some(checkpoint) = self.checkpoint() {
            checkpoint.save(blocks)?;
        }
        Ok(())
    }
}
