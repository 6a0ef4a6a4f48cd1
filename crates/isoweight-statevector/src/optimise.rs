use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

use crate::angles::check_depth;
use crate::{Angles, CircuitError, Objective, Qaoa};

/// Finds good angles by L-BFGS from a linear ramp. Scaling the cost only rescales the γ found.
#[derive(Debug, Clone, PartialEq)]
pub struct Optimiser {
    depth: usize,
    objective: Objective,
    max_evaluations: usize,
}

/// The best angles that an [`Optimiser`] met.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The angles.
    pub angles: Angles,
    /// The gradients that were computed.
    pub evaluations: usize,
}

impl Optimiser {
    /// Minimises the energy of `depth` layers, with at most 60 gradients.
    pub fn new(depth: usize) -> Self {
        Self {
            depth,
            objective: Objective::Energy,
            max_evaluations: 60,
        }
    }

    /// What to minimise.
    #[must_use]
    pub fn objective(mut self, objective: Objective) -> Self {
        self.objective = objective;
        self
    }

    /// The most gradients to compute. With 0 the ramp itself is returned.
    #[must_use]
    pub fn max_evaluations(mut self, evaluations: usize) -> Self {
        self.max_evaluations = evaluations;
        self
    }

    /// Optimises the angles of `qaoa`.
    pub fn optimise(&self, qaoa: &mut Qaoa) -> Result<Optimum, CircuitError> {
        self.optimise_while(qaoa, || true)
    }

    /// The same, but ends with the best so far as soon as `keep_going` returns false.
    pub fn optimise_while(
        &self,
        qaoa: &mut Qaoa,
        keep_going: impl Fn() -> bool,
    ) -> Result<Optimum, CircuitError> {
        check_depth(self.depth)?;
        let units = Units::of(qaoa, self.objective);
        let progress = (0..self.depth).map(|layer| (layer as f64 + 0.5) / self.depth as f64);
        let ramp: Vec<f64> = progress
            .clone()
            .map(|t| 0.8 * t)
            .chain(progress.map(|t| -0.7 * (1.0 - t)))
            .collect();
        let record = Record {
            qaoa,
            evaluations: 0,
            last: None,
            best: (f64::INFINITY, ramp.clone()),
            refusal: None,
        };
        let search = Search {
            optimiser: self,
            units,
            keep_going,
            record: RefCell::new(record),
        };
        if let Ok(solver) = LBFGS::new(MoreThuenteLineSearch::new(), 10).with_tolerance_grad(1e-4) {
            // Whether it converges, runs out of evaluations or loses a line search, the best
            // point is in the record.
            let _ = Executor::new(&search, solver)
                .configure(|state| state.param(ramp))
                .ctrlc(false)
                .run();
        }
        let record = search.record.into_inner();
        match record.refusal {
            Some(error) if record.last.is_none() => Err(error),
            _ => Ok(Optimum {
                angles: units.angles(&record.best.1)?,
                evaluations: record.evaluations,
            }),
        }
    }
}

/// The search sees numbers near 1 whatever the cost's scale and the mixer's degree.
#[derive(Clone, Copy)]
struct Units {
    gamma: f64,
    beta: f64,
    value: f64,
}

impl Units {
    fn of(qaoa: &Qaoa, objective: Objective) -> Self {
        let qubits = qaoa.cost.qubits() as f64;
        let field = qaoa
            .cost
            .field_scale(qaoa.terms.iter().all(|term| !term.is_power_of_two()));
        let per_qubit = match objective {
            Objective::Energy => field,
            Objective::FreeEnergy(beta) => 1.0 + beta.abs() * field,
        };
        Self {
            gamma: field.recip(),
            beta: (qubits / qaoa.terms.len() as f64).min(1.0),
            value: qubits * per_qubit,
        }
    }

    fn angles(self, point: &[f64]) -> Result<Angles, CircuitError> {
        let (gammas, betas) = point.split_at(point.len() / 2);
        Angles::new(scaled(gammas, self.gamma), scaled(betas, self.beta))
    }
}

fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

struct Search<'a, F> {
    optimiser: &'a Optimiser,
    units: Units,
    keep_going: F,
    record: RefCell<Record<'a>>,
}

struct Record<'a> {
    qaoa: &'a mut Qaoa,
    evaluations: usize,
    /// The solver asks for the value and the gradient of a point separately.
    last: Option<(Vec<f64>, f64, Vec<f64>)>,
    best: (f64, Vec<f64>),
    refusal: Option<CircuitError>,
}

impl<F: Fn() -> bool> Search<'_, F> {
    fn evaluate(&self, point: &[f64]) -> Result<(f64, Vec<f64>), Error> {
        let record = &mut *self.record.borrow_mut();
        if let Some((_, value, slope)) = record.last.as_ref().filter(|last| last.0 == point) {
            return Ok((*value, slope.clone()));
        }
        if record.evaluations >= self.optimiser.max_evaluations || !(self.keep_going)() {
            return Err(Error::msg("out of budget"));
        }
        record.evaluations += 1;
        let units = self.units;
        let gradient = units.angles(point).and_then(|a| {
            record
                .qaoa
                .gradient_without_offset(&a, self.optimiser.objective)
        });
        let gradient = gradient.inspect_err(|error| record.refusal = Some(error.clone()))?;
        let value = gradient.value / units.value;
        let slope = [
            scaled(&gradient.gammas, units.gamma / units.value),
            scaled(&gradient.betas, units.beta / units.value),
        ]
        .concat();
        if value < record.best.0 {
            record.best = (value, point.to_vec());
        }
        record.last = Some((point.to_vec(), value, slope.clone()));
        Ok((value, slope))
    }
}

impl<F: Fn() -> bool> CostFunction for &Search<'_, F> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.evaluate(point)?.0)
    }
}

impl<F: Fn() -> bool> argmin::core::Gradient for &Search<'_, F> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.evaluate(point)?.1)
    }
}
