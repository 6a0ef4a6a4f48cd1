//! Linear regression, by which features are judged when the label is a quantity.

use nalgebra::DVector;

use crate::inputs::{Input, design_matrix};
use crate::{Dataset, SelectError, Task};

/// The weight of the penalty, as in scikit-learn's `Ridge()`.
const PENALTY: f64 = 1.0;

/// A ridge regression that sees only some features.
///
/// Its inputs are standardised, and its penalty is scikit-learn's default: `alpha = 1`, with the
/// intercept free.
///
/// ```
/// use isoweight_select::{Dataset, Regressor};
///
/// // The quantity is three times the second feature.
/// let rows: Vec<f64> = (0..80).flat_map(|row| [row % 7, row].map(f64::from)).collect();
/// let quantities: Vec<f64> = (0..80).map(|row| f64::from(3 * row)).collect();
/// let (training, test) = Dataset::from_quantities(&rows, &quantities)?.split(4, 0, 0);
/// assert!(Regressor::fit(&training, &[1])?.r_squared(&test)? > 0.99);
/// assert!(Regressor::fit(&training, &[0])?.r_squared(&test)? < 0.1);
/// # Ok::<(), isoweight_select::SelectError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Regressor {
    inputs: Vec<Input>,
    /// One for each input, and then the intercept.
    weights: DVector<f64>,
    /// Quantities are measured in this unit, so that their squares stay in range.
    unit: f64,
    /// Of the quantities that were trained on.
    variance: f64,
    /// The names of all the training set's features.
    names: Vec<String>,
}

impl Regressor {
    /// Fits to the features of `training` that have these positions.
    ///
    /// # Errors
    /// If one of them does not exist, or the label is a class.
    pub fn fit(training: &Dataset, features: &[usize]) -> Result<Self, SelectError> {
        let quantities = quantities_of(training)?;
        let inputs = Input::all_of(training, features)?;
        let unit = quantities.amax().max(f64::MIN_POSITIVE);
        let quantities = quantities / unit;

        // With a column of X for each row, the least of ‖Xᵀw − y‖² + α‖w‖² has (X·Xᵀ + α)·w = X·y.
        let design = design_matrix(&inputs, training);
        let mut moments = &design * design.transpose();
        for input in 0..inputs.len() {
            moments[(input, input)] += PENALTY;
        }
        // The penalty makes the matrix positive definite, unless there are no rows.
        let weights = match moments.cholesky() {
            Some(factor) => factor.solve(&(design * &quantities)),
            None => DVector::zeros(inputs.len() + 1),
        };
        Ok(Self {
            inputs,
            weights,
            unit,
            variance: quantities.variance(),
            names: training.names().to_vec(),
        })
    }

    /// The share of the variance of these rows' quantities that is explained. It is 1 for perfect
    /// predictions, negative for ones worse than the rows' own mean, and NaN if nothing varies.
    ///
    /// # Errors
    /// If the rows' features have other names than those of the training set, or their label is a
    /// class.
    pub fn r_squared(&self, rows: &Dataset) -> Result<f64, SelectError> {
        let squared_error = self.mean_squared_error(rows)?;
        let quantities = quantities_of(rows)? / self.unit;
        if quantities.iter().all(|&value| value == quantities[0]) {
            return Ok(f64::NAN);
        }
        Ok(1.0 - squared_error / quantities.variance())
    }

    /// The mean squared error, as a share of the variance that was trained on. Unlike R², it is
    /// defined for a single row.
    pub(crate) fn loss(&self, rows: &Dataset) -> Result<f64, SelectError> {
        Ok(self.mean_squared_error(rows)? / self.variance.max(f64::EPSILON.powi(2)))
    }

    fn mean_squared_error(&self, rows: &Dataset) -> Result<f64, SelectError> {
        if rows.names() != self.names {
            return Err(SelectError::OtherColumns);
        }
        let predictions = design_matrix(&self.inputs, rows).tr_mul(&self.weights);
        let errors = predictions - quantities_of(rows)? / self.unit;
        Ok(errors.norm_squared() / rows.rows() as f64)
    }
}

fn quantities_of(dataset: &Dataset) -> Result<DVector<f64>, SelectError> {
    let wrong_task = SelectError::WrongTask {
        needed: Task::Regress,
    };
    let quantities = dataset.quantities.as_deref().ok_or(wrong_task)?;
    Ok(DVector::from_column_slice(quantities))
}
