//! Models from full matrices.

use nalgebra::{Dim, Matrix, RawStorage};

use crate::couplings::{Couplings, prefers_dense};
use crate::error::{check_count, finite};
use crate::{MAX_DENSE_VARIABLES, Model, ModelError, Vartype};

impl Model {
    /// The model with energy `vᵀQv`. Both triangles count. The diagonal gives the linear terms
    /// of a binary model and the offset of a spin model.
    ///
    /// # Errors
    /// If the matrix is empty, is not square or has more than [`MAX_DENSE_VARIABLES`] rows, if an
    /// entry is not finite, or if the energies would overflow.
    pub fn from_matrix<R: Dim, C: Dim, S: RawStorage<f64, R, C>>(
        vartype: Vartype,
        matrix: &Matrix<f64, R, C, S>,
    ) -> Result<Self, ModelError> {
        let (rows, columns) = matrix.shape();
        if rows != columns {
            return Err(ModelError::NotSquare { rows, columns });
        }
        check_count(rows, MAX_DENSE_VARIABLES)?;
        for column in 0..columns {
            for row in 0..rows {
                let place = || format!("the matrix entry ({row}, {column})");
                finite(matrix[(row, column)], place)?;
            }
        }
        // A bit is its own square, and the square of a spin is 1.
        let diagonal = (0..rows).map(|i| matrix[(i, i)]);
        let (offset, linear) = match vartype {
            Vartype::Binary => (0.0, diagonal.collect()),
            Vartype::Spin => (diagonal.sum(), vec![0.0; rows]),
        };
        let coupling = |i, j| matrix[(i, j)] + matrix[(j, i)];
        Self::from_upper_triangle(vartype, offset, linear, coupling)
    }

    /// The model with the given linear terms and `coupling(i, j)` for each `i < j`, asked once
    /// each, row by row.
    ///
    /// # Errors
    /// If there are no variables or more than [`MAX_DENSE_VARIABLES`], if a term is not finite, or
    /// if the energies would overflow.
    pub fn from_fn(
        vartype: Vartype,
        linear: &[f64],
        coupling: impl FnMut(usize, usize) -> f64,
    ) -> Result<Self, ModelError> {
        check_count(linear.len(), MAX_DENSE_VARIABLES)?;
        for (i, &value) in linear.iter().enumerate() {
            finite(value, || format!("the linear term of variable {i}"))?;
        }
        Self::from_upper_triangle(vartype, 0.0, linear.to_vec(), coupling)
    }

    fn from_upper_triangle(
        vartype: Vartype,
        offset: f64,
        linear: Vec<f64>,
        mut coupling: impl FnMut(usize, usize) -> f64,
    ) -> Result<Self, ModelError> {
        let count = linear.len();
        let pairs = (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j)));
        let couplings = Couplings::dense(count, pairs.map(|(i, j)| (i, j, coupling(i, j))));
        let model = Self::assemble(vartype, offset, linear, couplings);
        // Any bad coupling spoils the sum, so only then is it looked for.
        if !model.magnitude().is_finite() {
            for (i, j, value) in model.couplings() {
                finite(value, || format!("the coupling of variables {i} and {j}"))?;
            }
        }
        let model = model.within_range()?;
        Ok(if prefers_dense(count, model.coupling_count()) {
            model
        } else {
            model.to_sparse()
        })
    }
}
