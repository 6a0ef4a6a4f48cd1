use std::sync::OnceLock;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::diagnostics::Summary;
use crate::{Chain, Stop, Tally, Warning};

/// Energies kept for diagnostics, over all chains.
const TRACE_LIMIT: usize = 1 << 20;

/// What a run did. Every chain has the same number of draws, even if the run stopped early.
///
/// A run can be stored with serde and [resumed](crate::Sampler::resume).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Run<S> {
    pub(super) chains: Vec<Chain<S>>,
    pub(super) burned: u64,
    pub(super) steps: u64,
    #[serde(skip)]
    pub(super) stop: Option<Stop>,
    pub(super) sampling_time: Duration,
    caveat: Option<String>,
    traces: Vec<Trace>,
    #[serde(skip)]
    summary: OnceLock<Result<Summary, Warning>>,
}

/// The energies of one chain: all of them in the totals, every `stride`-th in `kept`.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Trace {
    kept: Vec<f64>,
    stride: u64,
    count: u64,
    mean: f64,
    lowest: f64,
}

impl<S> Run<S> {
    pub(super) fn new(chains: Vec<Chain<S>>) -> Self {
        let trace = Trace {
            kept: Vec::new(),
            stride: 1,
            count: 0,
            mean: 0.0,
            lowest: f64::INFINITY,
        };
        Self {
            traces: vec![trace; chains.len()],
            chains,
            burned: 0,
            steps: 0,
            stop: None,
            sampling_time: Duration::ZERO,
            caveat: None,
            summary: OnceLock::new(),
        }
    }

    pub(super) fn record(&mut self, chain: usize, energies: &[f64], all_chains: usize) {
        let limit = (TRACE_LIMIT / all_chains).max(256) & !1;
        let trace = &mut self.traces[chain];
        for &energy in energies {
            if trace.count & (trace.stride - 1) == 0 {
                if trace.kept.len() == limit {
                    trace.kept = trace.kept.iter().step_by(2).copied().collect();
                    trace.stride *= 2;
                }
                trace.kept.push(energy);
            }
            trace.count += 1;
            trace.mean += (energy - trace.mean) * (trace.count as f64).recip();
            trace.lowest = trace.lowest.min(energy);
        }
    }

    /// Forgets what will be out of date once the chains move on.
    pub(super) fn reopen(&mut self, caveat: Option<String>) {
        (self.stop, self.caveat, self.summary) = (None, caveat, OnceLock::new());
    }

    /// Joins runs of [different chains](crate::Sampler::only_chains) of one plan, in order. `None`
    /// if there are none, or if they stopped at different steps.
    pub fn join(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut parts = parts.into_iter();
        let mut whole = parts.next()?;
        for part in parts {
            if (part.burned, part.steps) != (whole.burned, whole.steps) {
                return None;
            }
            whole.chains.extend(part.chains);
            whole.traces.extend(part.traces);
            whole.sampling_time = whole.sampling_time.max(part.sampling_time);
        }
        whole.summary = OnceLock::new();
        Some(whole)
    }

    /// The steps that each chain took after burn-in.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The draws of each chain.
    pub fn draws(&self) -> u64 {
        self.traces.first().map_or(0, |trace| trace.count)
    }

    /// The wall time of those steps, without burn-in or the observer.
    pub fn sampling_time(&self) -> Duration {
        self.sampling_time
    }

    /// Why the run ended early, if it did.
    pub fn stopped(&self) -> Option<Stop> {
        self.stop
    }

    /// The fraction of proposals after burn-in that changed the state.
    pub fn acceptance(&self) -> Option<f64> {
        let mut tally = Tally::default();
        self.chains.iter().for_each(|chain| tally += chain.tally);
        tally.rate()
    }

    /// The mean energy of all draws.
    pub fn mean_energy(&self) -> Option<f64> {
        let total: f64 = self.traces.iter().map(|trace| trace.mean).sum();
        (self.draws() > 0).then(|| total / self.traces.len() as f64)
    }

    /// The lowest energy of any draw.
    pub fn lowest_energy(&self) -> Option<f64> {
        self.traces
            .iter()
            .map(|trace| trace.lowest)
            .reduce(f64::min)
            .filter(|_| self.draws() > 0)
    }

    /// Each chain's energies. Past about a million in all, they are thinned evenly to stay there.
    pub fn energies(&self) -> Vec<&[f64]> {
        self.traces
            .iter()
            .map(|trace| trace.kept.as_slice())
            .collect()
    }

    /// Where each chain ended; a later run can [start from](crate::Sampler::start_from) these.
    pub fn last_states(&self) -> impl ExactSizeIterator<Item = &S> {
        self.chains.iter().map(|chain| &chain.state)
    }

    /// Diagnostics of the [`energies`](Self::energies), or why there are none.
    pub fn summary(&self) -> Result<Summary, Warning> {
        self.summary
            .get_or_init(|| Summary::of(&self.energies()))
            .clone()
    }

    /// Every reason to doubt the draws.
    pub fn warnings(&self) -> Vec<Warning> {
        let diagnosed = self
            .summary()
            .map_or_else(|warning| vec![warning], |summary| summary.warnings());
        let reducible = self.caveat.clone().map(Warning::Reducible);
        self.stop
            .map(Warning::Stopped)
            .into_iter()
            .chain(reducible)
            .chain(diagnosed)
            .collect()
    }
}
