//! From an entrant's result in the race to its time for one independent draw.

use super::entrant::Entrant;
use super::race::{FINISH, Outcome};

/// The longer steps, as multiples of its usual one, that are tried for a kernel with a costly
/// ending.
const STRETCHES: [f64; 4] = [1.4, 2.0, 2.8, 4.0];
/// A step of single moves is cut short, but to no less than this share, if the race took fewer than
/// this many. Most of a longer one would be wasted on a chain that has already forgotten its past.
const SHORTEST_STEP: f64 = 0.25;
const FEWEST_STEPS: f64 = 8.0;
/// The race sees the quick modes, and the slow ones that rule the overlap decay this much slower.
/// Tuned.
const SLOW_MODES: f64 = 1.5;

#[derive(Debug, Clone, Copy)]
pub(super) struct Forecast {
    /// In modelled nanoseconds.
    pub(super) time: f64,
    /// The length of step that takes least.
    pub(super) stretch: f64,
}

impl Forecast {
    pub(super) fn of(entrant: &Entrant, outcome: Outcome) -> Self {
        // If the distance left falls as exp(−λ·steps), the overlap's autocorrelation falls twice as
        // fast. Its sum over all lags, 1 + 2·Σρ, is then coth λ.
        let rate = -(1.0 - FINISH).ln() / outcome.steps / SLOW_MODES;
        let moving = entrant.cost_in_use.of_tally(outcome.tally) / outcome.steps_taken;
        let at = |stretch: f64| Self {
            time: (stretch * moving + entrant.cost_in_use.ending) / (stretch * rate).tanh(),
            stretch,
        };
        if entrant.stretched.is_none() {
            let can_be_cut = entrant.repeats > 1;
            let share = (outcome.steps / FEWEST_STEPS).clamp(SHORTEST_STEP, 1.0);
            return at(if can_be_cut { share } else { 1.0 });
        }
        // Where nothing got to the finish, all the times are infinite, and the step stays as it is.
        let sooner = |best: Self, next: Self| if next.time < best.time { next } else { best };
        STRETCHES.into_iter().map(at).fold(at(1.0), sooner)
    }
}
