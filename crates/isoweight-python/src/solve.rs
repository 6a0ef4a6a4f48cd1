//! `isoweight.solve`.

use isoweight::prelude::*;
use isoweight::solve::Solution;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::errors::{in_keywords, value_error};
use crate::labels::to_objects;
use crate::problem::Posing;
use crate::work::Attendant;

#[derive(FromPyObject)]
pub(crate) struct Solving {
    seconds: f64,
    sweeps: Option<u64>,
    target: Option<f64>,
    keep: usize,
    seed: u64,
}

impl Solving {
    fn solver(&self, problem: &ConstrainedModel) -> Solver {
        let solver = Solver::new().seed(self.seed).keep(self.keep);
        let solver = match self.sweeps {
            Some(sweeps) => solver.sweeps(sweeps),
            None => solver.seconds(self.seconds),
        };
        match self.target {
            // An objective is the energy or its negative, so the conversion is its own inverse.
            Some(target) => solver.target(problem.objective(target)),
            None => solver,
        }
    }
}

#[derive(IntoPyObject)]
pub(crate) struct Outcome<'py> {
    /// The objective and the bits of each, best first.
    solutions: Vec<(f64, Bound<'py, PyArray1<u8>>)>,
    labels: Option<Vec<Bound<'py, PyAny>>>,
    seconds: f64,
    seconds_to_best: f64,
    stopped: String,
    warnings: Vec<String>,
}

#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    posing: Posing<'py>,
    solving: Solving,
    attendant: Attendant<'py>,
) -> PyResult<Outcome<'py>> {
    let needs_labels = posing.is_from_file();
    let read = posing.into_reading()?;
    let (posed, solved) = attendant.run(move |control| {
        let posed = read()?;
        let solver = solving.solver(&posed.problem).control(control);
        let solved = solver.solve_problem(&posed.problem).map_err(value_error)?;
        Ok((posed, solved))
    })?;

    let problem = &posed.problem;
    let to_pair = |solution: &Solution| {
        (
            problem.objective(solution.energy),
            PyArray1::from_slice(py, &solution.bits),
        )
    };
    let labels = needs_labels.then(|| to_objects(py, problem.model().labels()));
    Ok(Outcome {
        solutions: solved.solutions().iter().map(to_pair).collect(),
        labels: labels.transpose()?,
        seconds: solved.time.as_secs_f64(),
        seconds_to_best: solved.time_to_best.as_secs_f64(),
        stopped: solved.finish.to_string(),
        warnings: posed
            .warnings
            .iter()
            .chain(&solved.warning(problem))
            .map(in_keywords)
            .collect(),
    })
}
