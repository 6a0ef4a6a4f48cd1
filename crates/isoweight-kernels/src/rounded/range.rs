//! How far a field can go, in any state that a step can pass through.

use std::ops::RangeInclusive;

/// The least and the greatest of some values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Extremes {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Extremes {
    pub(super) const NONE: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    pub(super) fn only(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    /// Of the sums of `count` of the terms, which are reordered.
    pub(super) fn of_sums(terms: &mut [f64], count: RangeInclusive<usize>) -> Self {
        let positive = terms.iter().filter(|&&term| term > 0.0).count();
        let negative = terms.iter().filter(|&&term| term < 0.0).count();
        let allowed = |wanted: usize| wanted.clamp(*count.start(), *count.end());
        let passed_over = terms.len() - allowed(positive);
        Self {
            low: split(terms, allowed(negative)).0.iter().sum(),
            high: split(terms, passed_over).1.iter().sum(),
        }
    }

    /// Of the sum of a value from each.
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            low: self.low + other.low,
            high: self.high + other.high,
        }
    }

    /// Of the values of both.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }
}

/// The `count` lowest terms, and the others.
fn split(terms: &mut [f64], count: usize) -> (&[f64], &[f64]) {
    if count < terms.len() {
        terms.select_nth_unstable_by(count, f64::total_cmp);
    }
    terms.split_at(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extremes_are_those_of_all_subsets() {
        let terms = [3.0, -1.0, 0.0, 2.0, -5.0, 4.0];
        for fewest in 0..=terms.len() {
            for most in fewest..=terms.len() {
                let is_allowed = |set: &u32| (fewest..=most).contains(&(set.count_ones() as usize));
                let sum = |set: u32| (0..6).map(|k| f64::from(set >> k & 1) * terms[k]).sum();
                let sums = (0..64).filter(is_allowed).map(sum).map(Extremes::only);
                let found = Extremes::of_sums(&mut terms.clone(), fewest..=most);
                assert_eq!(found, sums.fold(Extremes::NONE, Extremes::or));
            }
        }
    }
}
