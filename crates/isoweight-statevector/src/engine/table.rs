//! A cost, or its phase, for every setting of some qubits, in a few operations an entry.

use std::ops::Range;

use num_complex::Complex64;

use crate::Cost;

/// What a term of the cost contributes. Energies combine by adding, and phases by multiplying.
pub(super) trait Contribution: Copy {
    const NOTHING: Self;

    fn combine(self, other: Self) -> Self;
}

impl Contribution for f64 {
    const NOTHING: Self = 0.0;

    #[inline]
    fn combine(self, other: Self) -> Self {
        self + other
    }
}

impl Contribution for Complex64 {
    const NOTHING: Self = Self::ONE;

    #[inline]
    fn combine(self, other: Self) -> Self {
        self * other
    }
}

/// For each setting of `qubits`, combines `contribution(coefficient)` over the cost's terms among
/// them that are switched on. Qubits that the cost lacks have no terms.
///
/// Each qubit doubles the table. The entries with it on are those with it off, combined with the
/// effect of turning it on.
pub(super) fn table_by_doubling<T: Contribution>(
    cost: &Cost,
    qubits: Range<usize>,
    contribution: impl Fn(f64) -> T,
) -> Vec<T> {
    let mut table = vec![T::NOTHING; 1 << qubits.len()];
    for (bit, qubit) in qubits.clone().enumerate() {
        let field = match cost.linear.get(qubit) {
            Some(&coefficient) => contribution(coefficient),
            None => T::NOTHING,
        };
        let mut couplings = vec![None; bit];
        for pair in &cost.pairs {
            if pair.high == qubit && pair.low >= qubits.start {
                couplings[pair.low - qubits.start] = Some(contribution(pair.weight));
            }
        }

        let filled = 1 << bit;
        let (off, on) = table[..2 * filled].split_at_mut(filled);
        write_effects(field, &couplings, on);
        for (on, off) in on.iter_mut().zip(off) {
            *on = on.combine(*off);
        }
    }
    table
}

/// The effect of turning a qubit on, for each setting of the earlier ones: its field, and its
/// couplings to those of them that are on. This table too doubles with each of them.
fn write_effects<T: Contribution>(field: T, couplings: &[Option<T>], effects: &mut [T]) {
    effects[0] = field;
    for (earlier, &coupling) in couplings.iter().enumerate() {
        let filled = 1 << earlier;
        effects.copy_within(..filled, filled);
        if let Some(coupling) = coupling {
            for effect in &mut effects[filled..2 * filled] {
                *effect = effect.combine(coupling);
            }
        }
    }
}
