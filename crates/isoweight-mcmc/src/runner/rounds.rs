//! Chains advance together in short rounds. Between rounds they all stand at the same step, which
//! is where draws are handed over and the clock is read. The length of a round follows the clock
//! but cannot affect the draws.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{Observer, Run};
use crate::{Chain, Kernel, Stop, Tally, Target, Watch};

const ROUND_TIME: Duration = Duration::from_millis(40);
/// Bounds the draws that wait for the observer, over all chains.
const ROUND_DRAWS: usize = 1 << 18;

pub(super) struct Rounds<'a, T: Target, K: ?Sized> {
    target: &'a T,
    kernel: &'a K,
    watch: &'a Watch,
    run: &'a mut Run<T::State>,
    /// The most steps in the next round.
    stride: u64,
}

/// What one chain kept in one round.
#[repr(align(128))]
struct Batch<D> {
    energies: Vec<f64>,
    draws: Vec<D>,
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
            stride: 1,
        }
    }

    fn may_go_on(&mut self) -> bool {
        self.run.stop = self.run.stop.or_else(|| self.watch.stop());
        self.run.stop.is_none()
    }

    pub(super) fn burn_in(&mut self, steps: u64) {
        while self.run.burned < steps && self.may_go_on() {
            self.run.burned += self.skip(steps - self.run.burned);
            self.run
                .chains
                .iter_mut()
                .for_each(|chain| chain.tally = Tally::default());
            self.watch.report("burn-in", self.run.burned, steps);
        }
    }

    pub(super) fn sample<D: Send>(
        &mut self,
        (steps, thin, all_chains): (u64, u64, usize),
        read: impl Fn(&T::State) -> D + Sync,
        observer: &mut impl Observer<D>,
    ) {
        let most_draws = (ROUND_DRAWS / self.run.chains.len()) as u64;
        while self.run.steps < steps && self.may_go_on() {
            let started = Instant::now();
            let (left, to_next_draw) = (steps - self.run.steps, thin - self.run.steps % thin);
            let mut batches = Vec::new();
            if to_next_draw > left.min(self.stride) {
                self.run.steps += self.skip(left);
            } else {
                let draws = if to_next_draw == thin {
                    (left.min(self.stride) / thin).min(most_draws)
                } else {
                    1
                };
                batches = self.round(draws, to_next_draw, &read);
                self.run.steps += draws * to_next_draw;
            }
            self.run.sampling_time += started.elapsed();
            for (chain, batch) in batches.into_iter().enumerate() {
                self.run.record(chain, &batch.energies, all_chains);
                if observer.observe(chain, batch.draws).is_break() {
                    self.run.stop = Some(Stop::Observer);
                }
            }
            self.watch.report("sampling", self.run.steps, steps);
        }
    }

    /// Takes up to `steps` steps without keeping any, and returns how many it took.
    fn skip(&mut self, steps: u64) -> u64 {
        let steps = steps.min(self.stride);
        self.round(1, steps, &|_| ());
        steps
    }

    fn round<D: Send>(
        &mut self,
        draws: u64,
        thin: u64,
        read: &(impl Fn(&T::State) -> D + Sync),
    ) -> Vec<Batch<D>> {
        let started = Instant::now();
        let (target, kernel, room) = (self.target, self.kernel, draws as usize);
        let group = kernel
            .group_size()
            .clamp(1, self.run.chains.len().div_ceil(self.watch.threads()));
        let advance = |chains: &mut [Chain<T::State>]| {
            let empty = |_| Batch {
                energies: Vec::with_capacity(room),
                draws: Vec::with_capacity(room),
            };
            let mut batches: Vec<Batch<D>> = (0..chains.len()).map(empty).collect();
            kernel.advance(target, chains, draws, thin, &mut |position, state| {
                batches[position].energies.push(target.energy(state));
                batches[position].draws.push(read(state));
            });
            batches
        };
        let chains = &mut self.run.chains;
        let batches = if self.watch.threads() == 1 {
            chains.chunks_mut(group).flat_map(advance).collect()
        } else {
            self.watch.install(|| {
                chains
                    .par_chunks_mut(group)
                    .flat_map_iter(advance)
                    .collect()
            })
        };
        let fitting = (draws * thin) as f64 * ROUND_TIME.div_duration_f64(started.elapsed());
        self.stride = (fitting as u64).clamp(1, self.stride.saturating_mul(8));
        batches
    }
}
