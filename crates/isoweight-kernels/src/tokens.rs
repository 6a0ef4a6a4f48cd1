//! A state as its departures from a fixed *background* state.
//!
//! In each pool the background has the bit that most variables have, and a variable that differs
//! from it holds a *token*. So tokens are the ones where ones are few, and the zeros where zeros
//! are few, and a kernel that works on tokens is as fast for either.

use isoweight_model::{Bound, ConstrainedModel, Row};

use crate::bits::list_positions;
use crate::state::span;

/// The model as a QUBO in the tokens: `E = E₀ + Σ a_i + Σ_{i<j} s_i·s_j·J_ij`, summed over them.
#[derive(Debug)]
pub(crate) struct Background {
    bits: Vec<u8>,
    /// E₀.
    energy: f64,
    /// For each variable.
    terms: Vec<Term>,
}

#[derive(Debug, Clone, Copy)]
struct Term {
    /// `s_i`, the change that a token makes to the variable's value.
    step: f64,
    /// `a_i`, the change in energy that a lone token makes.
    lone_energy: f64,
}

/// The tokens of a state, in buffers that are used again.
#[derive(Default)]
pub(crate) struct Tokens {
    flags: Vec<u8>,
    slots: Vec<u32>,
    count: usize,
}

impl Tokens {
    /// 1 for each variable that holds one, and 0 for the others.
    #[inline(always)]
    pub(crate) fn flags(&self) -> &[u8] {
        &self.flags
    }

    /// Those that hold one, ascending.
    #[inline(always)]
    pub(crate) fn variables(&self) -> &[u32] {
        &self.slots[..self.count]
    }
}

/// Whether the tokens of a pool are its zeros.
fn is_mostly_ones(pool: &Bound) -> bool {
    pool.count().low() + pool.count().high() > pool.span().len()
}

impl Background {
    pub(crate) fn of(problem: &ConstrainedModel) -> Self {
        let model = problem.model();
        let bits = background_bits(problem);
        let levels = model.vartype().levels();
        let values: Vec<f64> = bits.iter().map(|&bit| levels[usize::from(bit)]).collect();
        let mut background = Self {
            bits,
            energy: model.offset(),
            terms: Vec::with_capacity(values.len()),
        };
        for (i, (&value, &linear)) in values.iter().zip(model.linear()).enumerate() {
            let of_couplings = dot(model.row(i), &values);
            // Each coupling is met from both its ends.
            background.energy += value * (linear + of_couplings / 2.0);
            let step = (1.0 - 2.0 * f64::from(background.bits[i])) * span(model);
            let lone_energy = step * (linear + of_couplings);
            background.terms.push(Term { step, lone_energy });
        }
        background
    }

    pub(crate) fn bits(&self) -> &[u8] {
        &self.bits
    }

    /// E₀.
    pub(crate) fn own_energy(&self) -> f64 {
        self.energy
    }

    /// `a_i`.
    #[inline(always)]
    pub(crate) fn lone_energy(&self, variable: usize) -> f64 {
        self.terms[variable].lone_energy
    }

    /// `s_i`.
    pub(crate) fn step(&self, variable: usize) -> f64 {
        self.terms[variable].step
    }

    #[inline(always)]
    pub(crate) fn find_tokens(&self, bits: &[u8], tokens: &mut Tokens) {
        tokens.flags.resize(self.bits.len(), 0);
        for ((flag, bit), background) in tokens.flags.iter_mut().zip(bits).zip(&self.bits) {
            *flag = bit ^ background;
        }
        tokens.slots.resize(self.bits.len() + u8::BITS as usize, 0);
        tokens.count = list_positions(&tokens.flags, 1, &mut tokens.slots);
    }
}

fn dot(row: Row, values: &[f64]) -> f64 {
    match row {
        Row::Dense(row) => row.iter().zip(values).map(|(a, b)| a * b).sum(),
        Row::Sparse(row) => row
            .iter()
            .map(|n| n.weight * values[n.index as usize])
            .sum(),
    }
}

fn background_bits(problem: &ConstrainedModel) -> Vec<u8> {
    let count = problem.model().variables();
    let Some(layout) = problem.layout() else {
        let is_one = problem.weight().is_some_and(|ones| 2 * ones > count);
        return vec![is_one.into(); count];
    };
    let mut bits = layout.fixed_bits().to_vec();
    for &pool in layout.pools() {
        for &member in layout.members(pool) {
            bits[member as usize] = is_mostly_ones(&layout.bounds()[pool]).into();
        }
    }
    bits
}
