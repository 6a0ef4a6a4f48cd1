//! Finds the character that separates a table's cells.

use std::collections::BTreeMap;

use super::quotes::masked_lines;
use crate::error::{Parsed, fault};
use crate::text::is_number;

/// From the surest to the least sure. Decimal commas can cut rows alike too, so the comma comes
/// after the other marks. Spaces occur within cells, so they come last.
const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];
/// A separator is judged by this many rows.
const SAMPLE_ROWS: usize = 200;

/// How a separator cuts the sample.
pub(super) struct Cut {
    pub(super) separator: char,
    /// The commonest number of cells in a row.
    pub(super) width: usize,
    /// The rows of that width, and a header that is one short of it.
    fitting_rows: usize,
    /// The length of all the cells that are numbers.
    number_bytes: usize,
}

/// The surest separator that cuts at least half the rows into the same two or more cells, unless
/// another does so better.
pub(super) fn detect(text: &str) -> Parsed<Cut> {
    let has_content = |line: &String| line.contains(|c| c != '\n' && !SEPARATORS.contains(&c));
    let lines = masked_lines(text).filter(has_content);
    let sample: Vec<String> = lines.take(SAMPLE_ROWS).collect();

    let cuts = SEPARATORS.iter().filter_map(|&mark| Cut::of(&sample, mark));
    let best = cuts.reduce(|surer, cut| if cut.beats(&surer) { cut } else { surer });
    best.ok_or_else(|| {
        fault!(
            Malformed,
            None,
            "no separator cuts the rows into the same two or more columns"
        )
    })
}

impl Cut {
    fn of(sample: &[String], separator: char) -> Option<Self> {
        let mut widths = Vec::new();
        let mut rows_by_width = BTreeMap::<usize, usize>::new();
        let mut number_bytes = 0;
        for line in sample {
            let cells = line.split(separator).map(str::trim);
            // A run of spaces is one separator.
            let cells = cells.filter(|cell| separator != ' ' || !cell.is_empty());
            let width = cells.clone().count();
            widths.push(width);
            *rows_by_width.entry(width).or_default() += 1;
            let numbers = cells.filter(|cell| is_number(cell));
            number_bytes += numbers.map(str::len).sum::<usize>();
        }

        // Of widths that are equally common, this gives the greatest.
        let (width, count) = rows_by_width.into_iter().max_by_key(|&(_, count)| count)?;
        let has_short_header = width > 2 && widths[0] + 1 == width;
        (width > 1 && 2 * count >= sample.len()).then_some(Self {
            separator,
            width,
            fitting_rows: count + usize::from(has_short_header),
            number_bytes,
        })
    }

    /// A comma table with `a;b` in each row is cut evenly by semicolons too, but its header is not,
    /// and its numbers stay stuck together.
    fn beats(&self, surer: &Self) -> bool {
        let by_rows = self.fitting_rows.cmp(&surer.fitting_rows);
        let by_numbers = self.number_bytes.cmp(&surer.number_bytes);
        if self.separator == ' ' {
            // Blanks cut titles and padded cells by chance, so they must win on both counts.
            return by_rows.is_gt() && by_numbers.is_gt();
        }
        by_rows.is_ge() && by_numbers.is_ge() && by_rows.then(by_numbers).is_gt()
    }
}
