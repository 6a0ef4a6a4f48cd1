//! The energy of a sparse model, summed afresh for each draw.
//!
//! That takes about as long as a sweep in the lanes, so the terms are laid out for it. Each
//! coupling is filed under one of its ends, every variable has room for as many, and only the
//! [tokens](crate::tokens) are visited. No branch then depends on the state.

use isoweight_model::ConstrainedModel;

use crate::tokens::{Background, Tokens};

#[derive(Debug)]
pub(super) struct EnergySum {
    background: Background,
    /// The couplings that each variable has room for.
    width: usize,
    /// The other end of each of those, and its energy if both ends hold tokens.
    others: Vec<u32>,
    energies: Vec<f64>,
    /// The couplings that found no room.
    overflow: Vec<([u32; 2], f64)>,
}

/// Buffers that a thread keeps.
#[derive(Default)]
pub(super) struct Scratch {
    tokens: Tokens,
    /// 1 for each token, and 0 for each other variable.
    values: Vec<f64>,
}

impl EnergySum {
    pub(super) fn of(problem: &ConstrainedModel) -> Self {
        let model = problem.model();
        let count = model.variables();
        let width = model.coupling_count().div_ceil(count).max(1);
        let mut sum = Self {
            background: Background::of(problem),
            width,
            others: vec![0; count * width],
            energies: vec![0.0; count * width],
            overflow: Vec::new(),
        };
        let mut filed = vec![0; count];
        // A coupling goes to the end that would be left with the smaller load if it took all that
        // are still to come.
        let mut loads: Vec<usize> = (0..count).map(|i| model.row(i).iter().count()).collect();
        for (i, j, coupling) in model.couplings() {
            let energy = sum.background.step(i) * sum.background.step(j) * coupling;
            let burden = |end: usize| (filed[end] == width, loads[end]);
            let (own, other) = if burden(i) <= burden(j) {
                (i, j)
            } else {
                (j, i)
            };
            loads[other] -= 1;
            if filed[own] == width {
                sum.overflow.push(([i as u32, j as u32], energy));
                continue;
            }
            sum.others[own * width + filed[own]] = other as u32;
            sum.energies[own * width + filed[own]] = energy;
            filed[own] += 1;
        }
        sum
    }

    #[inline(always)]
    pub(super) fn of_bits(&self, bits: &[u8], scratch: &mut Scratch) -> f64 {
        let Scratch { tokens, values } = scratch;
        self.background.find_tokens(bits, tokens);
        values.resize(bits.len(), 0.0);
        for (value, &flag) in values.iter_mut().zip(tokens.flags()) {
            *value = flag.into();
        }
        // Saying the narrowest widths outright lets the compiler unroll them.
        let of_rows = match self.width {
            1 => self.of_rows(1, tokens.variables(), values),
            2 => self.of_rows(2, tokens.variables(), values),
            3 => self.of_rows(3, tokens.variables(), values),
            width => self.of_rows(width, tokens.variables(), values),
        };
        let of_coupling =
            |&([i, j], energy): &([u32; 2], f64)| energy * values[i as usize] * values[j as usize];
        let of_overflow: f64 = self.overflow.iter().map(of_coupling).sum();
        self.background.own_energy() + (of_rows + of_overflow)
    }

    #[inline(always)]
    fn of_rows(&self, width: usize, tokens: &[u32], values: &[f64]) -> f64 {
        let others = &self.others[..];
        let energies = &self.energies[..others.len()];
        let mut total = 0.0;
        for &token in tokens {
            let row = token as usize * width..(token as usize + 1) * width;
            let mut of_token = self.background.lone_energy(token as usize);
            for (&other, energy) in others[row.clone()].iter().zip(&energies[row]) {
                of_token += energy * values[other as usize];
            }
            total += of_token;
        }
        total
    }
}
