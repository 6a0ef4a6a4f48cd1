//! Chains advance together in short rounds. Between rounds they all stand at the same step, which
//! is where draws are handed over and the clock is read. The length of a round follows the clock
//! but cannot affect the draws.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{Observer, Run};
use crate::diagnostics::{Camera, Snapshots};
use crate::{Chain, Kernel, McmcError, Stop, Tally, Target, Watch};

const ROUND_TIME: Duration = Duration::from_millis(40);
/// A round may be this many times longer than the one before, which may have been a lucky one.
const ROUND_GROWTH: u64 = 8;
/// Bounds the draws that wait for the observer, over all chains.
const ROUND_DRAWS: usize = 1 << 18;

pub(super) struct Rounds<'a, T: Target, K: ?Sized> {
    target: &'a T,
    kernel: &'a K,
    watch: &'a Watch,
    run: &'a mut Run<T::State>,
    /// The most steps in the next round.
    most_steps: u64,
}

/// How far to sample.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub(super) steps: u64,
    pub(super) thin: u64,
    /// The chains of the whole plan, which share the room for energies.
    pub(super) all_chains: usize,
}

/// What one chain kept in one round.
#[repr(align(128))]
struct Batch<D> {
    energies: Vec<f64>,
    draws: Vec<D>,
    camera: Camera,
    /// The first that any of these draws breaks.
    broken_rule: Option<String>,
}

impl<'a, T: Target, K: Kernel<T> + ?Sized> Rounds<'a, T, K> {
    pub(super) fn new(
        target: &'a T,
        kernel: &'a K,
        run: &'a mut Run<T::State>,
        watch: &'a Watch,
    ) -> Self {
        Self {
            target,
            kernel,
            watch,
            run,
            most_steps: 1,
        }
    }

    fn may_go_on(&mut self) -> bool {
        self.run.stop = self.run.stop.or_else(|| self.watch.stop());
        self.run.stop.is_none()
    }

    pub(super) fn burn_in(&mut self, steps: u64) -> Result<(), McmcError> {
        while self.run.burned < steps && self.may_go_on() {
            self.run.burned += self.skip(steps - self.run.burned)?;
            for chain in &mut self.run.chains {
                chain.tally = Tally::default();
            }
            self.watch.report("burn-in", self.run.burned, steps);
        }
        Ok(())
    }

    pub(super) fn sample<D: Send>(
        &mut self,
        goal: Goal,
        read: impl Fn(&T::State) -> D + Sync,
        observer: &mut impl Observer<D>,
    ) -> Result<(), McmcError> {
        while self.run.steps < goal.steps && self.may_go_on() {
            let started = Instant::now();
            let left = goal.steps - self.run.steps;
            let room = left.min(self.most_steps);
            let to_next_draw = goal.thin - self.run.steps % goal.thin;
            let mut batches = Vec::new();
            if to_next_draw > room {
                self.run.steps += self.skip(left)?;
            } else {
                // A round's draws are evenly spaced, so one that starts between draws makes one.
                let is_at_draw = to_next_draw == goal.thin;
                let draws = if is_at_draw { room / goal.thin } else { 1 }.min(self.most_draws());
                if let Some(kept) = self.round(draws, to_next_draw, &read)? {
                    batches = kept;
                    self.run.steps += draws * to_next_draw;
                }
            }
            self.run.sampling_time += started.elapsed();
            for (chain, batch) in batches.into_iter().enumerate() {
                self.record(chain, &batch, goal);
                if observer.observe(chain, batch.draws).is_break() {
                    self.run.stop = Some(Stop::Observer);
                }
            }
            self.watch.report("sampling", self.run.steps, goal.steps);
        }
        Ok(())
    }

    fn most_draws(&self) -> u64 {
        let pilots = self.run.snapshots.iter().filter_map(Snapshots::pilot_left);
        pilots.fold((ROUND_DRAWS / self.run.chains.len()) as u64, u64::min)
    }

