use std::fmt;

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The mean of independent measurements with its 95 % Student-t interval.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The mean.
    pub mean: f64,
    /// Half the interval's width; NaN with fewer than two measurements.
    pub half_width: f64,
    /// The sample standard deviation; NaN with fewer than two measurements.
    pub deviation: f64,
}

impl Interval {
    /// Summarises the measurements.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let count = values.len() as f64;
        let deviation = variance(&values).sqrt();
        let quantile =
            StudentsT::new(0.0, 1.0, count - 1.0).map_or(f64::NAN, |t| t.inverse_cdf(0.975));
        Self {
            mean: mean(&values),
            half_width: quantile * deviation / count.sqrt(),
            deviation,
        }
    }
}

/// Prints `mean ± half-width`, to the given precision or two places.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = f.precision().unwrap_or(2);
        write!(f, "{:.places$}", self.mean)?;
        if self.half_width.is_finite() {
            write!(f, " ± {:.places$}", self.half_width)
        } else {
            Ok(())
        }
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values
        .iter()
        .map(|value| (value - centre).powi(2))
        .sum::<f64>()
        / values.len().saturating_sub(1) as f64
}
