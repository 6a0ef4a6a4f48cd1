//! What a job makes of its draws, and what it does next.

use isoweight_mcmc::diagnostics::{Audit, Worst};

use super::chains::Chains;
use super::plan::Plan;
use super::standing::Standing;

/// Draws are thinned until this many of them, at most, are worth one. Thinning so far costs under
/// a tenth of the effective sample size of a chain whose correlations decay exponentially.
const DRAWS_PER_EFFECTIVE_DRAW: f64 = 2.5;
/// The window must span this many of the longest autocorrelation time that any check has measured.
/// Otherwise a chain that has left a minor mode takes with it all sign that the mode exists.
const SPAN_IN_SLOWEST_TIMES: f64 = 16.0;
/// Stuck chains show an autocorrelation time about as long as their window, and so do chains that
/// are still relaxing. Replica exchange waits for a window this many times its threshold.
const PATIENCE: f64 = 4.0;
/// A cold tether makes long excursions, so its sweeps have many proposals. Each then counts as
/// several, up to this many.
const MOST_SURCHARGE: f64 = 16.0;

/// From one check to the next, the window grows by a factor in this range.
const LEAST_GROWTH: f64 = 1.125;
const MOST_GROWTH: f64 = 2.0;
/// It aims this much past the goal, so as not to fall just short.
const OVERSHOOT: f64 = 1.05;

/// Jumps mix the known modes, but only a round trip can bring a new one. After T trips, the modes
/// that none has found hold about 1/T of the probability. With this many times √ESS trips, that
/// is half the standard error of a share of one half. There must also be one for each ladder.
const TRIPS_PER_ROOT_ESS: f64 = 4.0;
/// A pair of rungs that trades less often than this holds up the whole ladder.
const POOR_EXCHANGE_RATE: f64 = 0.1;
/// Such a ladder is fitted again after this many rounds, and then each time after more.
const ROUNDS_BEFORE_REFIT: u64 = 512;
const REFIT_BACK_OFF: u64 = 4;

/// A way in which the draws miss the goal.
#[derive(Debug, Clone, Copy)]
pub(super) enum Shortfall {
    /// There are too few to audit, or fewer than the goal and all alike.
    Draws,
    Ess(Worst),
    RHat(Worst),
    /// The window is short beside an autocorrelation time that was measured earlier.
    Span {
        slowest: f64,
    },
    /// Too few replicas have gone from hot to cold and back.
    RoundTrips {
        made: u64,
    },
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Verdict {
    Reached,
    /// Run on, until the window has this many draws of each chain.
    Lengthen(usize),
    Thin,
    Exchange,
    RefitLadder,
    /// The goal needs more draws than can be held.
    OutOfRoom,
}

pub(super) struct Check<'a> {
    pub(super) plan: &'a Plan,
    pub(super) standing: &'a Standing,
    pub(super) audit: &'a Audit,
}

