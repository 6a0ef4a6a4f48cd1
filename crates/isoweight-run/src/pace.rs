//! A job goes in legs. At the end of each, all chains on all ranks stand at the same step, so the
//! draws can be written and the chains saved. Where the legs end cannot affect the draws.

use std::time::Duration;

use crate::{Lengths, SampleJob};

const LEG_TIME: Duration = Duration::from_millis(500);
/// A leg may be this many times longer than the one before, which may have been a lucky one.
const LEG_GROWTH: u64 = 8;
/// Bounds the draws of one leg that wait to be sent to the first rank.
const LEG_BYTES: usize = 8 << 20;
/// What a waiting draw takes besides its bits: a vector, its allocation and an energy.
const BYTES_PER_DRAW: usize = 64;

pub(crate) struct Pace {
    end: Lengths,
    /// The most steps in the next leg.
    steps: u64,
    /// The most steps whose draws may wait.
    steps_in_memory: u64,
}

impl Pace {
    pub(crate) fn new(job: &SampleJob, end: Lengths, ranks: usize) -> Self {
        let draw_bytes = job.target.model().variables().div_ceil(8) + BYTES_PER_DRAW;
        let draws_in_memory = (LEG_BYTES / draw_bytes / job.chains_or_usual().max(1)).max(1) as u64;
        let draws_must_wait = ranks > 1 && job.wants_draws();
        let needs_legs = ranks > 1 || job.checkpoint.is_some();
        let mut pace = Self::alone(end, needs_legs);
        if draws_must_wait {
            pace.steps_in_memory = draws_in_memory.saturating_mul(job.thin_or_usual());
        }
        pace
    }

    /// For one process, whose draws never wait.
    pub(crate) fn alone(end: Lengths, needs_legs: bool) -> Self {
        Self {
            end,
            steps: if needs_legs { 1 } else { u64::MAX },
            steps_in_memory: u64::MAX,
        }
    }

    /// Where the leg that starts `here` ends. Burn-in comes first.
    pub(crate) fn goal(&self, here: Lengths) -> Lengths {
        let mut goal = here;
        if here.steps == 0 && here.burn_in < self.end.burn_in {
            goal.burn_in = here
                .burn_in
                .saturating_add(self.steps)
                .min(self.end.burn_in);
        } else {
            let steps = self.steps.min(self.steps_in_memory);
            goal.steps = here.steps.saturating_add(steps).min(self.end.steps);
        }
        goal
    }

    pub(crate) fn is_finished(&self, here: Lengths) -> bool {
        here.steps == self.end.steps && (here.steps > 0 || here.burn_in == self.end.burn_in)
    }

    /// Learns that the slowest rank took so long from one point to the other.
    pub(crate) fn learn(&mut self, from: Lengths, to: Lengths, time: Duration) {
        if self.steps < u64::MAX {
            let taken = (to.burn_in - from.burn_in) + (to.steps - from.steps);
            let fitting = taken as f64 * LEG_TIME.div_duration_f64(time);
            let longest = self.steps.saturating_mul(LEG_GROWTH).min(u64::MAX - 1);
            self.steps = (fitting as u64).clamp(1, longest);
        }
    }
}
