//! Lets a step that may never end learn that its run has been stopped. A step is given no
//! [`Control`](crate::Control), and may sit under wrappers that we did not write, so the news
//! travels by thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

thread_local!(static ALARM: RefCell<Option<Alarm>> = const { RefCell::new(None) });

/// What stops the work on this thread.
pub(crate) struct Alarm {
    cancel: Option<Arc<AtomicBool>>,
    deadline: Option<Instant>,
    was_heard: bool,
}

impl Alarm {
    pub(crate) fn new(cancel: Option<Arc<AtomicBool>>, deadline: Option<Instant>) -> Self {
        Self {
            cancel,
            deadline,
            was_heard: false,
        }
    }

    /// Runs `work` under this alarm. `None` if a step gave up because of it.
    pub(crate) fn guard<R>(self, work: impl FnOnce() -> R) -> Option<R> {
        let _outer = Restore(ALARM.replace(Some(self)));
        let result = work();
        let was_heard = ALARM.take().is_some_and(|alarm| alarm.was_heard);
        (!was_heard).then_some(result)
    }

    fn is_ringing(&self) -> bool {
        let is_set = |flag: &Arc<AtomicBool>| flag.load(Ordering::Relaxed);
        let is_past = |deadline| Instant::now() >= deadline;
        self.cancel.as_ref().is_some_and(is_set) || self.deadline.is_some_and(is_past)
    }
}

/// Puts back the alarm of an enclosing run, even after a panic.
struct Restore(Option<Alarm>);

impl Drop for Restore {
    fn drop(&mut self) {
        ALARM.set(self.0.take());
    }
}

/// Whether the run that this step belongs to has been cancelled or is out of time.
///
/// A kernel whose step has no bound asks now and then. If the answer is yes, it returns at once and
/// leaves any valid state: the runner throws the step away. Such a kernel also says that it
/// [`can_stall`](crate::Kernel::can_stall), so that a resumed run makes the same draws.
pub fn interrupted() -> bool {
    ALARM.with_borrow_mut(|alarm| {
        alarm.as_mut().is_some_and(|alarm| {
            alarm.was_heard = alarm.was_heard || alarm.is_ringing();
            alarm.was_heard
        })
    })
}
