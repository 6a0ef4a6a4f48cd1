//! `exp(−iγE)` from each amplitude's energy, by a power series in vector lanes.

use std::f64::consts::{PI, TAU};

use pulp::Simd;

use crate::engine::cell::Cell;
use crate::engine::instructions::vectorised;
use crate::engine::lanes::{LANES, Lanes, ZEROS, mul, mul_add, mul_sub};

/// Within a quarter turn, the first term left out is below `(π/2)²² / 22!`, or 2·10⁻¹⁷.
const ORDERS: usize = 22;
/// `1/k!` for each order `k`.
const RECIPROCAL_FACTORIALS: [f64; ORDERS] = {
    let mut table = [1.0; ORDERS];
    let mut order = 1;
    while order < ORDERS {
        table[order] = table[order - 1] / order as f64;
        order += 1;
    }
    table
};

vectorised! {
    /// Multiplies `state` by `exp(−iγE)`.
    pub(super) fn apply<'a>(simd, gamma: f64, energies: &'a [Lanes], state: &'a mut [Cell]) {
        for (cell, energy) in state.iter_mut().zip(energies) {
            *cell = cell.times(simd, phases(simd, -gamma, *energy));
        }
    }
}

vectorised! {
    /// Undoes that on both vectors, and returns `Im⟨adjoint|E|state⟩`.
    pub(super) fn unwind<'a>(
        simd,
        gamma: f64,
        energies: &'a [Lanes],
        state: &'a mut [Cell],
        adjoint: &'a mut [Cell],
    ) -> f64 {
        let mut sums = ZEROS;
        for ((state, adjoint), energy) in state.iter_mut().zip(adjoint).zip(energies) {
            let phase = phases(simd, gamma, *energy);
            let cross = adjoint.add_cross(simd, *state, ZEROS);
            sums = mul_add(simd, cross, *energy, sums);
            *state = state.times(simd, phase);
            *adjoint = adjoint.times(simd, phase);
        }
        sums.iter().sum()
    }
}

/// `exp(i·rate·energy)`. Whole turns are dropped, and the series is summed for half of what is
/// left, where it is short. Squaring then doubles the angle.
#[inline(always)]
fn phases<S: Simd>(simd: S, rate: f64, energies: Lanes) -> Cell {
    let mut half_angles = mul(simd, energies, [rate / TAU; LANES]);
    for turns in &mut half_angles {
        *turns = PI * (*turns - turns.round_ties_even());
    }
    let squares = mul(simd, half_angles, half_angles);

    // Horner's rule, on the even orders for the cosine and the odd ones for the sine.
    let mut cos = ZEROS;
    let mut sin_over_angle = ZEROS;
    for &[even, odd] in RECIPROCAL_FACTORIALS.as_chunks().0.iter().rev() {
        cos = mul_sub(simd, squares, cos, [even; LANES]);
        sin_over_angle = mul_sub(simd, squares, sin_over_angle, [odd; LANES]);
    }
    let root = Cell {
        re: cos,
        im: mul(simd, sin_over_angle, half_angles),
    };
    root.times(simd, root)
}
