//! Multinomial logistic regression on standardised inputs, with the penalty of scikit-learn's
//! default (`C = 1`, intercepts free).

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use nalgebra::DMatrix;

use crate::binning::common_categories;
use crate::dataset::Feature;
use crate::{Dataset, SelectError};

const MAX_ITERATIONS: u64 = 200;

/// One input of the regression, made from one feature.
#[derive(Debug, Clone)]
struct Input {
    feature: usize,
    reading: Reading,
    mean: f64,
    deviation: f64,
}

#[derive(Debug, Clone, Copy)]
enum Reading {
    /// A missing value counts as the mean.
    Value,
    IsMissing,
    Is(u32),
}

impl Reading {
    fn of(self, feature: &Feature, row: usize) -> f64 {
        match (self, feature.value(row)) {
            (Self::Value, value) => value,
            (Self::IsMissing, value) => value.is_nan().into(),
            (Self::Is(category), value) => (value == f64::from(category)).into(),
        }
    }
}

/// A classifier that sees only some features.
#[derive(Debug, Clone)]
pub struct Classifier {
    inputs: Vec<Input>,
    /// A row for each class. The last column is the intercept.
    weights: DMatrix<f64>,
    names: Vec<String>,
}

/// How well a classifier does on some rows.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The share of rows given their own class.
    pub accuracy: f64,
    /// The mean of minus the log-probability of the right class.
    pub log_loss: f64,
}

impl Classifier {
    /// Fits to these features of `training`.
    pub fn fit(training: &Dataset, features: &[usize]) -> Result<Self, SelectError> {
        let mut inputs = Vec::new();
        for &index in features {
            let feature = training
                .features
                .get(index)
                .ok_or(SelectError::NoSuchColumn {
                    column: index,
                    count: training.features.len(),
                })?;
            let readings = match feature {
                Feature::Categories(values) => common_categories(values)
                    .into_iter()
                    .map(Reading::Is)
                    .collect(),
                _ => vec![Reading::Value, Reading::IsMissing],
            };
            for reading in readings {
                let values: Vec<f64> = (0..training.rows())
                    .map(|row| reading.of(feature, row))
                    .filter(|value| !value.is_nan())
                    .collect();
                let mean = values.iter().sum::<f64>() / values.len() as f64;
                let deviation = (values
                    .iter()
                    .map(|value| (value - mean).powi(2))
                    .sum::<f64>()
                    / values.len() as f64)
                    .sqrt();
                inputs.extend(
                    (deviation.is_normal() && deviation > 1e-12 * mean.abs()).then_some(Input {
                        feature: index,
                        reading,
                        mean,
                        deviation,
                    }),
                );
            }
        }
        let weights = DMatrix::zeros(training.classes, inputs.len() + 1);
        let mut classifier = Self {
            inputs,
            weights,
            names: training.names().to_vec(),
        };
        classifier.weights = Likelihood::new(classifier.design(training), training).maximise();
        Ok(classifier)
    }

    /// A column for each row of `dataset`.
    fn design(&self, dataset: &Dataset) -> DMatrix<f64> {
        DMatrix::from_fn(self.inputs.len() + 1, dataset.rows(), |at, row| {
            let standard = |input: &Input| {
                (input.reading.of(&dataset.features[input.feature], row) - input.mean)
                    / input.deviation
            };
            Some(self.inputs.get(at).map_or(1.0, standard))
                .filter(|value| value.is_finite())
                .unwrap_or(0.0)
        })
    }

    /// Scores rows with the same columns, such as the other part of a [`split`](Dataset::split).
    pub fn score(&self, rows: &Dataset) -> Result<Score, SelectError> {
        if rows.names() != self.names || rows.classes > self.weights.nrows() {
            return Err(SelectError::OtherColumns);
        }
        let mut logits = &self.weights * self.design(rows);
        let right = logits
            .column_iter()
            .zip(&rows.labels)
            .filter(|(logits, label)| logits.argmax().0 == **label as usize)
            .count();
        Ok(Score {
            accuracy: right as f64 / rows.rows() as f64,
            log_loss: to_residuals(&mut logits, &rows.labels) / rows.rows() as f64,
        })
    }
}

