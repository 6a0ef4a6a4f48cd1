//! Finds the weights of the regression by L-BFGS (Liu and Nocedal, 1989).
//!
//! With inputs `X`, one column for each of `N` rows, the weights `W` minimise
//!
//! ```text
//! (the summed log-loss of the logits W·X + ½·‖W without its intercepts‖²) / N
//! ```
//!
//! Correlated inputs make this a long narrow valley. So the search runs on whitened inputs `A·X`,
//! with weights `V`, and `W = V·A`. The logits and the penalty are the same, and so is the optimum
//! for any invertible `A`, but far fewer steps are needed. The constants are tuned.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use nalgebra::DMatrix;

use crate::Dataset;

const MAX_ITERATIONS: u64 = 200;
/// The number of past steps from which L-BFGS estimates the curvature.
const HISTORY: usize = 20;
const GRADIENT_TOLERANCE: f64 = 5e-4;
/// Whitening adds `RIDGE + RIDGE_ROWS / N` to each variance, so that it does not magnify directions
/// in which the inputs hardly vary.
const RIDGE: f64 = 0.01;
const RIDGE_ROWS: f64 = 10.0;

/// The best `W` for the inputs `design` of `training`, with a row for each class.
pub(super) fn best_weights(design: DMatrix<f64>, training: &Dataset) -> DMatrix<f64> {
    let objective = Objective::new(design, training);
    let start = objective.best.borrow().point.clone();
    let lbfgs = LBFGS::new(MoreThuenteLineSearch::new(), HISTORY);
    if let Ok(solver) = lbfgs.with_tolerance_grad(GRADIENT_TOLERANCE) {
        // If a line search fails, the best point so far is still on record.
        let _ = Executor::new(&objective, solver)
            .configure(|state| state.param(start).max_iters(MAX_ITERATIONS))
            .ctrlc(false)
            .run();
    }
    objective.as_matrix(&objective.best.borrow().point) * &objective.whitening
}

/// Returns the summed log-loss, and replaces `logits` by its gradient with respect to them.
///
/// A row's class probabilities are `p = exp(logits) / Σ exp(logits)`, and its loss is `−ln p` of
/// its own class. The gradient of that is `p`, less 1 at its own class.
pub(super) fn log_loss_and_residuals(logits: &mut DMatrix<f64>, labels: &[u32]) -> f64 {
    let classes = logits.nrows();
    let loss_of_row = |(entries, &label): (&mut [f64], &u32)| {
        let own_logit = entries[label as usize];
        // Shifting all logits alike changes no probability, and keeps the exponentials in range.
        let peak = entries.iter().copied().fold(f64::MIN, f64::max);
        for entry in entries.iter_mut() {
            *entry = (*entry - peak).exp();
        }
        let total: f64 = entries.iter().sum();
        for entry in entries.iter_mut() {
            *entry /= total;
        }
        entries[label as usize] -= 1.0;
        total.ln() + peak - own_logit
    };
    let logits_of_rows = logits.as_mut_slice().chunks_mut(classes);
    logits_of_rows.zip(labels).map(loss_of_row).sum()
}

/// `A = L⁻¹`, where `L·Lᵀ` is `X·Xᵀ/N` plus a ridge. Then `A·X` has nearly unit covariance.
fn whitening_for(design: &DMatrix<f64>) -> DMatrix<f64> {
    let rows = design.ncols() as f64;
    let identity = DMatrix::identity(design.nrows(), design.nrows());
    let moments = design * design.transpose() / rows + &identity * (RIDGE + RIDGE_ROWS / rows);
    let factor = moments.cholesky().map(|cholesky| cholesky.l());
    factor.and_then(DMatrix::try_inverse).unwrap_or(identity)
}

/// The objective at one point, which is `V` column by column.
#[derive(Default, Clone)]
struct Evaluation {
    point: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
}

/// The quantity to minimise, as a function of `V`.
struct Objective<'a> {
    training: &'a Dataset,
    /// `A`.
    whitening: DMatrix<f64>,
    /// `A·X`.
    whitened: DMatrix<f64>,
    whitened_transposed: DMatrix<f64>,
    /// argmin asks for the loss and the gradient separately, though they share most of their work.
    latest: RefCell<Evaluation>,
    best: RefCell<Evaluation>,
}

impl<'a> Objective<'a> {
    fn new(design: DMatrix<f64>, training: &'a Dataset) -> Self {
        let origin = Evaluation {
            point: vec![0.0; training.classes * design.nrows()],
            loss: f64::INFINITY,
            gradient: Vec::new(),
        };
        let whitening = whitening_for(&design);
        let whitened = &whitening * design;
        Self {
            training,
            whitening,
            whitened_transposed: whitened.transpose(),
            whitened,
            latest: RefCell::default(),
            best: RefCell::new(origin),
        }
    }

    fn as_matrix(&self, point: &[f64]) -> DMatrix<f64> {
        DMatrix::from_column_slice(self.training.classes, self.whitened.nrows(), point)
    }

    fn evaluate(&self, point: &[f64]) -> Evaluation {
        let rows = self.training.rows() as f64;
        let weights = self.as_matrix(point);

        let mut logits = &weights * &self.whitened;
        let log_loss = log_loss_and_residuals(&mut logits, &self.training.labels);
        let residuals = logits;

        let mut penalised = &weights * &self.whitening;
        let intercepts = penalised.ncols() - 1;
        penalised.column_mut(intercepts).fill(0.0);
        let penalty = penalised.norm_squared() / 2.0;

        // The chain rule, through the logits `V·(A·X)` and through `W = V·A`.
        let from_log_loss = residuals * &self.whitened_transposed;
        let from_penalty = penalised * self.whitening.transpose();
        let gradient = (from_log_loss + from_penalty) / rows;
        Evaluation {
            point: point.to_vec(),
            loss: (log_loss + penalty) / rows,
            gradient: gradient.as_slice().to_vec(),
        }
    }

    /// Makes `latest` the evaluation at `point`, and keeps it if it is the best.
    fn visit(&self, point: &[f64]) {
        if self.latest.borrow().point == point {
            return;
        }
        let evaluation = self.evaluate(point);
        if evaluation.loss < self.best.borrow().loss {
            self.best.replace(evaluation.clone());
        }
        self.latest.replace(evaluation);
    }
}

impl CostFunction for &Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        self.visit(point);
        Ok(self.latest.borrow().loss)
    }
}

impl Gradient for &Objective<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.visit(point);
        Ok(self.latest.borrow().gradient.clone())
    }
}
