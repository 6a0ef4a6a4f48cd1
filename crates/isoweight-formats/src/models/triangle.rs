//! A matrix of which only one triangle is filled in.

use nalgebra::DMatrix;

use crate::error::{Parsed, bail};

/// What the empty triangle of a matrix means. The couplings differ by a factor of 2.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Triangle {
    /// It mirrors the other, so each entry off the diagonal counts twice in `vᵀQv`.
    Mirror,
    /// It is zero, so each entry is the whole coupling.
    Zero,
}

/// Fills in the cells that are NaN, which must be one whole triangle, with or without the diagonal.
/// `line_of` gives the line of a column of the matrix.
pub(super) fn complete(
    matrix: &mut DMatrix<f64>,
    meaning: Option<Triangle>,
    line_of: impl Fn(usize) -> usize,
) -> Parsed<()> {
    let size = matrix.nrows();
    let Some(first_empty) = matrix.iter().position(|value| value.is_nan()) else {
        return Ok(());
    };
    // One far corner and the first cell show which shape the empty cells must have.
    let is_upper_empty = matrix[(0, size - 1)].is_nan();
    let is_diagonal_empty = matrix[(0, 0)].is_nan();
    let should_be_empty = |i: usize, j: usize| {
        if i == j {
            is_diagonal_empty
        } else {
            (i < j) == is_upper_empty
        }
    };
    let mut cells = (0..size).flat_map(|j| (0..size).map(move |i| (i, j)));
    if cells.any(|(i, j)| matrix[(i, j)].is_nan() != should_be_empty(i, j)) {
        let stray =
            |&place: &usize| matrix[place].is_nan() && !should_be_empty(place % size, place / size);
        let is_mostly_triangle =
            matrix.iter().filter(|value| value.is_nan()).count() * 4 > size * size;
        let blamed = (0..size * size)
            .find(stray)
            .filter(|_| is_mostly_triangle)
            .unwrap_or(first_empty);
        bail!(
            Malformed,
            line_of(blamed / size),
            "a cell is empty, so a value is missing"
        );
    }

    let Some(meaning) = meaning else {
        bail!(
            Ambiguous,
            None,
            "only one triangle of the matrix is filled, so its couplings are in doubt by a factor \
             of 2; give --triangle mirror if the matrix is symmetric, or --triangle zero"
        );
    };
    for (i, j) in (0..size).flat_map(|j| (0..size).map(move |i| (i, j))) {
        if should_be_empty(i, j) {
            let is_mirrored = meaning == Triangle::Mirror && i != j;
            matrix[(i, j)] = if is_mirrored { matrix[(j, i)] } else { 0.0 };
        }
    }
    Ok(())
}
