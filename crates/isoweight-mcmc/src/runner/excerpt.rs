//! A run that is made of draws which a job has chosen among those of other runs.

use std::sync::OnceLock;
use std::time::Duration;

use super::Run;
use super::origin::Origin;
use super::trace::Trace;
use crate::diagnostics::{Audit, Draws, Snapshots};
use crate::{Chain, Stop, Target};

/// Some evenly spaced draws, and what is known of them.
#[derive(Debug, Clone, Copy)]
pub struct Excerpt<'a> {
    /// The draws.
    pub draws: &'a Draws,
    /// Their diagnostics, unless they are too few.
    pub audit: Option<&'a Audit>,
    /// The steps before them.
    pub burn_in: u64,
    /// The steps between them.
    pub thin: u64,
    /// The time that it took to get them.
    pub time: Duration,
    /// Why there are no more, if the job was stopped.
    pub stop: Option<Stop>,
}

impl Excerpt<'_> {
    /// Describes the draws as a run on `target`. Its chains are those of `latest`, with the part
    /// of each state that `kept` picks.
    pub fn into_run<T: Target, S>(
        self,
        target: &T,
        latest: Run<S>,
        kept: impl Fn(S) -> T::State,
    ) -> Run<T::State> {
        let count = latest.chains.len();
        let narrowed = |chain: Chain<S>| Chain {
            tally: chain.tally,
            ..Chain::new(kept(chain.state), chain.rng)
        };
        let trace = |energies| {
            let mut trace = Trace::new();
            trace.record(energies, count);
            trace
        };
        let snapshots = |chain| Snapshots::of_draws(self.draws, chain);
        let diagnosis = self.audit.map(Audit::diagnosis);
        Run {
            chains: latest.chains.into_iter().map(narrowed).collect(),
            burned: self.burn_in,
            steps: self.draws.per_chain() as u64 * self.thin,
            sampling_time: self.time,
            caveat: latest.caveat,
            traces: self.draws.energies().into_iter().map(trace).collect(),
            origin: Some(Origin::new(target, self.thin, Some(self.burn_in))),
            snapshots: (0..count).map(snapshots).collect(),
            stop: self.stop,
            diagnosis: diagnosis.map_or_else(OnceLock::new, OnceLock::from),
        }
    }
}
