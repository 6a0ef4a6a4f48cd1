//! The logits of independent bits that must add up to a weight.
//!
//! Let `Z(i, r)` be the sum of `exp(Σ tilt·x)` over the ways to put `r` ones on the bits from `i`
//! on. Bit `i` is 1 or 0, so `Z(i, r) = exp(tiltᵢ) · Z(i + 1, r − 1) + Z(i + 1, r)`, and the ratio
//! of those two terms is its odds when `r` ones are left. This is conditional Bernoulli sampling
//! (Chen, Dempster and Liu, Biometrika 81, 1994). It is done on logarithms, which cannot overflow.

use std::ops::RangeInclusive;

use pulp::Simd;

use crate::MAX_BITS;

const ROW: usize = MAX_BITS + 1;
/// Room for the logits of any number of bits.
pub(super) const TABLE_CELLS: usize = MAX_BITS * ROW;
/// Stands for `ln 0`. It is finite, so that no difference is NaN.
const IMPOSSIBLE: f32 = -1e6;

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

/// The logits within a band. None depends on how wide the band is.
pub(super) struct Lookahead<'a, S: Simd> {
    simd: S,
    band: Band,
    table: &'a [S::f32s],
}

impl<'a, S: Simd> Lookahead<'a, S> {
    /// Fills `table`, from the last bit back.
    #[inline(always)]
    pub(super) fn new(simd: S, band: Band, tilts: &[S::f32s], table: &'a mut [S::f32s]) -> Self {
        // ln Z for each r, starting beyond the last bit.
        let mut log_sums = [simd.splat_f32s(IMPOSSIBLE); ROW];
        log_sums[0] = simd.splat_f32s(0.0);
        for position in (0..band.bits).rev() {
            let ones_left = band.ones_left(position);
            let logits = &mut table[cell(position, 0)..][ones_left.clone()];
            let mut with_one_fewer = log_sums[ones_left.start - 1];
            for (log_sum, logit) in log_sums[ones_left].iter_mut().zip(logits) {
                let if_one = simd.add_f32s(tilts[position], with_one_fewer);
                let if_zero = *log_sum;
                *logit = simd.sub_f32s(if_one, if_zero);
                *log_sum = log_of_sum(simd, simd.max_f32s(if_one, if_zero), *logit);
                with_one_fewer = if_zero;
            }
        }
        Self { simd, band, table }
    }

    /// The logit of bit `position`, for two counts of the ones left in each lane. It means nothing
    /// in a lane where the count decides the bit.
    #[inline(always)]
    pub(super) fn logits(&self, position: usize, ones_left: [S::f32s; 2]) -> [S::f32s; 2] {
        let simd = self.simd;
        let candidates = self.band.ones_left(position);
        let mut count = simd.splat_f32s(candidates.start as f32);
        let mut found = [simd.splat_f32s(0.0); 2];
        for &logit in &self.table[cell(position, 0)..][candidates] {
            for (found, &ones_left) in found.iter_mut().zip(&ones_left) {
                *found = simd.select_f32s(simd.equal_f32s(ones_left, count), logit, *found);
            }
            count = simd.add_f32s(count, simd.splat_f32s(1.0));
        }
        found
    }
}

/// `ln(eᵃ + eᵇ)` to within 0.01, from the greater of `a` and `b` and their difference `d`.
///
/// It exceeds the greater by `ln(1 + exp(−|d|))`, which is near `ln 2 · (1 − |d|/reach)⁸`.
#[inline(always)]
fn log_of_sum<S: Simd>(simd: S, greater: S::f32s, difference: S::f32s) -> S::f32s {
    const REACH: f32 = 10.7;
    const EIGHTH_ROOT_OF_LN_2: f32 = 0.955_219_5;
    let base = simd.mul_add_f32s(
        simd.abs_f32s(difference),
        simd.splat_f32s(-EIGHTH_ROOT_OF_LN_2 / REACH),
        simd.splat_f32s(EIGHTH_ROOT_OF_LN_2),
    );
    let base = simd.max_f32s(base, simd.splat_f32s(0.0));
    let square = simd.mul_f32s(base, base);
    let fourth_power = simd.mul_f32s(square, square);
    simd.mul_add_f32s(fourth_power, fourth_power, greater)
}

#[cfg(test)]
mod tests {
    use pulp::Scalar;

    use super::*;

    #[test]
    fn the_log_of_a_sum_keeps_its_bound() {
        for tenths in -200..=200 {
            let difference = tenths as f32 / 10.0;
            let exact = (-difference.abs()).exp().ln_1p();
            assert!((log_of_sum(Scalar, 0.0, difference) - exact).abs() < 0.01);
        }
    }

    #[test]
    fn logits_are_those_of_a_sum_over_all_patterns() {
        let tilts = [0.3, -2.0, 25.0, 1.1, -0.4, -30.0, 0.0, 2.5];
        let bits = tilts.len();
        let mut table = [0.0; TABLE_CELLS];
        let lookahead = Lookahead::new(Scalar, Band::new(bits, 0..=bits), &tilts, &mut table);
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
                let [logit, _] = lookahead.logits(position, [ones_left as f32; 2]);
                assert!((f64::from(logit) - (masses[1] / masses[0]).ln()).abs() < 0.03);
            }
        }
    }
}
