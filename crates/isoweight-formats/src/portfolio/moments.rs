//! The means and sample covariances of returns with gaps, as pandas' `mean` and `cov` give them.

use nalgebra::DMatrix;

pub(super) struct Moments {
    pub(super) means: Vec<f64>,
    pub(super) covariance: DMatrix<f64>,
}

impl Moments {
    /// `returns` has a column for each asset, with NaN for a gap. A covariance is over the rows
    /// that both assets have. The error is a pair that has fewer than two.
    pub(super) fn of(mut returns: DMatrix<f64>) -> Result<Self, [usize; 2]> {
        let presence = returns.map(|value| if value.is_nan() { 0.0 } else { 1.0 });
        let mut means = Vec::new();
        for (mut column, present) in returns.column_iter_mut().zip(presence.column_iter()) {
            let total: f64 = column.iter().filter(|value| !value.is_nan()).sum();
            let mean = total / present.sum();
            // Centring first spares the sums below from cancelling. A gap then adds nothing.
            column.apply(|value| *value = if value.is_nan() { 0.0 } else { *value - mean });
            means.push(mean);
        }

        let by_asset = returns.transpose();
        let mut covariance = &by_asset * &returns;
        if presence.iter().all(|&present| present == 1.0) {
            covariance /= returns.nrows() as f64 - 1.0;
        } else {
            let shared_rows = presence.transpose() * &presence;
            if let Some(at) = shared_rows.iter().position(|&rows| rows < 2.0) {
                let (second, first) = shared_rows.vector_to_matrix_index(at);
                return Err([first, second]);
            }
            // Entry (i, j) is the sum of asset i over the rows that it shares with j.
            let sums = &by_asset * &presence;
            // Over those n rows, the covariance is (Σxy − Σx·Σy/n)/(n − 1).
            for j in 0..means.len() {
                for i in j..means.len() {
                    let n = shared_rows[(i, j)];
                    let centred = covariance[(i, j)] - sums[(i, j)] * sums[(j, i)] / n;
                    covariance[(i, j)] = centred / (n - 1.0);
                }
            }
        }
        covariance.fill_upper_triangle_with_lower_triangle();
        Ok(Self { means, covariance })
    }
}