    fn record<D>(&mut self, chain: usize, batch: &Batch<D>, goal: Goal) {
        let trace = &mut self.run.traces[chain];
        trace.record(&batch.energies, goal.all_chains);
        let proposals_per_draw = self.run.chains[chain].tally.proposed / trace.count.max(1);
        // A kernel need not count its proposals, but a step is at least one.
        let work_per_draw = proposals_per_draw.max(goal.thin);
        self.run.snapshots[chain].absorb(&batch.camera, batch.energies.len() as u64, work_per_draw);
    }

    /// Takes up to `steps` steps without keeping any, and returns how many it took.
    fn skip(&mut self, steps: u64) -> Result<u64, McmcError> {
        let steps = steps.min(self.most_steps);
        Ok(self.round(1, steps, &|_| ())?.map_or(0, |_| steps))
    }

    /// `None` if a step was interrupted, which voids the round.
    fn round<D: Send>(
        &mut self,
        draws: u64,
        thin: u64,
        read: &(impl Fn(&T::State) -> D + Sync),
    ) -> Result<Option<Vec<Batch<D>>>, McmcError> {
        let started = Instant::now();
        let may_be_voided = self.kernel.can_stall() && self.watch.can_stop();
        let backup = may_be_voided.then(|| self.run.chains.clone());

        let batches = self.advance_all(draws, thin, read);
        if let (None, Some(backup)) = (&batches, backup) {
            self.run.chains = backup;
        }

        let fitting = (draws * thin) as f64 * ROUND_TIME.div_duration_f64(started.elapsed());
        let longest = self.most_steps.saturating_mul(ROUND_GROWTH);
        self.most_steps = (fitting as u64).clamp(1, longest);

        for (chain, batch) in batches.iter().flatten().enumerate() {
            if let Some(reason) = batch.broken_rule.clone() {
                return Err(McmcError::BrokenRule { chain, reason });
            }
        }
        Ok(batches)
    }

    fn advance_all<D: Send>(
        &mut self,
        draws: u64,
        thin: u64,
        read: &(impl Fn(&T::State) -> D + Sync),
    ) -> Option<Vec<Batch<D>>> {
        let Self {
            target,
            kernel,
            watch,
            ..
        } = *self;
        let empty_batch = |snapshots: &Snapshots| Batch {
            energies: Vec::with_capacity(draws as usize),
            draws: Vec::with_capacity(draws as usize),
            camera: snapshots.camera(),
            broken_rule: None,
        };
        let advance_group = |(chains, snapshots): (&mut [Chain<T::State>], &[Snapshots])| {
            let mut batches: Vec<Batch<D>> = snapshots.iter().map(empty_batch).collect();
            let mut keep = |position: usize, state: &T::State| {
                let batch = &mut batches[position];
                let energy = target.energy(state);
                if !energy.is_finite() && batch.broken_rule.is_none() {
                    batch.broken_rule = target.broken_rule(state);
                }
                batch.energies.push(energy);
                batch.draws.push(read(state));
                if batch.camera.is_due(batch.energies.len()) {
                    batch.camera.shoot(&target.indicators(state));
                }
            };
            watch.interruptible(|| kernel.advance(target, chains, draws, thin, &mut keep))?;
            Some(batches)
        };

        let Run {
            chains, snapshots, ..
        } = &mut *self.run;
        // Groups are made smaller where that is needed to give every thread one.
        let size = kernel
            .group_size()
            .clamp(1, chains.len().div_ceil(watch.threads()));
        let groups: Option<Vec<Vec<Batch<D>>>> = if watch.threads() == 1 {
            let groups = chains.chunks_mut(size).zip(snapshots.chunks(size));
            groups.map(advance_group).collect()
        } else {
            let groups = chains.par_chunks_mut(size).zip(snapshots.par_chunks(size));
            watch.install(|| groups.map(advance_group).collect())
        };
        Some(groups?.into_iter().flatten().collect())
    }
}
