//! Fits a pool's leash to some states. Any leash is exact; a good one lets flips through and keeps
//! the count near home.

use super::leash::Leash;
use super::pool::Pool;
use super::position::Position;
use super::table::Table;
use crate::pull::FlipOdds;
use crate::vector::BLOCK;

/// The leash and the couplings together are to be as stiff as 1 over the variance of a free count,
/// within these limits. A softer leash passes more flips, but makes the length of a step more
/// erratic. Tuned.
const SOFTEST: f64 = 0.025;
const STIFFEST: f64 = 0.4;
/// Which places are lively depends on κ, and κ on which are lively, so both are fitted in turn.
const ROUNDS: usize = 2;
/// The mean coupling is taken from this many rows of the table.
const SAMPLED_ROWS: usize = 32;

pub(super) fn balanced_leash(
    table: &Table,
    pool: &Pool,
    nats_per_quantum: f64,
    positions: &[Position],
) -> Leash {
    let sample = Sample {
        pool,
        nats_per_quantum,
        positions,
    };
    let mut stiffness = SOFTEST;
    let mut potential = sample.balancing_potential(stiffness);
    let mut variance = 0.0;
    for _ in 0..ROUNDS {
        // A place that is taken with the chance p flips with the chance 2p(1 − p), twice its
        // variance.
        let chances = sample.flip_chances(potential, stiffness);
        let free_precision = 2.0 / chances.iter().sum::<f64>();
        let wanted = free_precision.clamp(SOFTEST, STIFFEST);
        variance = (free_precision + 2.0 * wanted).recip();
        // A mean coupling J between the places that flip adds J·d²/2 to the energy.
        stiffness = wanted - nats_per_quantum * mean_coupling(table, pool, &chances) / 2.0;
        potential = sample.balancing_potential(stiffness);
    }
    Leash::taut(pool, nats_per_quantum, potential, stiffness, variance)
}

struct Sample<'a> {
    pool: &'a Pool,
    nats_per_quantum: f64,
    positions: &'a [Position],
}

impl Sample<'_> {
    /// Of a flip from home.
    fn log_odds(&self, position: &Position, place: usize, potential: f64, stiffness: f64) -> f64 {
        let of_token = potential - self.nats_per_quantum * f64::from(position.field(place));
        match position.is_taken(place) {
            true => -of_token - stiffness,
            false => of_token - stiffness,
        }
    }

    fn balancing_potential(&self, stiffness: f64) -> f64 {
        let mut odds = FlipOdds::default();
        for position in self.positions {
            for place in self.pool.places.clone() {
                let side = match position.is_taken(place) {
                    true => &mut odds.turning_off,
                    false => &mut odds.turning_on,
                };
                side.push(self.log_odds(position, place, 0.0, stiffness));
            }
        }
        odds.balance().unwrap_or(0.0)
    }

    /// For each place of the pool, the mean over the states.
    fn flip_chances(&self, potential: f64, stiffness: f64) -> Vec<f64> {
        let mean_at = |place| {
            let log_odds = |position| self.log_odds(position, place, potential, stiffness);
            let chance = |position| (1.0 + (-log_odds(position)).exp()).recip();
            self.positions.iter().map(chance).sum::<f64>() / self.positions.len().max(1) as f64
        };
        self.pool.places.clone().map(mean_at).collect()
    }
}

/// In quanta, between two places of a pool that are picked in proportion to `weights`.
fn mean_coupling(table: &Table, pool: &Pool, weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    if !total.is_normal() {
        return 0.0;
    }
    let weighted = || pool.places.clone().zip(weights);
    let mean_of_row = |place: usize| {
        let row = table.row(place);
        let coupling = |other: usize| row[other / BLOCK].0[other % BLOCK].cast_signed();
        let term = |(other, weight)| f64::from(coupling(other)) * weight;
        weighted().map(term).sum::<f64>() / total
    };
    // Rows are picked at even steps through the running sum of the weights.
    let mut sum = 0.0;
    let mut due = 0.5;
    for (place, weight) in weighted() {
        due += weight / total * SAMPLED_ROWS as f64;
        if due >= 1.0 {
            sum += due.floor() * mean_of_row(place);
            due = due.fract();
        }
    }
    sum / SAMPLED_ROWS as f64
}
