//! A logarithm with no branch and no table, so that the compiler can take many at once.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// Enough terms of the series to reach the last bit of a double.
const TERMS: u8 = 10;

/// `ln(value)` to within a few units in the last place, for a positive and normal `value`.
#[inline(always)]
pub(crate) fn ln(value: f64) -> f64 {
    // value = 2^exponent · rest, with the rest between √½ and √2.
    let above_lowest = value.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits());
    let high_word = (above_lowest >> u32::BITS) as i32;
    let exponent = high_word >> (MANTISSA_BITS - u32::BITS);
    let exponent_bits = above_lowest >> MANTISSA_BITS << MANTISSA_BITS;
    let rest = f64::from_bits(value.to_bits().wrapping_sub(exponent_bits));

    // ln(rest) = 2·artanh(s) = 2s·(1 + s²/3 + s⁴/5 + …), and |s| < 0.18.
    let s = (rest - 1.0) / (rest + 1.0);
    let mut series = 0.0;
    for term in (0..TERMS).rev() {
        series = series * (s * s) + f64::from(2 * term + 1).recip();
    }
    f64::from(exponent) * LN_2 + 2.0 * s * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_library() {
        for thousandths in -700_000..=700_000 {
            let value = (f64::from(thousandths) / 1000.0).exp();
            let exact = value.ln();
            assert!((ln(value) - exact).abs() <= 4.0 * f64::EPSILON * exact.abs());
        }
    }
}