/// Turns logits into probabilities minus the truth, and returns the summed log-loss.
fn to_residuals(logits: &mut DMatrix<f64>, labels: &[u32]) -> f64 {
    let classes = logits.nrows();
    let one_row = |(logits, &label): (&mut [f64], &u32)| {
        let (peak, right) = (
            logits.iter().copied().fold(f64::MIN, f64::max),
            logits[label as usize],
        );
        logits
            .iter_mut()
            .for_each(|logit| *logit = (*logit - peak).exp());
        let total: f64 = logits.iter().sum();
        logits.iter_mut().for_each(|weight| *weight /= total);
        logits[label as usize] -= 1.0;
        total.ln() + peak - right
    };
    logits
        .as_mut_slice()
        .chunks_mut(classes)
        .zip(labels)
        .map(one_row)
        .sum()
}

/// The search runs on whitened inputs, where it needs far fewer steps for the same optimum.
struct Likelihood<'a> {
    whitening: DMatrix<f64>,
    design: DMatrix<f64>,
    transposed: DMatrix<f64>,
    training: &'a Dataset,
    /// The latest point with its loss and gradient, which the solver asks for separately.
    latest: RefCell<(Vec<f64>, f64, Vec<f64>)>,
    best: RefCell<(f64, Vec<f64>)>,
}

impl<'a> Likelihood<'a> {
    fn new(design: DMatrix<f64>, training: &'a Dataset) -> Self {
        let (size, rows) = design.shape();
        let identity = DMatrix::identity(size, size);
        let moments =
            &design * design.transpose() / rows as f64 + &identity * (0.01 + 10.0 / rows as f64);
        let whitening = moments
            .cholesky()
            .and_then(|factor| factor.l().try_inverse())
            .unwrap_or(identity);
        let design = &whitening * design;
        let best = RefCell::new((f64::INFINITY, vec![0.0; size * training.classes]));
        Self {
            whitening,
            transposed: design.transpose(),
            design,
            training,
            latest: RefCell::default(),
            best,
        }
    }

    fn matrix(&self, point: &[f64]) -> DMatrix<f64> {
        DMatrix::from_column_slice(self.training.classes, self.design.nrows(), point)
    }

    fn evaluate(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let mut latest = self.latest.borrow_mut();
        if latest.0 != point {
            let (whitened, rows) = (self.matrix(point), self.training.rows() as f64);
            let (mut residuals, mut penalised) =
                (&whitened * &self.design, &whitened * &self.whitening);
            penalised.column_mut(self.design.nrows() - 1).fill(0.0);
            let loss = (to_residuals(&mut residuals, &self.training.labels)
                + penalised.norm_squared() / 2.0)
                / rows;
            let gradient =
                (residuals * &self.transposed + penalised * self.whitening.transpose()) / rows;
            *latest = (point.to_vec(), loss, gradient.as_slice().to_vec());
            if loss < self.best.borrow().0 {
                self.best.replace((loss, point.to_vec()));
            }
        }
        (latest.1, latest.2.clone())
    }

    fn maximise(self) -> DMatrix<f64> {
        let start = self.best.borrow().1.clone();
        if let Ok(solver) = LBFGS::new(MoreThuenteLineSearch::new(), 20).with_tolerance_grad(5e-4) {
            // If a line search fails, the best point so far is still on record.
            let _ = Executor::new(&self, solver)
                .configure(|state| state.param(start).max_iters(MAX_ITERATIONS))
                .ctrlc(false)
                .run();
        }
        self.matrix(&self.best.borrow().1) * &self.whitening
    }
}

impl CostFunction for &Likelihood<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.evaluate(point).0)
    }
}

impl Gradient for &Likelihood<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.evaluate(point).1)
    }
}
