//! argmin's L-BFGS, on a budget of evaluations, keeping the best point that it tries.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

use crate::CircuitError;

/// The past steps from which L-BFGS estimates the curvature.
const HISTORY: usize = 10;
/// A gradient with a norm below this ends the search.
const GRADIENT_TOLERANCE: f64 = 1e-4;

/// The function and its gradient at one point.
#[derive(Clone)]
pub(super) struct Evaluation {
    pub(super) value: f64,
    pub(super) slope: Vec<f64>,
}

/// The lowest point that a search met, and what the search cost.
pub(super) struct Found {
    pub(super) point: Vec<f64>,
    value: f64,
    pub(super) evaluations: usize,
}

struct Visit {
    point: Vec<f64>,
    evaluation: Evaluation,
}

pub(super) struct Search<F, B> {
    function: F,
    /// Says, from the number of evaluations so far, whether there may be another.
    may_evaluate: B,
    /// The solver asks for a point's value and gradient separately, but they come together.
    latest: Option<Visit>,
    found: Found,
    refusal: Option<CircuitError>,
}

impl<F, B> Search<F, B>
where
    F: FnMut(&[f64]) -> Result<Evaluation, CircuitError>,
    B: Fn(usize) -> bool,
{
    /// Minimises `function` from `start`. It fails only if `function` refuses `start` itself.
    pub(super) fn minimise(
        start: Vec<f64>,
        function: F,
        may_evaluate: B,
    ) -> Result<Found, CircuitError> {
        let search = RefCell::new(Self {
            function,
            may_evaluate,
            latest: None,
            found: Found {
                point: start.clone(),
                value: f64::INFINITY,
                evaluations: 0,
            },
            refusal: None,
        });
        // Whether the solver converges, runs out of evaluations or loses a line search, the best
        // point has been kept, so the way in which it ended does not matter.
        let _ = run_lbfgs(Problem(&|point| search.borrow_mut().evaluate(point)), start);

        let search = search.into_inner();
        match search.refusal {
            Some(error) if search.latest.is_none() => Err(error),
            _ => Ok(search.found),
        }
    }

    /// Any error stops the solver.
    fn evaluate(&mut self, point: &[f64]) -> Result<Evaluation, Error> {
        if let Some(latest) = &self.latest
            && latest.point == point
        {
            return Ok(latest.evaluation.clone());
        }
        if !(self.may_evaluate)(self.found.evaluations) {
            return Err(Error::msg("out of budget"));
        }

        self.found.evaluations += 1;
        let evaluation = match (self.function)(point) {
            Ok(evaluation) => evaluation,
            Err(error) => {
                self.refusal = Some(error.clone());
                return Err(error.into());
            }
        };
        if evaluation.value < self.found.value {
            self.found.value = evaluation.value;
            self.found.point = point.to_vec();
        }
        self.latest = Some(Visit {
            point: point.to_vec(),
            evaluation: evaluation.clone(),
        });
        Ok(evaluation)
    }
}

fn run_lbfgs(problem: Problem, start: Vec<f64>) -> Result<(), Error> {
    let line_search = MoreThuenteLineSearch::new();
    let solver = LBFGS::new(line_search, HISTORY).with_tolerance_grad(GRADIENT_TOLERANCE)?;
    Executor::new(problem, solver)
        .configure(|state| state.param(start))
        .ctrlc(false)
        .run()?;
    Ok(())
}

/// A function in the form that argmin takes.
struct Problem<'a>(&'a Evaluate<'a>);

type Evaluate<'a> = dyn Fn(&[f64]) -> Result<Evaluation, Error> + 'a;

impl CostFunction for Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok((self.0)(point)?.value)
    }
}

impl Gradient for Problem<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok((self.0)(point)?.slope)
    }
}
