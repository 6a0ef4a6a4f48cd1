//! A block's bits in 16 chains, as a pattern for each chain or as a column for each variable.

use std::array::from_fn;

use super::MAX_BLOCK_SIZE;
use super::view::VIEW_LANES;

/// One variable in every chain. Bit `i` is that of lane `i`.
pub(super) type Column = u16;

/// The bits are turned over in squares of this side.
const SIDE: usize = Column::BITS as usize;

/// Each lane's pattern on these variables.
#[inline(always)]
pub(super) fn patterns(variables: &[u32], column: impl Fn(u32) -> Column) -> [u32; VIEW_LANES] {
    let mut patterns = [0; VIEW_LANES];
    for (square, variables) in variables.chunks(SIDE).enumerate() {
        let mut columns = [0; SIDE];
        for (slot, &variable) in columns.iter_mut().zip(variables) {
            *slot = column(variable);
        }
        let rows = transposed(columns);
        patterns = from_fn(|lane| patterns[lane] | u32::from(rows[lane]) << (square * SIDE));
    }
    patterns
}

/// The first `size` columns of these patterns.
#[inline(always)]
pub(super) fn columns(size: usize, patterns: &[u32; VIEW_LANES]) -> [Column; MAX_BLOCK_SIZE] {
    let mut columns = [0; MAX_BLOCK_SIZE];
    let squares = columns
        .as_chunks_mut()
        .0
        .iter_mut()
        .take(size.div_ceil(SIDE));
    for (square, columns) in squares.enumerate() {
        *columns = transposed(from_fn(|lane| (patterns[lane] >> (square * SIDE)) as u16));
    }
    columns
}

/// A square of bits, turned over its diagonal.
#[inline(always)]
fn transposed(rows: [u16; 16]) -> [u16; 16] {
    // Trading the two off-diagonal quarters of every square of side 16, 8, 4 and 2 does it (Warren,
    // Hacker's Delight, section 7-3). Four rows share a word, so the last two trades stay within it.
    let mut words: [u64; 4] = from_fn(|word| {
        let row = |place: usize| u64::from(rows[4 * word + place]) << (16 * place);
        row(0) | row(1) | row(2) | row(3)
    });
    let mut trade_between = |upper: usize, lower: usize, side: u32, mask: u64| {
        let difference = (words[upper] >> side ^ words[lower]) & mask;
        words[upper] ^= difference << side;
        words[lower] ^= difference;
    };
    trade_between(0, 2, 8, 0x00ff_00ff_00ff_00ff);
    trade_between(1, 3, 8, 0x00ff_00ff_00ff_00ff);
    trade_between(0, 1, 4, 0x0f0f_0f0f_0f0f_0f0f);
    trade_between(2, 3, 4, 0x0f0f_0f0f_0f0f_0f0f);
    let trade_within = |word: u64, side: u32, mask: u64| {
        // So many rows down, and as many columns back.
        let distance = 16 * side - side;
        let difference = (word >> distance ^ word) & mask;
        word ^ difference ^ difference << distance
    };
    let words = words.map(|word| trade_within(word, 2, 0x0000_0000_cccc_cccc));
    let words = words.map(|word| trade_within(word, 1, 0x0000_aaaa_0000_aaaa));
    from_fn(|row| (words[row / 4] >> (16 * (row % 4))) as u16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bit_of_a_square_crosses_the_diagonal() {
        for (row, column) in (0..256).map(|cell| (cell / 16, cell % 16)) {
            let lone = |row: usize, column: usize| from_fn(|at| u16::from(at == row) << column);
            assert_eq!(transposed(lone(row, column)), lone(column, row));
        }
    }
}