impl Check<'_> {
    fn draws(&self) -> f64 {
        (self.plan.chains * self.standing.window.length()) as f64
    }

    /// Draws that are all the same count in full, as they do in ArviZ.
    pub(super) fn least_ess(&self) -> f64 {
        self.audit.least_ess.map_or(self.draws(), |worst| worst.ess)
    }

    /// The steps of one chain that are worth an independent draw of the slowest quantity.
    pub(super) fn autocorrelation_time(&self) -> f64 {
        self.standing.window.thin as f64 * self.draws() / self.least_ess()
    }

    pub(super) fn shortfalls(&self) -> Vec<Shortfall> {
        let mut shortfalls = Vec::new();
        if self.least_ess() < self.plan.ess as f64 {
            let least = self.audit.least_ess;
            shortfalls.push(least.map_or(Shortfall::Draws, Shortfall::Ess));
        }
        let is_apart = |worst: &Worst| worst.r_hat >= Audit::HIGHEST_R_HAT;
        let apart = self.audit.greatest_r_hat.filter(is_apart);
        shortfalls.extend(apart.map(Shortfall::RHat));
        let slowest = self.standing.slowest;
        if (self.standing.window.steps() as f64) < SPAN_IN_SLOWEST_TIMES * slowest {
            shortfalls.push(Shortfall::Span { slowest });
        }
        let trips = self.standing.chains.round_trips();
        let wanted = TRIPS_PER_ROOT_ESS * (self.plan.ess as f64).sqrt();
        let too_few = trips.filter(|&made| (made as f64) < wanted.max(self.plan.chains as f64));
        shortfalls.extend(too_few.map(|made| Shortfall::RoundTrips { made }));
        shortfalls
    }

    /// `steps_per_sweep` are those of the job's own kernel.
    pub(super) fn verdict(&self, steps_per_sweep: u64) -> Verdict {
        if self.shortfalls().is_empty() {
            return Verdict::Reached;
        }
        if self.calls_for_exchange(steps_per_sweep) {
            return Verdict::Exchange;
        }
        if self.has_poor_ladder() {
            return Verdict::RefitLadder;
        }
        let length = self.standing.window.length();
        let has_room = length as f64 * LEAST_GROWTH <= self.plan.most_length as f64;
        let is_full = length >= self.plan.full_length || !has_room;
        if is_full && self.plan.thin.is_none() && self.would_gain_by_thinning() {
            Verdict::Thin
        } else if has_room {
            Verdict::Lengthen(self.next_length())
        } else {
            Verdict::OutOfRoom
        }
    }

    fn calls_for_exchange(&self, steps_per_sweep: u64) -> bool {
        let Standing { chains, window, .. } = self.standing;
        let Chains::Single(run) = chains else {
            return false;
        };
        let steps_per_sweep = steps_per_sweep as f64;
        let [chains, _, variables] = window.draws.shape().map(|size| size as f64);
        let usual_proposals = run.steps() as f64 / steps_per_sweep * chains * variables;
        let surcharge = (run.tally().proposed as f64 / usual_proposals).clamp(1.0, MOST_SURCHARGE);

        let slow = self.plan.slow_sweeps * steps_per_sweep / surcharge;
        let has_waited = window.steps() as f64 >= PATIENCE * slow;
        has_waited && self.autocorrelation_time() > slow && self.plan.has_room_for_ladders()
    }

    /// A ladder is tuned on a short run, which may not have met the transition that splits it.
    fn has_poor_ladder(&self) -> bool {
        let Standing { chains, refits, .. } = self.standing;
        let wait = ROUNDS_BEFORE_REFIT.saturating_mul(REFIT_BACK_OFF.saturating_pow(*refits));
        let has_waited = self.standing.window.steps() >= wait;
        let can_grow = |rungs| rungs < self.plan.most_rungs;
        let is_poor = |rate: &f64| *rate < POOR_EXCHANGE_RATE;
        has_waited
            && chains.rungs().is_some_and(can_grow)
            && chains.exchange_rates().iter().any(is_poor)
    }

    /// Either the draws repeat each other, or there are enough and only more steps are needed.
    fn would_gain_by_thinning(&self) -> bool {
        let ess = self.least_ess();
        ess * DRAWS_PER_EFFECTIVE_DRAW < self.draws() || ess >= self.plan.ess as f64
    }

    /// The effective sample size grows in proportion to the length, and R-hat − 1 falls so.
    fn next_length(&self) -> usize {
        let for_ess = self.plan.ess as f64 / self.least_ess();
        let r_hat = self.audit.greatest_r_hat.map_or(1.0, |worst| worst.r_hat);
        let for_r_hat = (r_hat - 1.0) / (Audit::HIGHEST_R_HAT - 1.0);
        let growth = (OVERSHOOT * for_ess.max(for_r_hat)).clamp(LEAST_GROWTH, MOST_GROWTH);
        let length = self.standing.window.length();
        let wanted = (growth * length as f64).ceil() as usize;
        self.plan.next_stop(length, wanted)
    }
}

/// The length at the next check, when thinning has just halved the window to `length` and the last
/// check found `ess`. A check that is sure to call for more thinning is put off until it can.
pub(super) fn length_after_thinning(plan: &Plan, length: usize, ess: f64) -> usize {
    let is_far_off = ess * DRAWS_PER_EFFECTIVE_DRAW < (plan.chains * length) as f64;
    let growth = if is_far_off {
        MOST_GROWTH
    } else {
        LEAST_GROWTH
    };
    plan.next_stop(length, (growth * length as f64).ceil() as usize)
}
