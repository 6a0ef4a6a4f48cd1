//! The logits of independent bits that must add up to a weight.
//!
//! Let `Z(i, r)` be the sum of `exp(Σ tilt·x)` over the ways to put `r` ones on the bits from `i`
//! on. Bit `i` is 1 or 0, so `Z(i, r) = exp(tiltᵢ) · Z(i + 1, r − 1) + Z(i + 1, r)`, and the ratio
//! of those two terms is its odds when `r` ones are left. This is conditional Bernoulli sampling
//! (Chen, Dempster and Liu, Biometrika 81, 1994).

use std::ops::RangeInclusive;

use super::vectors::Vectors;
use crate::MAX_BITS;

pub(super) const ROW: usize = MAX_BITS + 1;
/// Room for the logits of any number of bits.
pub(super) const TABLE_CELLS: usize = MAX_BITS * ROW;

/// Where a logit is in the table.
#[inline(always)]
pub(super) fn cell(position: usize, ones_left: usize) -> usize {
    position * ROW + ones_left
}

/// The numbers of ones that can be left at each position, for patterns of some weights.
#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    bits: usize,
    lightest: usize,
    heaviest: usize,
}

impl Band {
    pub(super) fn new(bits: usize, weights: RangeInclusive<usize>) -> Self {
        Self {
            bits,
            lightest: *weights.start(),
            heaviest: *weights.end(),
        }
    }

    pub(super) fn bits(self) -> usize {
        self.bits
    }

    /// Those above 0, as a half-open range that may be empty.
    #[inline(always)]
    fn ones_left(self, position: usize) -> std::ops::Range<usize> {
        let fewest = self.lightest.saturating_sub(position).max(1);
        let most = self.heaviest.min(self.bits - position);
        fewest..(most + 1).max(fewest)
    }
}

/// Fills a table from each bit's `exp(tilt)`. A cell holds the bits of one term less those of the
/// other, which is [roughly their log-ratio](Vectors::rough_log_ratio). None depends on the band.
#[inline(always)]
pub(super) fn fill<V: Vectors>(
    v: V,
    band: Band,
    odds: &[V::Floats],
    sums: &mut [V::Floats],
    table: &mut [V::Words],
) {
    // Z for each r, starting beyond the last bit.
    sums[..=band.heaviest].fill(v.splat(0.0));
    sums[0] = v.splat(1.0);
    for position in (0..band.bits).rev() {
        let own_odds = odds[position];
        let ones_left = band.ones_left(position);
        let cells = &mut table[cell(position, 0)..][ones_left.clone()];
        let mut with_one_fewer = sums[ones_left.start - 1];
        for (sum, cell) in sums[ones_left].iter_mut().zip(cells) {
            let if_one = v.mul(own_odds, with_one_fewer);
            let if_zero = *sum;
            *cell = v.sub_words(v.bits_of(if_one), v.bits_of(if_zero));
            *sum = v.add(if_one, if_zero);
            with_one_fewer = if_zero;
        }
    }
}

/// The logit of bit `position`, for two counts of the ones left in each lane. It means nothing in a
/// lane where the count decides the bit.
#[inline(always)]
pub(super) fn logits<V: Vectors>(
    v: V,
    band: Band,
    table: &[V::Words],
    position: usize,
    [first_left, second_left]: [V::Floats; 2],
) -> [V::Floats; 2] {
    let candidates = band.ones_left(position);
    let mut count = v.splat(candidates.start as f32);
    let mut first = v.splat_word(0);
    let mut second = first;
    for &cell in &table[cell(position, 0)..][candidates] {
        first = v.select_words(v.equal(first_left, count), cell, first);
        second = v.select_words(v.equal(second_left, count), cell, second);
        count = v.add(count, v.splat(1.0));
    }
    [v.rough_log_ratio(first), v.rough_log_ratio(second)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sight::vectors::SINGLE;

    #[test]
    fn logits_are_those_of_a_sum_over_all_patterns() {
        let tilts = [0.3_f32, -2.0, 25.0, 1.1, -0.4, -30.0, 0.0, 2.5];
        let bits = tilts.len();
        let band = Band::new(bits, 0..=bits);
        let mut table = [[0]; TABLE_CELLS];
        fill(
            SINGLE,
            band,
            &tilts.map(|tilt| [tilt.exp()]),
            &mut [[0.0]; ROW],
            &mut table,
        );
        for position in 0..bits {
            let later = &tilts[position..];
            for ones_left in 1..later.len() {
                let mut masses = [0.0_f64; 2];
                for pattern in
                    (0_usize..1 << later.len()).filter(|p| p.count_ones() == ones_left as u32)
                {
                    let ones = (0..later.len()).filter(|at| pattern >> at & 1 == 1);
                    masses[pattern & 1] += ones.map(|at| f64::from(later[at])).sum::<f64>().exp();
                }
                let [[logit], _] = logits(SINGLE, band, &table, position, [[ones_left as f32]; 2]);
                assert!((f64::from(logit) - (masses[1] / masses[0]).ln()).abs() < 0.06);
            }
        }
    }
}
