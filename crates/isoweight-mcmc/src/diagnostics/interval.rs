//! Error bars on the mean of a few independent measurements.

use std::fmt;

use statrs::distribution::{ContinuousCDF, StudentsT};

/// A 95 % interval leaves out 2.5 % on each side.
const UPPER_QUANTILE: f64 = 0.975;

/// The mean of independent measurements with its 95 % Student-t interval.
///
/// ```
/// use isoweight_mcmc::diagnostics::Interval;
///
/// assert_eq!(Interval::of([1.0, 2.0, 3.0]).to_string(), "2.00 ± 2.48");
/// ```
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
        let degrees_of_freedom = count - 1.0;
        let student = StudentsT::new(0.0, 1.0, degrees_of_freedom);
        let quantile = student.map_or(f64::NAN, |law| law.inverse_cdf(UPPER_QUANTILE));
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
            write!(f, " ± {:.places$}", self.half_width)?;
        }
        Ok(())
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The unbiased estimate, which divides by one less than the number of values.
pub(super) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    squares / values.len().saturating_sub(1) as f64
}
