//! A job's files, which one member of its team keeps.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use isoweight_formats::{DrawWriter, SpoolMark};
use isoweight_kernels::State;
use isoweight_mcmc::Run;
use isoweight_mcmc::diagnostics::Draws;
use isoweight_store::{Checkpoint, StoreError};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::held::{self, Draw};
use crate::job::KernelSource;
use crate::{Lengths, RunError, SampleJob, outputs};

/// A kill loses about this much work, or more where saving is slow.
const LEAST_TIME_BETWEEN_SAVES: Duration = Duration::from_millis(400);
/// Sampling gets this many times as long as saving.
const WORK_PER_SAVE: u32 = 20;

/// A checkpoint, and when to write it next.
pub(crate) struct Saver {
    checkpoint: Checkpoint,
    next_save: Instant,
}

impl Saver {
    pub(crate) fn new(path: &Path, key: &str) -> Self {
        Self {
            checkpoint: Checkpoint::new(path, key),
            next_save: Instant::now() + LEAST_TIME_BETWEEN_SAVES,
        }
    }

    pub(crate) fn load<T: DeserializeOwned>(&self) -> Result<Option<T>, RunError> {
        Ok(self.checkpoint.load()?)
    }

    pub(crate) fn is_due(&self) -> bool {
        Instant::now() >= self.next_save
    }

    /// Collecting the value began at `started`, which counts towards the cost.
    pub(crate) fn save(
        &mut self,
        value: &impl Serialize,
        started: Instant,
    ) -> Result<(), RunError> {
        self.checkpoint.save(value)?;
        let pause = LEAST_TIME_BETWEEN_SAVES.max(WORK_PER_SAVE * started.elapsed());
        self.next_save = Instant::now() + pause;
        Ok(())
    }
}

pub(crate) struct Keeper {
    saver: Option<Saver>,
    writer: Option<DrawWriter>,
    held: Option<Draws>,
}

/// A checkpoint, and what it held.
struct Opened {
    path: PathBuf,
    saver: Saver,
    saved: Option<(Run<State>, SpoolMark)>,
}

impl Opened {
    fn at(path: PathBuf, key: &str, steps: u64) -> Result<Self, RunError> {
        let saver = Saver::new(&path, key);
        let saved: Option<(Run<State>, SpoolMark)> = saver.load()?;
        match saved.as_ref().map(|(run, _)| run.steps()) {
            Some(reached) if reached > steps => Err(RunError::PastSteps { reached, steps }),
            _ => Ok(Self { path, saver, saved }),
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

        let create = |path| DrawWriter::create(path, job.target.model(), job.chains_or_usual());
        let mut writer = job.draws_path.as_ref().map(create).transpose()?;
        if let Some(opened) = &opened {
            let spool = opened.path.with_added_extension("draws");
            writer = writer
                .map(|writer| writer.spool_in(spool, mark))
                .transpose()?;
        }
        let held = job.holds_draws.then(|| held::room_for(job, lengths));
        let keeper = Self {
            held: held.transpose()?,
            saver: opened.map(|opened| opened.saver),
            writer,
        };
        Ok((keeper, run))
    }

    /// Takes the next draws of one chain. Chains come in turn.
    pub(crate) fn append(&mut self, chain: usize, draws: Vec<Draw>) -> Result<(), RunError> {
        if let Some(held) = &mut self.held {
            for (packed, energy) in &draws {
                held.push(chain, packed, *energy);
            }
        }
        if let Some(writer) = &mut self.writer {
            writer.append(chain, draws.into_iter().map(|(packed, _)| packed).collect())?;
        }
        Ok(())
    }

    pub(crate) fn is_due_to_save(&self) -> bool {
        self.saver.as_ref().is_some_and(Saver::is_due)
    }

    /// Saves the run with the number of its draws that are safely on the disk. Collecting the run
    /// began at `started`, which counts towards the cost.
    pub(crate) fn save(&mut self, run: &Run<State>, started: Instant) -> Result<(), RunError> {
        if let Some(saver) = &mut self.saver {
            let mark = self.writer.as_ref().map(DrawWriter::mark).transpose()?;
            saver.save(&(run, mark.unwrap_or_default()), started)?;
        }
        Ok(())
    }

    /// Writes the file of draws, and returns any that are held.
    pub(crate) fn finish(self) -> Result<Option<Draws>, RunError> {
        self.writer.map_or(Ok(()), DrawWriter::finish)?;
        Ok(self.held)
    }
}

pub(crate) fn check_outputs(job: &SampleJob) -> Result<(), RunError> {
    let surrogate = match &job.kernel {
        KernelSource::Recipe(recipe) => recipe.save_to.as_ref(),
        KernelSource::Own { .. } => None,
    };
    let beside = ["blocks", "draws"].map(|extension| job.beside_checkpoint(extension));
    for read_back in job.checkpoint.iter().chain(beside.iter().flatten()) {
        Checkpoint::check_path(read_back)?;
    }
    let named = [job.draws_path.as_ref(), surrogate, job.checkpoint.as_ref()];
    outputs::check_distinct(named.into_iter().flatten().chain(beside.iter().flatten()))
}

/// All that the draws depend on, which their number does not. Stored checkpoints hold this text, so
/// it may not change.
fn checkpoint_key(job: &SampleJob, kernel_key: &str, lengths: Lengths) -> String {
    let SampleJob { target, seed, .. } = job;
    let chains = job.chains_or_usual();
    let thin = job.thin_or_usual();
    let burn_in = lengths.burn_in;
    let keeps_draws = job.draws_path.is_some();
    format!(
        "{target}, {kernel_key}, seed {seed}, {chains} chains, burn-in {burn_in}, thin {thin}, \
         draws kept {keeps_draws}"
    )
}
