//! A job's files, which one member of its team keeps.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use isoweight_formats::{DrawWriter, SpoolMark};
use isoweight_kernels::State;
use isoweight_mcmc::Run;
use isoweight_store::{Checkpoint, StoreError};

use crate::job::KernelSource;
use crate::{Lengths, RunError, SampleJob, outputs};

/// A kill loses about this much work, or more where saving is slow.
const LEAST_TIME_BETWEEN_SAVES: Duration = Duration::from_millis(400);
/// Sampling gets this many times as long as saving.
const WORK_PER_SAVE: u32 = 20;

pub(crate) struct Keeper {
    checkpoint: Option<Checkpoint>,
    writer: Option<DrawWriter>,
    next_save: Instant,
}

/// A checkpoint, and what it held.
struct Opened {
    path: PathBuf,
    checkpoint: Checkpoint,
    saved: Option<(Run<State>, SpoolMark)>,
}

impl Opened {
    fn at(path: PathBuf, key: &str, steps: u64) -> Result<Self, RunError> {
        let checkpoint = Checkpoint::new(&path, key);
        let saved: Option<(Run<State>, SpoolMark)> = checkpoint.load()?;
        match saved.as_ref().map(|(run, _)| run.steps()) {
            Some(reached) if reached > steps => Err(RunError::PastSteps { reached, steps }),
            _ => Ok(Self {
                path,
                checkpoint,
                saved,
            }),
        }
    }

    /// The checkpoint at `path`, or one beside it if that belongs to another job.
    fn at_or_beside(path: &Path, key: &str, steps: u64) -> Result<Self, RunError> {
        match Self::at(path.to_owned(), key, steps) {
            Err(RunError::Store(StoreError::OtherPlan { .. }) | RunError::PastSteps { .. }) => {
                let tag = crc32fast::hash(format!("{key}, {steps} steps").as_bytes());
                Self::at(path.with_added_extension(format!("{tag:08x}")), key, steps)
            }
            other => other,
        }
    }
}

impl Keeper {
    /// Opens the files, and returns the run that they hold or else a new one.
    pub(crate) fn open(
        job: &SampleJob,
        kernel_key: &str,
        lengths: Lengths,
        passes_over_other_plans: bool,
    ) -> Result<(Self, Run<State>), RunError> {
        check_outputs(job)?;
        let key = checkpoint_key(job, kernel_key, lengths);
        let mut opened = match &job.checkpoint {
            Some(path) if passes_over_other_plans => {
                Some(Opened::at_or_beside(path, &key, lengths.steps)?)
            }
            Some(path) => Some(Opened::at(path.clone(), &key, lengths.steps)?),
            None => None,
        };
        let (run, mark) = match opened.as_mut().and_then(|opened| opened.saved.take()) {
            Some(saved) => saved,
            None => (
                job.sampler(lengths).start(job.target)?,
                SpoolMark::default(),
            ),
        };

        let create = |path| DrawWriter::create(path, job.target.model(), job.chains);
        let mut writer = job.draws_path.as_ref().map(create).transpose()?;
        if let Some(opened) = &opened {
            let spool = opened.path.with_added_extension("draws");
            writer = writer
                .map(|writer| writer.spool_in(spool, mark))
                .transpose()?;
        }
        let keeper = Self {
            checkpoint: opened.map(|opened| opened.checkpoint),
            writer,
            next_save: Instant::now() + LEAST_TIME_BETWEEN_SAVES,
        };
        Ok((keeper, run))
    }

    /// Takes the next packed draws of one chain. Chains come in turn.
    pub(crate) fn append(&mut self, chain: usize, draws: Vec<Vec<u8>>) -> Result<(), RunError> {
        if let Some(writer) = &mut self.writer {
            writer.append(chain, draws)?;
        }
        Ok(())
    }

    pub(crate) fn is_due_to_save(&self) -> bool {
        self.checkpoint.is_some() && Instant::now() >= self.next_save
    }

    /// Saves the run with the number of its draws that are safely on the disk. Collecting the run
    /// began at `started`, which counts towards the cost.
    pub(crate) fn save(&mut self, run: &Run<State>, started: Instant) -> Result<(), RunError> {
        if let Some(checkpoint) = &self.checkpoint {
            let mark = self.writer.as_ref().map(DrawWriter::mark).transpose()?;
            checkpoint.save(&(run, mark.unwrap_or_default()))?;
            let pause = LEAST_TIME_BETWEEN_SAVES.max(WORK_PER_SAVE * started.elapsed());
            self.next_save = Instant::now() + pause;
        }
        Ok(())
    }

    /// Writes the file of draws.
    pub(crate) fn finish(self) -> Result<(), RunError> {
        Ok(self.writer.map_or(Ok(()), DrawWriter::finish)?)
    }
}

fn check_outputs(job: &SampleJob) -> Result<(), RunError> {
    let surrogate = match &job.kernel {
        KernelSource::Recipe(recipe) => recipe.save_to.as_ref(),
        KernelSource::Own { .. } => None,
    };
    let beside = ["blocks", "draws"].map(|extension| job.beside_checkpoint(extension));
    let named = [job.draws_path.as_ref(), surrogate, job.checkpoint.as_ref()];
    outputs::check_distinct(named.into_iter().flatten().chain(beside.iter().flatten()))
}

/// All that the draws depend on, which their number does not. Stored checkpoints hold this text, so
/// it may not change.
fn checkpoint_key(job: &SampleJob, kernel_key: &str, lengths: Lengths) -> String {
    let SampleJob {
        target,
        seed,
        chains,
        thin,
        ..
    } = job;
    let burn_in = lengths.burn_in;
    let keeps_draws = job.draws_path.is_some();
    format!(
        "{target}, {kernel_key}, seed {seed}, {chains} chains, burn-in {burn_in}, thin {thin}, \
         draws kept {keeps_draws}"
    )
}
