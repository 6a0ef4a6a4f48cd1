//! The draws that would be handed over if the job ended now.

use isoweight_mcmc::diagnostics::Draws;
use serde::{Deserialize, Serialize};

use super::plan::Plan;

/// Unless a burn-in is given, one step in this many is warm-up. So it grows with the run, and is
/// a dozen autocorrelation times or more by the time that R-hat passes.
const STEPS_PER_WARM_UP_STEP: u64 = 5;

#[derive(Serialize, Deserialize)]
pub(super) struct Window {
    pub(super) draws: Draws,
    /// The steps of each chain before the window.
    pub(super) burn_in: u64,
    pub(super) thin: u64,
}

impl Window {
    pub(super) fn new(plan: &Plan, variables: usize) -> Self {
        Self {
            draws: Draws::new(plan.chains, variables),
            burn_in: plan.burn_in.unwrap_or(0),
            thin: plan.thin.unwrap_or(1),
        }
    }

    /// The draws of each chain.
    pub(super) fn length(&self) -> usize {
        self.draws.per_chain()
    }

    /// The steps of each chain that the window spans.
    pub(super) fn steps(&self) -> u64 {
        self.length() as u64 * self.thin
    }

    /// Up to `count` packed states of each chain, with their energies.
    pub(super) fn first_draws(&self, count: usize) -> impl Iterator<Item = (&[u8], f64)> {
        let chains = self.draws.energies().into_iter().enumerate();
        chains.flat_map(move |(chain, energies)| {
            let draws = self.draws.packed(chain).zip(energies.iter().copied());
            draws.take(count)
        })
    }

    /// The first draws of each chain that have come to count as warm-up.
    fn stale(&self, plan: &Plan) -> usize {
        if plan.burn_in.is_some() {
            return 0;
        }
        let warm_up = (self.burn_in + self.steps()) / STEPS_PER_WARM_UP_STEP;
        (warm_up.saturating_sub(self.burn_in) / self.thin) as usize
    }

    /// The steps that the window will span once its warm-up is dropped.
    pub(super) fn steps_after_warm_up(&self, plan: &Plan) -> u64 {
        (self.length() - self.stale(plan)) as u64 * self.thin
    }

    pub(super) fn drop_warm_up(&mut self, plan: &Plan) {
        self.drop_first(self.stale(plan));
    }

    fn drop_first(&mut self, draws: usize) {
        self.draws.drop_first(draws);
        self.burn_in += draws as u64 * self.thin;
    }

    /// Keeps the last draw and every other one before it, so that later ones follow evenly.
    pub(super) fn double_thinning(&mut self) {
        self.drop_first(self.length() % 2);
        self.draws.keep_every_other();
        self.thin *= 2;
    }

    /// The further draws of each chain that leave at least `length` once warm-up is dropped. They
    /// make the number even, so that thinning never has to change a burn-in that was given.
    pub(super) fn draws_to_reach(&self, length: usize, plan: &Plan) -> usize {
        let mut more = length.saturating_sub(self.length()).max(1);
        if plan.burn_in.is_none() {
            more += 1 + more.div_ceil(STEPS_PER_WARM_UP_STEP as usize - 1);
        }
        more + (self.length() + more) % 2
    }
}
