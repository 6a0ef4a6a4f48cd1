//! Takes off the row of totals that a spreadsheet has below its data.
//!
//! It is known by its numbers, since its caption may be in any language or be absent.

use super::Column;

/// The cells above may have been rounded after they were added, so a total may be off by this share.
const ROUNDING: f64 = 0.01;
/// With fewer rows above it, a row can be their sum by chance.
const FEWEST_ROWS: usize = 8;

/// Removes the last row if most of its numbers are the sums of their columns, and says if it did.
pub(super) fn remove(columns: &mut [Column]) -> bool {
    let mut numbers = 0;
    let mut sums = 0;
    let mut stands_out = false;
    for column in columns.iter() {
        if let Column::Numbers(cells) = column
            && let [above @ .., Some(last)] = &cells[..]
            && above.len() >= FEWEST_ROWS
        {
            let above = || above.iter().flatten();
            let is_sum = (above().sum::<f64>() - last).abs() <= ROUNDING * last.abs();
            numbers += 1;
            sums += usize::from(is_sum);
            // In a sparse table, an ordinary row of zeros and ones can match the sums too.
            stands_out |= is_sum && above().all(|value| value.abs() < last.abs());
        }
    }

    let is_total = stands_out && 2 * sums > numbers;
    if is_total {
        for column in columns {
            match column {
                Column::Numbers(cells) => _ = cells.pop(),
                Column::Text(cells) => _ = cells.pop(),
            }
        }
    }
    is_total
}
