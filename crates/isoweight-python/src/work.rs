//! Runs the library on threads of its own, while the calling thread attends to Python.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use isoweight::mcmc::{Control, Progress};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::value_error;

/// How often signals and progress are looked at.
const TICK: Duration = Duration::from_millis(100);
/// After Ctrl-C, work has so long to save its checkpoint. Then it is left to end by itself.
const GRACE: Duration = Duration::from_millis(500);
/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// How to run a call.
#[derive(FromPyObject)]
pub(crate) struct Attendant<'py> {
    threads: Option<usize>,
    /// Takes a stage, the work done in it, and its whole work.
    show: Bound<'py, PyAny>,
}

impl Attendant<'_> {
    /// Waits for `work` without holding the GIL.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(Control) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let cancel = Arc::new(AtomicBool::new(false));
        let latest = Arc::new(Mutex::new(None));
        let noted = latest.clone();
        let control = Control::new()
            .cancel_flag(cancel.clone())
            .on_progress(move |progress| {
                if let Ok(mut latest) = noted.try_lock() {
                    *latest = Some(progress);
                }
            });

        let (sender, mut receiver) = mpsc::channel();
        let pool = self.pool()?;
        pool.spawn(move || {
            // Nobody listens any more after Ctrl-C.
            let _ = sender.send(work(control));
        });

        let mut wait = |time| {
            let receiver = &mut receiver;
            self.show.py().detach(move || receiver.recv_timeout(time))
        };
        loop {
            match wait(TICK) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("isoweight failed; this is a bug"));
                }
            }
            let progress = latest.lock().ok().and_then(|latest| *latest);
            if let Err(error) = self.attend(progress) {
                cancel.store(true, Ordering::Relaxed);
                let _ = wait(GRACE);
                return Err(error);
            }
        }
    }

    /// Each call has its own. A global pool would have no threads in a process that was forked, and
    /// would make calls from several threads wait for each other.
    fn pool(&self) -> PyResult<rayon::ThreadPool> {
        let most = Control::MAX_THREADS;
        let is_bad = |threads| !(1..=most).contains(&threads);
        if self.threads.is_some_and(is_bad) {
            return Err(value_error(format!("`threads` must be 1 to {most}")));
        }
        rayon::ThreadPoolBuilder::new()
            // Rayon takes 0 to mean all cores.
            .num_threads(self.threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            // Without a handler, a panic would end the interpreter.
            .panic_handler(drop)
            .build()
            .map_err(|error| PyRuntimeError::new_err(error.to_string()))
    }

    fn attend(&self, progress: Option<Progress>) -> PyResult<()> {
        self.show.py().check_signals()?;
        if let Some(progress) = progress {
            self.show
                .call1((progress.stage, progress.done, progress.total))?;
        }
        Ok(())
    }
}

pub(crate) fn duration(seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds).map_err(|_| {
        value_error(format!(
            "`seconds` is {seconds}; it must be finite and at least 0"
        ))
    })
}
