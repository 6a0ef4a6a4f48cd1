//! A matrix as the graph whose adjacency matrix it is.

use nalgebra::DMatrix;

use super::content::Term;

/// The entries of a full matrix that are not zero.
pub(super) fn entries_of(matrix: &DMatrix<f64>) -> Vec<Term> {
    let size = matrix.nrows();
    let entry = |(place, &value): (usize, &f64)| Term {
        i: place % size,
        j: place / size,
        value,
    };
    let entries = matrix.iter().enumerate().map(entry);
    entries.filter(|entry| entry.value != 0.0).collect()
}

/// An edge for each cell off the diagonal that is not zero. A sparse matrix may list a cell several
/// times, and those add up. The two cells of a pair are left as two edges.
pub(super) fn directed_edges(mut entries: Vec<Term>) -> Vec<Term> {
    entries.retain(|entry| !entry.is_diagonal());
    let cell = |entry: &Term| (entry.ends(), entry.i);
    entries.sort_unstable_by(|a, b| cell(a).cmp(&cell(b)).then(a.value.total_cmp(&b.value)));
    entries.dedup_by(|later, kept| {
        let is_same_cell = cell(later) == cell(kept);
        if is_same_cell {
            kept.value += later.value;
        }
        is_same_cell
    });
    entries.retain(|entry| entry.value != 0.0);
    entries
}
