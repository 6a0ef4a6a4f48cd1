//! A worker's budget, in time or in sweeps.
//!
//! Nobody knows beforehand how slowly a model must be annealed. With rounds that double, an easy
//! model is solved early, and a hard one has lost only about one long round to the short ones. The
//! constants are tuned.

use std::time::Duration;

use crate::board::Board;

/// The sweeps of the first round, and the fewest of any round that the budget does not cut short.
pub(crate) const FIRST_ROUND: u64 = 8;
const GROWTH: f64 = 2.0;
/// No round takes more of the budget than this, so that there are several results to choose from.
const SHARE_OF_TOTAL: f64 = 0.15;
/// Nor more than this of what is left, since an anneal that is cut short is wasted.
const SHARE_OF_REMAINDER: f64 = 0.9;
/// Progress is reported in thousandths.
const PROGRESS_STEPS: u64 = 1000;

pub(crate) struct Allowance<'a> {
    board: &'a Board<'a>,
    /// `None` if the clock decides.
    total_sweeps: Option<u64>,
    spent_sweeps: u64,
    /// The work since `began`, which shows how fast the machine is.
    work: u64,
    began: Duration,
    reports_progress: bool,
}

/// A budget in its own unit, which is sweeps or seconds.
struct Account {
    total: f64,
    spent: f64,
    cost_of_sweep: f64,
}

impl<'a> Allowance<'a> {
    pub(crate) fn new(
        board: &'a Board<'a>,
        total_sweeps: Option<u64>,
        reports_progress: bool,
    ) -> Self {
        Self {
            board,
            total_sweeps,
            spent_sweeps: 0,
            work: 0,
            began: board.watch.elapsed(),
            reports_progress,
        }
    }

    /// Whether the rounds depend on the clock, so that the search cannot repeat.
    pub(crate) fn is_timed(&self) -> bool {
        self.total_sweeps.is_none()
    }

    /// The sweeps of the round after one of `latest`, for a method whose sweep takes so much work.
    /// `None` when the worker should stop.
    pub(crate) fn next_round(&self, latest: u64, sweep_work: u64) -> Option<u64> {
        let account = self.account(sweep_work)?;
        if self.reports_progress {
            let steps = PROGRESS_STEPS as f64;
            let done = (steps * account.spent / account.total).min(steps) as u64;
            self.board.watch.report("solving", done, PROGRESS_STEPS);
        }

        let remainder = account.total - account.spent;
        let spendable = (SHARE_OF_TOTAL * account.total).min(SHARE_OF_REMAINDER * remainder);
        let affordable = spendable / account.cost_of_sweep;
        let grown = GROWTH * latest as f64;
        let mut sweeps = (grown.min(affordable) as u64).max(FIRST_ROUND);
        if let Some(total) = self.total_sweeps {
            sweeps = sweeps.min(total.saturating_sub(self.spent_sweeps));
        }
        (sweeps > 0 && !self.board.is_over()).then_some(sweeps)
    }

    /// Enters a round that has ended.
    pub(crate) fn spend(&mut self, sweeps: u64, work: u64) {
        self.spent_sweeps = self.spent_sweeps.saturating_add(sweeps);
        self.work = self.work.saturating_add(work);
    }

    fn account(&self, sweep_work: u64) -> Option<Account> {
        if let Some(total) = self.total_sweeps {
            return Some(Account {
                total: total as f64,
                spent: self.spent_sweeps as f64,
                cost_of_sweep: 1.0,
            });
        }
        let now = self.board.watch.elapsed();
        // This is not finite before the first round, whose length does not depend on it.
        let cost_of_work = (now - self.began).as_secs_f64() / self.work as f64;
        Some(Account {
            total: self.board.watch.limit()?.as_secs_f64(),
            spent: now.as_secs_f64(),
            cost_of_sweep: cost_of_work * sweep_work as f64,
        })
    }
}
