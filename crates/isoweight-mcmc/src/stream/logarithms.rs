//! A table of logarithms, worked out by the compiler, which cannot call `ln`.

/// `ln(b / 256)`. Every entry has its sign bit set, so a larger bit pattern is a smaller number.
pub(super) static LN_BUCKET: [f64; 257] = {
    // The last entry stays at ln 1, and each other is one step down from the next.
    let mut table = [-0.0; 257];
    let mut b = 255;
    while b > 0 {
        table[b] = table[b + 1] - ln_step(b);
        b -= 1;
    }
    table[0] = f64::NEG_INFINITY;
    table
};

/// `ln((b + 1) / b)`, which is `2·artanh(z) = 2·(z + z³/3 + z⁵/5 + …)` at `z = 1 / (2b + 1)`.
const fn ln_step(b: usize) -> f64 {
    /// z is at most 1/3, so later terms are lost in rounding.
    const TERMS: usize = 20;
    let z = 1.0 / (2 * b + 1) as f64;
    let mut series = 0.0;
    let mut term = TERMS;
    while term > 0 {
        term -= 1;
        series = series * z * z + 1.0 / (2 * term + 1) as f64;
    }
    2.0 * z * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_holds_logarithms() {
        for (b, &entry) in LN_BUCKET.iter().enumerate().skip(1) {
            assert!((entry - (b as f64 / 256.0).ln()).abs() < 1e-14, "{b}");
        }
    }
}
