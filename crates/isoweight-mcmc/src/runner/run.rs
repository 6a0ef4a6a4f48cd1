use std::collections::HashSet;
use std::sync::OnceLock;
use std::time::Duration;

use serde::Serialize;

use super::origin::Origin;
use super::trace::Trace;
use crate::diagnostics::{Agreement, Diagnosis, Share, Snapshots, Summary, Worst};
use crate::{Chain, Stop, Tally, Target, Warning};

/// What a run did. Every chain has the same number of draws, even if the run stopped early.
///
/// A run can be stored with serde and [resumed](crate::Sampler::resume).
#[derive(Debug, Clone, Serialize)]
pub struct Run<S> {
    pub(super) chains: Vec<Chain<S>>,
    pub(super) burned: u64,
    pub(super) steps: u64,
    pub(super) sampling_time: Duration,
    pub(super) caveat: Option<String>,
    pub(super) traces: Vec<Trace>,
    /// `None` before the first step, and in a run that release 0.1.0 stored.
    pub(super) origin: Option<Origin>,
    /// One for each chain, or none where there is no origin.
    pub(super) snapshots: Vec<Snapshots>,
    #[serde(skip)]
    pub(super) stop: Option<Stop>,
    #[serde(skip)]
    pub(super) diagnosis: OnceLock<Diagnosis>,
}

impl<S> Run<S> {
    pub(super) fn new(chains: Vec<Chain<S>>) -> Self {
        Self {
            traces: vec![Trace::new(); chains.len()],
            chains,
            burned: 0,
            steps: 0,
            sampling_time: Duration::ZERO,
            caveat: None,
            origin: None,
            snapshots: Vec::new(),
            stop: None,
            diagnosis: OnceLock::new(),
        }
    }

    /// Gets ready for more steps, and forgets what they will put out of date.
    pub(super) fn reopen(
        &mut self,
        target: &impl Target<State = S>,
        origin: Origin,
        caveat: Option<String>,
    ) {
        if self.snapshots.is_empty() {
            let width = target.indicators(&self.chains[0].state).len();
            let empty = |chain: &Chain<S>| Snapshots::new(chain.rng.index(), width);
            self.snapshots = self.chains.iter().map(empty).collect();
        }
        self.origin = Some(origin);
        self.caveat = caveat;
        self.stop = None;
        self.diagnosis = OnceLock::new();
    }

    /// Joins runs of [different chains](crate::Sampler::only_chains) of one plan, in order. `None`
    /// if there are none, if they stopped at different steps, if their targets or thinning differ,
    /// or if a chain comes twice.
    pub fn join(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut parts = parts.into_iter();
        let mut whole = parts.next()?;
        for part in parts {
            if !whole.is_in_step_with(&part) {
                return None;
            }
            whole.chains.extend(part.chains);
            whole.traces.extend(part.traces);
            whole.snapshots.extend(part.snapshots);
            whole.sampling_time = whole.sampling_time.max(part.sampling_time);
            whole.origin = whole.origin.or(part.origin);
            whole.caveat = whole.caveat.or(part.caveat);
            whole.stop = whole.stop.or(part.stop);
        }
        if whole.snapshots.len() != whole.chains.len() {
            whole.snapshots.clear();
        }
        whole.diagnosis = OnceLock::new();

        // A copy of a chain would agree with it perfectly, and make the run look mixed.
        let identity = |chain: &Chain<S>| (chain.rng.seed(), chain.rng.index());
        let distinct: HashSet<_> = whole.chains.iter().map(identity).collect();
        (distinct.len() == whole.chains.len()).then_some(whole)
    }

    /// Takes out the chains from position `first` on, as a run that
    /// [`only_chains`](crate::Sampler::only_chains) can resume. `None` unless that leaves some
    /// chains on each side.
    pub fn split_off(&mut self, first: usize) -> Option<Self> {
        if !(1..self.chains.len()).contains(&first) {
            return None;
        }
        self.diagnosis = OnceLock::new();
        Some(Self {
            chains: self.chains.split_off(first),
            traces: self.traces.split_off(first),
            snapshots: self.snapshots.split_off(first.min(self.snapshots.len())),
            caveat: self.caveat.clone(),
            origin: self.origin.clone(),
            diagnosis: OnceLock::new(),
            ..*self
        })
    }

    fn is_in_step_with(&self, other: &Self) -> bool {
        let progress = |run: &Self| (run.burned, run.steps, run.draws());
        let has_same_origin = match (&self.origin, &other.origin) {
            (Some(ours), Some(theirs)) => {
                ours.thin == theirs.thin && ours.require_target_of(theirs).is_ok()
            }
            _ => true,
        };
        has_same_origin && progress(self) == progress(other)
    }

    /// The steps of burn-in that each chain has taken.
    pub fn burn_in_steps(&self) -> u64 {
        self.burned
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
        self.tally().rate()
    }

    /// The moves of all chains after burn-in.
    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        self.chains.iter().for_each(|chain| tally += chain.tally);
        tally
    }

    /// The mean energy of all draws.
    pub fn mean_energy(&self) -> Option<f64> {
        let total: f64 = self.traces.iter().map(|trace| trace.mean).sum();
        (self.draws() > 0).then(|| total / self.traces.len() as f64)
    }

    /// The lowest energy of any draw.
    pub fn lowest_energy(&self) -> Option<f64> {
        let lowest = self
            .traces
            .iter()
            .map(|trace| trace.lowest)
            .reduce(f64::min);
        lowest.filter(|_| self.draws() > 0)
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

    /// Diagnostics of the [`energies`](Self::energies).
    ///
    /// # Errors
    /// The [`Warning`] that says why there are none.
    pub fn summary(&self) -> Result<Summary, Warning> {
        self.diagnosis().summary.clone()
    }

    /// The quantity that mixed worst, among the energy and the target's
    /// [`indicators`](Target::indicators). `None` if none of them varied, or the run is too short.
    pub fn worst(&self) -> Option<Worst> {
        self.diagnosis().worst
    }

    /// How often each monitored variable was 1 in each monitored chain, from at most 512 evenly
    /// spaced draws. Empty if the run is too short or its target has no indicators.
    pub fn shares(&self) -> Vec<Share> {
        Share::of_each_variable(&self.snapshots)
    }

    /// Every reason to doubt the draws.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings: Vec<_> = self.stop.map(Warning::Stopped).into_iter().collect();
        if !self
            .origin
            .as_ref()
            .is_some_and(|origin| origin.has_one_state)
        {
            warnings.extend(self.caveat.clone().map(Warning::Reducible));
            warnings.extend_from_slice(&self.diagnosis().warnings);
        }
        warnings
    }

    pub(crate) fn caveat(&self) -> Option<&str> {
        self.caveat.as_deref()
    }

    pub(crate) fn agreement(&self) -> Option<Agreement> {
        Agreement::of(&self.snapshots)
    }

    fn diagnosis(&self) -> &Diagnosis {
        self.diagnosis.get_or_init(|| {
            let resolution = self
                .origin
                .as_ref()
                .map_or(0.0, |origin| origin.energy_resolution);
            Diagnosis::new(&self.energies(), resolution, self.agreement())
        })
    }
}
