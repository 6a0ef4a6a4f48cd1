//! The logarithm of the number of feasible states.

use statrs::function::factorial::ln_binomial;

use super::combine::over_pools;
use crate::Layout;

/// A term whose logarithm is this far below the greatest does not show in their sum.
const NEGLIGIBLE: f64 = 45.0;

impl Layout {
    pub(super) fn log_state_count(&self) -> f64 {
        let of_cell = |cell, ones| ln_binomial(self.members(cell).len() as u64, ones as u64);
        let convolve = |first: &[f64], second: &[f64]| {
            let last = first.len() - 1;
            log_sum_of_concave(first.len(), |i| first[i] + second[last - i])
        };
        let pools = over_pools(self, of_cell, convolve);
        let log_sum = |logs: &[f64]| log_sum_of_concave(logs.len(), |i| logs[i]);
        pools.iter().map(|pool| log_sum(&pool.values)).sum()
    }
}

/// `ln Σ exp(log(i))` over `0..terms`, where `log` is concave.
///
/// Binomial coefficients are log-concave, and cutting off the ends or convolving keeps them so.
/// The sum can therefore start at the one peak, and stop on each side where the terms fade.
fn log_sum_of_concave(terms: usize, log: impl Fn(usize) -> f64) -> f64 {
    let mut peak = 0;
    let mut last = terms - 1;
    while peak < last {
        let middle = peak.midpoint(last);
        if log(middle) < log(middle + 1) {
            peak = middle + 1;
        } else {
            last = middle;
        }
    }
    let greatest = log(peak);
    let below_peak = |i| log(i) - greatest;
    let matters = |log: &f64| *log > -NEGLIGIBLE;
    let before = (0..peak).rev().map(below_peak).take_while(matters);
    let after = (peak..terms).map(below_peak).take_while(matters);
    greatest + before.chain(after).map(f64::exp).sum::<f64>().ln()
}
