//! How a caller steers a long computation, and how the computation listens.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::McmcError;
use crate::interrupt::Alarm;

/// Threads, a time limit, cancellation and progress reports for a long computation. None of them
/// changes its results, other than by ending it early.
///
/// ```
/// use std::sync::Arc;
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// use isoweight_mcmc::{Control, Stop};
///
/// let cancel = Arc::new(AtomicBool::new(false));
/// let control = Control::new().threads(2).cancel_flag(cancel.clone());
///
/// // A sampler that is given the control does this for itself.
/// let watch = control.start()?;
/// assert_eq!(watch.stop(), None);
/// cancel.store(true, Ordering::Relaxed);
/// assert_eq!(watch.stop(), Some(Stop::Cancelled));
/// # Ok::<(), isoweight_mcmc::McmcError>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    threads: Option<usize>,
    time_limit: Option<Duration>,
    deadline: Option<Instant>,
    cancel: Option<Arc<AtomicBool>>,
    on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

/// How far a computation has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as `"burn-in"`.
    pub stage: &'static str,
    /// Units of work done in this stage.
    pub done: u64,
    /// Units of work in this stage.
    pub total: u64,
}

/// Why a computation ended before its work was done.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Stop {
    #[error("the time limit was reached")]
    TimeLimit,
    #[error("the run was cancelled")]
    Cancelled,
    #[error("the observer asked to stop")]
    Observer,
}

impl Control {
    /// The most [`threads`](Self::threads) that may be asked for.
    pub const MAX_THREADS: usize = 1024;

    /// Rayon's current thread pool, no limit and no reports.
    pub fn new() -> Self {
        Self::default()
    }

    /// Works on a pool of this many threads.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Stops each computation this long after it starts.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Stops at this moment, so that several computations can share one limit.
    #[must_use]
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.deadline = Some(deadline);
        self
    }

    /// Stops soon after `flag` is set, from any thread or a signal handler.
    #[must_use]
    pub fn cancel_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancel = Some(flag);
        self
    }

    /// Calls `report` as work gets done, possibly from several threads.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.on_progress = Some(Arc::new(report));
        self
    }

    /// Turns the time limit into a deadline, counted from now.
    #[must_use]
    pub fn with_shared_limit(mut self) -> Self {
        // A limit too long to add to the clock is as good as none.
        if let Some(limit) = self.time_limit.take()
            && let Some(end) = Instant::now().checked_add(limit)
        {
            self.deadline = least(self.deadline, Some(end));
        }
        self
    }

    /// Starts the clock and the threads. This is for authors of computations.
    ///
    /// # Errors
    /// If the number of threads is not from 1 to 1024, or they cannot be started.
    pub fn start(&self) -> Result<Watch, McmcError> {
        let started = Instant::now();
        let until_deadline = self
            .deadline
            .map(|deadline| deadline.saturating_duration_since(started));
        Ok(Watch {
            control: self.clone(),
            started,
            limit: least(self.time_limit, until_deadline),
            pool: self.threads.map(start_pool).transpose()?,
        })
    }
}

/// The tighter of two limits, either of which may be absent.
fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    a.into_iter().chain(b).min()
}

fn start_pool(threads: usize) -> Result<rayon::ThreadPool, McmcError> {
    let is_in_range = (1..=Control::MAX_THREADS).contains(&threads);
    McmcError::require(is_in_range, "the number of threads", threads, "1 to 1024")?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| McmcError::Threads {
        reason: error.to_string(),
    })
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control")
            .field("threads", &self.threads)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}

/// A [`Control`] whose clock is running.
#[derive(Debug)]
pub struct Watch {
    control: Control,
    started: Instant,
    limit: Option<Duration>,
    pool: Option<rayon::ThreadPool>,
}

impl Watch {
    /// Why the computation should stop now, if it should.
    pub fn stop(&self) -> Option<Stop> {
        let cancel = self.control.cancel.as_ref();
        if cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Some(Stop::Cancelled);
        }
        let is_late = self.limit.is_some_and(|limit| self.elapsed() >= limit);
        is_late.then_some(Stop::TimeLimit)
    }

    /// The same as an error, for work that has nothing to show when it is cut short.
    ///
    /// # Errors
    /// [`McmcError::Stopped`] if the computation should stop.
    pub fn check(&self) -> Result<(), McmcError> {
        match self.stop() {
            Some(stop) => Err(McmcError::Stopped(stop)),
            None => Ok(()),
        }
    }

    /// Whether anything can stop the computation.
    pub(crate) fn can_stop(&self) -> bool {
        self.limit.is_some() || self.control.cancel.is_some()
    }

    /// Runs `work` on this thread, so that its kernels learn of a stop through
    /// [`interrupted`](crate::interrupted). `None` if one of them gave up in the middle of a step.
    pub fn interruptible<R>(&self, work: impl FnOnce() -> R) -> Option<R> {
        let deadline = self.limit.and_then(|limit| self.started.checked_add(limit));
        Alarm::new(self.control.cancel.clone(), deadline).guard(work)
    }

    /// The time since the start.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The time allowed from the start, if it is limited.
    pub fn limit(&self) -> Option<Duration> {
        self.limit
    }

    /// Passes progress on to the user.
    pub fn report(&self, stage: &'static str, done: u64, total: u64) {
        if let Some(report) = &self.control.on_progress {
            report(Progress { stage, done, total });
        }
    }

    /// Runs `work` so that its parallel iterators use the chosen threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// The number of threads at hand.
    pub fn threads(&self) -> usize {
        match &self.pool {
            Some(pool) => pool.current_num_threads(),
            None => rayon::current_num_threads(),
        }
    }
}
