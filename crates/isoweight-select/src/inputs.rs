//! Turns features into the standardised numbers that a regression weighs.

use nalgebra::DMatrix;

use crate::feature::{Feature, common_categories};
use crate::{Dataset, SelectError};

/// A deviation below this share of the mean is only the rounding of a constant.
const ROUNDING: f64 = 1e-12;

/// One input of the regression. It has mean 0 and deviation 1 on the training rows.
#[derive(Debug, Clone)]
pub(crate) struct Input {
    feature: usize,
    reading: Reading,
    mean: f64,
    deviation: f64,
}

/// A way to get a number from a cell.
#[derive(Debug, Clone, Copy)]
enum Reading {
    /// The cell itself, which is NaN if it is missing.
    Value,
    /// 1 if the cell is missing, and otherwise 0.
    IsMissing,
    /// 1 if the cell has this category, and otherwise 0.
    Is(u32),
}

impl Reading {
    fn of(self, cell: f64) -> f64 {
        match self {
            Self::Value => cell,
            Self::IsMissing => cell.is_nan().into(),
            Self::Is(category) => (cell == f64::from(category)).into(),
        }
    }
}

impl Input {
    /// The inputs that come from the features of `training` that have these positions.
    pub(crate) fn all_of(training: &Dataset, features: &[usize]) -> Result<Vec<Self>, SelectError> {
        let count = training.features.len();
        let mut inputs = Vec::new();
        for &column in features {
            let Some(feature) = training.features.get(column) else {
                return Err(SelectError::NoSuchColumn { column, count });
            };
            inputs.extend(Self::all_from(feature, column));
        }
        Ok(inputs)
    }

    /// The inputs that come from `feature`, which is number `position` of the training set.
    fn all_from(feature: &Feature, position: usize) -> impl Iterator<Item = Self> {
        let readings = match feature {
            Feature::Categories(values) => {
                let categories = common_categories(values);
                categories.into_iter().map(Reading::Is).collect()
            }
            Feature::Numbers(_) | Feature::Bytes(_) => vec![Reading::Value, Reading::IsMissing],
        };
        let standardised = move |reading| Self::standardised(feature, position, reading);
        readings.into_iter().filter_map(standardised)
    }

    /// `None` if the reading does not vary.
    fn standardised(feature: &Feature, position: usize, reading: Reading) -> Option<Self> {
        let readings = feature.values().map(|cell| reading.of(cell));
        let present: Vec<f64> = readings.filter(|value| !value.is_nan()).collect();
        let count = present.len() as f64;
        let mean = present.iter().sum::<f64>() / count;
        let squares = present.iter().map(|value| (value - mean).powi(2));
        let deviation = (squares.sum::<f64>() / count).sqrt();
        let varies = deviation.is_normal() && deviation > ROUNDING * mean.abs();
        varies.then_some(Self {
            feature: position,
            reading,
            mean,
            deviation,
        })
    }

    /// A missing value counts as the mean, which is 0.
    fn value(&self, dataset: &Dataset, row: usize) -> f64 {
        let cell = dataset.features[self.feature].value(row);
        let value = (self.reading.of(cell) - self.mean) / self.deviation;
        if value.is_finite() { value } else { 0.0 }
    }
}

/// A column for each row of `dataset`, which holds its inputs and then a 1 for the intercept.
pub(crate) fn design_matrix(inputs: &[Input], dataset: &Dataset) -> DMatrix<f64> {
    DMatrix::from_fn(inputs.len() + 1, dataset.rows(), |position, row| {
        let input = inputs.get(position);
        input.map_or(1.0, |input| input.value(dataset, row))
    })
}
