use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use isoweight::mcmc::Control;
use isoweight::run::SampleJob;

/// What a shell reports for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// The flags of every command.
#[derive(Debug, Args)]
#[command(about = None, long_about = None, allow_negative_numbers = true)]
pub struct Common {
    /// The seed of all random choices
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Threads [default: all cores]
    #[arg(long, value_parser = crate::count_in::<u16>(1..=1024))]
    pub threads: Option<u16>,
    /// Print one JSON object instead of a report
    #[arg(long)]
    pub json: bool,
}

impl Common {
    /// Sets up the threads, a progress bar on a terminal, and Ctrl-C. A second Ctrl-C quits at once.
    pub fn control(&self) -> Result<Control> {
        self.use_threads()?;
        let cancel = Arc::new(AtomicBool::new(false));
        let flag = cancel.clone();
        ctrlc::set_handler(move || {
            let was_cancelled_before = flag.swap(true, Ordering::Relaxed);
            if was_cancelled_before {
                std::process::exit(INTERRUPTED);
            }
        })?;
        let style = ProgressStyle::with_template("{msg:10} {wide_bar} {percent:>3}%")?;
        let bar = ProgressBar::new(0)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Ok(Control::new()
            .cancel_flag(cancel)
            .on_progress(move |progress| {
                if progress.stage == SampleJob::ESS_STAGE {
                    bar.set_message(format!("ESS {} of {}", progress.done, progress.total));
                } else {
                    bar.set_message(progress.stage);
                }
                bar.set_length(progress.total);
                bar.set_position(progress.done);
            }))
    }

    /// Sets up the threads alone, for work that Ctrl-C should simply end.
    pub fn use_threads(&self) -> Result<()> {
        // Rayon takes 0 to mean all cores.
        let threads = self.threads.unwrap_or(0).into();
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()?)
    }
}
