//! Samples until every monitored quantity has a given effective sample size.
//!
//! 1. On a small model, scouts look for modes, and the chains start as far apart as they went
//!    (`starts.rs`).
//! 2. The chains run to the next check. Their draws gather in a window, from which the first fifth
//!    of all steps is dropped as warm-up (`window.rs`).
//! 3. The check audits every draw in the window (`check.rs`). Then the job ends, or runs on, or
//!    doubles its thinning, or begins again with replica exchange (`ladder.rs`, `jumps.rs`).
//!
//! Checks fall at counts of steps and read no clock, so the draws depend only on the seed. A check
//! that is repeated decides the same, so a checkpoint need not say whether it has been made.

mod chains;
mod check;
mod ending;
mod jumps;
mod ladder;
mod plan;
mod session;
mod setting;
mod standing;
mod starts;
mod sweeps;
mod window;

use std::sync::Arc;
use std::time::Instant;

pub use ending::{Ending, GoalReport};
use isoweight_formats::DrawWriter;
use isoweight_mcmc::diagnostics::Draws;
use plan::Plan;
use session::Session;
use setting::Setting;
use standing::Standing;
pub(crate) use sweeps::is_sweeping;

use crate::job::KernelSource;
use crate::keeper::{Saver, check_outputs};
use crate::recipe::{Delivery, Workshop};
use crate::report::Account;
use crate::team::Alone;
use crate::{RunError, SampleJob, Sampled};

/// Bounds the draws that are copied on their way to the file.
const BATCH_BYTES: usize = 8 << 20;

pub(crate) fn run(job: &SampleJob, ess: u64) -> Result<Sampled, RunError> {
    let control = job.control.clone().with_shared_limit();
    let watch = Arc::new(control.start()?);
    let plan = Plan::new(job, ess, watch.limit().is_some())?;
    let started = Instant::now();
    let setting = |kernel, steps_are_sweeps| Setting {
        target: job.target,
        seed: job.seed,
        plan: &plan,
        control: &control,
        watch: &watch,
        kernel,
        steps_are_sweeps,
    };

    let recipe = match &job.kernel {
        KernelSource::Recipe(recipe) => recipe,
        KernelSource::Own { name, kernel } => {
            let files = Files::open(job, &plan, &format!("own kernel {name:?}"))?;
            let account = Account::new(name, "your own kernel", started.elapsed());
            return files.fill(&setting(*kernel, false), account);
        }
    };
    let order = recipe.resolve(job.target)?;
    let name = order.name;
    let files = Files::open(job, &plan, &order.key())?;
    let workshop = Workshop::of(job, plan.chains, &control);
    let Delivery {
        kernel,
        blocks_reused,
    } = match order.make(&workshop, &Alone) {
        Ok(delivery) => delivery,
        Err(error) => {
            let stop = watch.stop().ok_or(error)?;
            let account = Account::new(name.as_str(), "not ready", started.elapsed());
            return ending::unprepared(job.target, &plan, &account, stop);
        }
    };
    let mut account = Account::new(name.as_str(), &kernel.detail, started.elapsed());
    account.blocks_reused = blocks_reused;
    files.fill(&setting(&kernel.kernel, kernel.steps_are_sweeps), account)
}

/// The job's files, which are opened before any long work.
struct Files {
    saver: Option<Saver>,
    saved: Option<Standing>,
    writer: Option<DrawWriter>,
}

impl Files {
    fn open(job: &SampleJob, plan: &Plan, kernel_key: &str) -> Result<Self, RunError> {
        check_outputs(job)?;
        // Stored checkpoints hold this text, so it may not change.
        let key = format!("{}, {kernel_key}, seed {}, {plan}", job.target, job.seed);
        let saver = job.checkpoint.as_ref().map(|path| Saver::new(path, &key));
        let create = |path| DrawWriter::create(path, job.target.model(), plan.chains);
        Ok(Self {
            saved: saver.as_ref().map(Saver::load).transpose()?.flatten(),
            saver,
            writer: job.draws_path.as_ref().map(create).transpose()?,
        })
    }

    fn fill(self, setting: &Setting, mut account: Account) -> Result<Sampled, RunError> {
        let started = Instant::now();
        let session = match Session::open(setting, self.saved, self.saver) {
            Ok(session) => session,
            Err(error) => {
                let stop = setting.stop_behind(error)?;
                account.preparation += started.elapsed();
                return ending::unprepared(setting.target, setting.plan, &account, stop);
            }
        };
        account.preparation += started.elapsed();
        let outcome = session.run()?;
        account.preparation += outcome.tuning_time;

        let sampled = outcome.conclude(setting, &account);
        if let (Some(writer), Some(draws)) = (self.writer, &sampled.draws) {
            write(writer, draws)?;
        }
        Ok(sampled)
    }
}

fn write(mut writer: DrawWriter, draws: &Draws) -> Result<(), RunError> {
    let [chains, length, variables] = draws.shape();
    let bytes_per_draw = variables.div_ceil(8) + size_of::<Vec<u8>>();
    let batch = (BATCH_BYTES / (chains * bytes_per_draw)).max(1);
    let mut unwritten: Vec<_> = (0..chains).map(|chain| draws.packed(chain)).collect();
    for _ in 0..length.div_ceil(batch) {
        for (chain, rows) in unwritten.iter_mut().enumerate() {
            writer.append(chain, rows.take(batch).map(<[u8]>::to_vec).collect())?;
        }
    }
    Ok(writer.finish()?)
}
