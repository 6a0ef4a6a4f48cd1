//! The arithmetic that the walkers share.
//!
//! A variable's *gap* is the energy with it at 1 minus that with it at 0. In a QUBO, that of `j` is
//! `h_j + Σ_i J_ij·x_i`.

use isoweight_model::{Model, Row};

/// A change under this share of the sum of the terms' sizes is taken for rounding.
const ROUNDING: f64 = 1e-14;

/// The change in energy that may be no more than rounding.
#[inline(always)]
pub(crate) fn rounding(qubo: &Model) -> f64 {
    ROUNDING * qubo.ordinary_sizes().sum
}

/// About the work of looking at every gap, and then of flipping one variable.
pub(crate) fn flip_work(qubo: &Model) -> u64 {
    let count = qubo.variables();
    (30 + count / 6 + spreading_work(qubo)) as u64
}

/// About the work of making all the gaps afresh.
pub(crate) fn loading_work(qubo: &Model, ones: usize) -> u64 {
    let count = qubo.variables();
    (3 * count + ones * (5 + spreading_work(qubo))) as u64
}

fn spreading_work(qubo: &Model) -> usize {
    let count = qubo.variables();
    if qubo.is_dense() {
        count / 8
    } else {
        2 * qubo.coupling_count() / count
    }
}

/// Updates the gaps for adding `change`, which is 1 or −1, to variable `i`.
#[inline(always)]
pub(crate) fn spread(qubo: &Model, i: usize, change: f64, gaps: &mut [f64]) {
    match qubo.row(i) {
        Row::Sparse(neighbours) => {
            for neighbour in neighbours {
                gaps[neighbour.index as usize] += change * neighbour.weight;
            }
        }
        Row::Dense(couplings) => {
            for (gap, coupling) in gaps.iter_mut().zip(couplings) {
                *gap += change * coupling;
            }
        }
    }
}

/// Recomputes the sums that a huge penalty has passed through, and so robbed of their digits.
pub(crate) fn resum(qubo: &Model, bits: &[u8], energy: &mut f64, gaps: &mut [f64]) {
    let Some(bins) = qubo.bins() else { return };
    *energy = bins.energy(qubo, bits).total();
    for (i, gap) in gaps.iter_mut().enumerate() {
        *gap = bins.field(qubo, i, |j| bits[j].into()).total();
    }
}

/// One instruction, where `f64::min` takes more to treat NaN on either side alike.
#[inline(always)]
pub(crate) fn lesser(least: f64, cost: f64) -> f64 {
    if cost < least { cost } else { least }
}
