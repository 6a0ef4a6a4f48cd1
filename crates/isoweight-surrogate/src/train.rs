//! The stages that need burn.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use isoweight_kernels::Boltzmann;
use isoweight_made::Trainer;
use isoweight_mcmc::{Stream, Watch};
use isoweight_store::Checkpoint;
use rayon::prelude::*;

use crate::{Pipeline, Plan, Surrogate, SurrogateError, TrainedBlock};

const SAVE_INTERVAL: Duration = Duration::from_secs(2);

impl Pipeline {
    /// How the networks are trained.
    #[must_use]
    pub fn trainer(mut self, trainer: Trainer) -> Self {
        self.trainer = trainer;
        self
    }

    /// Runs every stage, with the blocks in parallel.
    pub fn prepare(&self, target: &Boltzmann) -> Result<Surrogate, SurrogateError> {
        self.plan(target)?.prepare()
    }
}

impl Plan {
    /// Takes shots and trains, for every block that the checkpoint does not already hold.
    pub fn prepare(&self) -> Result<Surrogate, SurrogateError> {
        let finished = self.finished_blocks()?;
        self.save_blocks(&finished)?;
        let pending: Vec<usize> = (0..self.block_count())
            .filter(|index| !finished.contains_key(index))
            .collect();
        let watch = self.pipeline.control.start()?;
        let progress = Mutex::new((finished, Duration::ZERO));
        let train = |&index: &usize| {
            let block = self.train_watched(index, &watch)?;
            let (finished, saved_at) =
                &mut *progress.lock().unwrap_or_else(PoisonError::into_inner);
            finished.insert(index, block);
            watch.report("training", finished.len() as u64, self.block_count() as u64);
            if watch.elapsed() > *saved_at + SAVE_INTERVAL {
                self.save_blocks(finished)?;
                *saved_at = watch.elapsed();
            }
            Ok::<(), SurrogateError>(())
        };
        let outcome = watch.install(|| pending.par_iter().with_max_len(1).try_for_each(train));
        let (finished, _) = progress
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        self.save_blocks(&finished)?;
        outcome?;
        self.assemble(finished.into_values().collect())
    }

    /// Takes shots of some blocks and trains on them. The results do not depend on where or when.
    pub fn train(&self, blocks: &[usize]) -> Result<BTreeMap<usize, TrainedBlock>, SurrogateError> {
        let watch = self.pipeline.control.start()?;
        watch.install(|| {
            blocks
                .par_iter()
                .with_max_len(1)
                .map(|&index| Ok((index, self.train_watched(index, &watch)?)))
                .collect()
        })
    }

    /// The threads that training uses.
    pub fn threads(&self) -> Result<usize, SurrogateError> {
        Ok(self.pipeline.control.start()?.threads())
    }

    fn train_watched(&self, index: usize, watch: &Watch) -> Result<TrainedBlock, SurrogateError> {
        watch.check()?;
        let (
            block,
            Pipeline {
                sampler,
                trainer,
                seed,
                ..
            },
        ) = (self.block(index)?, &self.pipeline);
        let mut shots = sampler.shots(
            &block,
            &mut Stream::new(*seed, "shots", index as u64),
            watch,
        )?;
        shots.retain(|shot| block.weights.contains(&(shot.count_ones() as usize)));
        let mut rng = Stream::new(*seed, "training", index as u64);
        let trained = trainer.train_while(block.variables.len(), &shots, &mut rng, || {
            watch.stop().is_none()
        })?;
        watch.check()?;
        Ok(TrainedBlock {
            network: trained.network,
            validation_loss: Some(trained.validation_loss).filter(|loss| loss.is_finite()),
        })
    }

    fn checkpoint(&self) -> Option<Checkpoint> {
        self.pipeline
            .checkpoint
            .as_ref()
            .map(|path| Checkpoint::new(path, self.describe()))
    }

    /// The blocks in the pipeline's checkpoint, by number; none if it has no checkpoint.
    pub fn finished_blocks(&self) -> Result<BTreeMap<usize, TrainedBlock>, SurrogateError> {
        Ok(self
            .checkpoint()
            .map(|checkpoint| checkpoint.load())
            .transpose()?
            .flatten()
            .unwrap_or_default())
    }

    /// Writes the pipeline's checkpoint, if it has one.
    pub fn save_blocks(
        &self,
        blocks: &BTreeMap<usize, TrainedBlock>,
    ) -> Result<(), SurrogateError> {
        Ok(self
            .checkpoint()
            .map_or(Ok(()), |checkpoint| checkpoint.save(blocks))?)
    }
}
