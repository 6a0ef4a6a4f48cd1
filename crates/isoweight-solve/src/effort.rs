//! What a worker has spent, and whether it must stop.
//!
//! Methods are compared by *work*, a count of operations that is weighted to be near nanoseconds. A
//! clock would serve as well, but then no search could repeat.

use std::cell::Cell;

use crate::board::Board;

/// The clock is read after about so much work.
const WORK_BETWEEN_POLLS: u64 = 200_000;

pub(crate) struct Effort<'a> {
    board: &'a Board<'a>,
    work: Cell<u64>,
    next_poll: Cell<u64>,
    was_over: Cell<bool>,
}

impl<'a> Effort<'a> {
    pub(crate) fn new(board: &'a Board<'a>) -> Self {
        Self {
            board,
            work: Cell::new(0),
            next_poll: Cell::new(0),
            was_over: Cell::new(false),
        }
    }

    #[inline(always)]
    pub(crate) fn charge(&self, work: u64) {
        self.work.set(self.work.get().saturating_add(work));
    }

    pub(crate) fn work(&self) -> u64 {
        self.work.get()
    }

    /// Whether the whole search should stop. It is cheap enough to ask at every step.
    #[inline(always)]
    pub(crate) fn is_over(&self) -> bool {
        if self.work() >= self.next_poll.get() {
            self.next_poll.set(self.work() + WORK_BETWEEN_POLLS);
            self.was_over.set(self.board.is_over());
        }
        self.was_over.get()
    }
}
