//! The energy of a state, and its change under flips.
//!
//! The *field* on variable `i` is `h_i + Σ_j J_ij v_j`. The energy is linear in each variable, so a
//! change in `v_i` alone changes the energy by that change times the field.

use crate::error::check_index;
use crate::{Bins, ExactSum, Model, ModelError};

impl Model {
    /// Checks that `bits` has one 0 or 1 for each variable.
    ///
    /// # Errors
    /// [`ModelError::StateLength`] or [`ModelError::NotABit`] if it has not.
    pub fn check_state(&self, bits: &[u8]) -> Result<(), ModelError> {
        self.check_length(bits)?;
        match bits.iter().position(|&bit| bit > 1) {
            Some(index) => Err(ModelError::NotABit {
                index,
                value: bits[index],
            }),
            None => Ok(()),
        }
    }

    fn check_length(&self, bits: &[u8]) -> Result<(), ModelError> {
        if bits.len() == self.variables() {
            Ok(())
        } else {
            Err(ModelError::StateLength {
                found: bits.len(),
                expected: self.variables(),
            })
        }
    }

    /// The energy of a state, computed from scratch. Huge penalties that cancel do not swallow the
    /// ordinary terms.
    ///
    /// # Errors
    /// Unless `bits` has one 0 or 1 for each variable.
    pub fn energy(&self, bits: &[u8]) -> Result<f64, ModelError> {
        self.check_state(bits)?;
        if let Some(bins) = self.bins() {
            return Ok(bins.energy(self, bits).total());
        }
        let levels = self.vartype().levels();
        let value = |i: usize| levels[usize::from(bits[i])];
        // Each coupling is counted once, at its later end.
        let term = |i: usize| {
            let earlier = self.row(i).iter().take_while(|&(j, _)| j < i);
            let add = |field, (j, coupling): (usize, f64)| field + coupling * value(j);
            value(i) * earlier.fold(self.linear()[i], add)
        };
        let non_zero = (0..bits.len()).filter(|&i| value(i) != 0.0);
        Ok(self.offset() + non_zero.map(term).sum::<f64>())
    }

    /// The change in energy from flipping the listed variables. It reads only them and their
    /// neighbours, so a swap costs O(degree).
    ///
    /// # Errors
    /// If `bits` has the wrong length, if a value that is read is not 0 or 1, or if a listed
    /// variable does not exist or is listed twice.
    pub fn energy_change(&self, bits: &[u8], flipped: &[usize]) -> Result<f64, ModelError> {
        self.check_length(bits)?;
        let levels = self.vartype().levels();
        let value = |index: usize, flip: bool| match bits[index] {
            bit @ (0 | 1) => Ok(levels[usize::from(bit) ^ usize::from(flip)]),
            value => Err(ModelError::NotABit { index, value }),
        };
        // The flips are made one after another, so each sees the earlier ones as done.
        let mut change = 0.0;
        for (done, &i) in flipped.iter().enumerate() {
            check_index(i, bits.len())?;
            let earlier = &flipped[..done];
            if earlier.contains(&i) {
                return Err(ModelError::RepeatedVariable { index: i });
            }
            let mut field = self.linear()[i];
            for (j, weight) in self.row(i).iter() {
                field += weight * value(j, earlier.contains(&j))?;
            }
            let step = value(i, true)? - value(i, false)?;
            change += step * field;
        }
        // With huge penalties that sum has rounded badly, and has served only to check the input.
        Ok(match self.bins() {
            Some(bins) => self.exact_change(bins, bits, flipped).total(),
            None => change,
        })
    }

    /// The same with no rounding, for arguments that are known to be valid.
    pub(crate) fn exact_change(&self, bins: &Bins, bits: &[u8], flipped: &[usize]) -> ExactSum {
        let levels = self.vartype().levels();
        let value = |index: usize, flip: bool| levels[usize::from(bits[index]) ^ usize::from(flip)];
        let mut change = ExactSum::default();
        for (done, &i) in flipped.iter().enumerate() {
            let earlier = &flipped[..done];
            let field = bins.field(self, i, |j| value(j, earlier.contains(&j)));
            let step = value(i, true) - value(i, false);
            change += field.times(step);
        }
        change
    }
}
