//! Familiar problems, posed as models.

use isoweight_mcmc::McmcError;
use isoweight_model::{Graph, Model, Problem, Vartype};
use nalgebra::DMatrix;

use crate::SolveError;

/// A familiar problem, as a model to minimise.
///
/// ```
/// use isoweight_model::Graph;
/// use isoweight_solve::{Solver, Task};
///
/// // A triangle with a tail.
/// let graph = Graph::new(4, [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0), (2, 3, 1.0)])?;
/// let task = Task::densest_subgraph(&graph, 3)?;
/// let solved = Solver::new().solve(&task.model, task.weight)?;
/// assert_eq!(solved.best().ones(), [0, 1, 2]);
/// assert_eq!(task.objective(solved.best().energy), 3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Task {
    /// The model.
    pub model: Model,
    /// The number of ones.
    pub weight: Option<usize>,
    /// Whether the energy is minus the objective.
    maximised: bool,
}

impl Task {
    /// The heaviest cut into two halves. With an odd number of vertices the ones are the fewer.
    ///
    /// # Errors
    /// If the graph does not make a valid model, as in [`Graph::to_model`].
    pub fn max_bisection(graph: &Graph) -> Result<Self, SolveError> {
        Ok(Self {
            model: graph.to_model(Problem::MaxCut)?,
            weight: Some(graph.vertices() / 2),
            maximised: true,
        })
    }

    /// The lightest cut into two halves.
    ///
    /// # Errors
    /// If the graph does not make a valid model, as in [`Graph::to_model`].
    pub fn min_bisection(graph: &Graph) -> Result<Self, SolveError> {
        Ok(Self {
            model: graph.to_model(Problem::MinCut)?,
            weight: Some(graph.vertices() / 2),
            maximised: false,
        })
    }

    /// The `size` vertices with the most weight on the edges among them.
    ///
    /// # Errors
    /// If the graph does not make a valid model, as in [`Graph::to_model`].
    pub fn densest_subgraph(graph: &Graph, size: usize) -> Result<Self, SolveError> {
        Ok(Self {
            model: graph.to_model(Problem::Densest)?,
            weight: Some(size),
            maximised: true,
        })
    }

    /// The `size` items with the greatest sum of distances between pairs. A pair's distance is the
    /// mean of its two entries.
    ///
    /// # Errors
    /// If the matrix is not square, is too large for a dense model, or has a distance that is not
    /// finite.
    pub fn maximum_diversity(distances: &DMatrix<f64>, size: usize) -> Result<Self, SolveError> {
        let items = distances.nrows();
        check_shape(distances, items)?;
        let coupling = |i, j| -distances[(i, j)].midpoint(distances[(j, i)]);
        let model = Model::from_fn(Vartype::Binary, &vec![0.0; items], coupling)?;
        Ok(Self {
            model,
            weight: Some(size),
            maximised: true,
        })
    }

    /// The `size` assets, held in equal shares, with the least `λ·variance − (1 − λ)·mean` of the
    /// return, where λ is `risk_aversion`, from 0 to 1.
    ///
    /// This is the mean–variance model of Markowitz (1952), with each holding either 0 or `1/size`.
    ///
    /// # Errors
    /// If λ is out of range, `size` is 0, `covariance` does not have a row and a column for each
    /// mean, there are too many assets for a dense model, or a number is not finite.
    pub fn portfolio(
        means: &[f64],
        covariance: &DMatrix<f64>,
        size: usize,
        risk_aversion: f64,
    ) -> Result<Self, SolveError> {
        McmcError::require(
            (0.0..=1.0).contains(&risk_aversion),
            "the risk aversion",
            risk_aversion,
            "0 to 1",
        )?;
        McmcError::require(size > 0, "the number of assets to hold", size, "at least 1")?;
        check_shape(covariance, means.len())?;

        // With holdings `share·x`, the variance is `share²·xᵀCx` and the mean is `share·Σ m_i·x_i`.
        // A bit is its own square, so the means can go on the diagonal.
        let share = (size as f64).recip();
        let mut matrix = covariance * (risk_aversion * share * share);
        for (i, mean) in means.iter().enumerate() {
            matrix[(i, i)] -= (1.0 - risk_aversion) * share * mean;
        }
        Ok(Self {
            model: Model::from_matrix(Vartype::Binary, &matrix)?,
            weight: Some(size),
            maximised: false,
        })
    }

    /// The problem's own measure of a state with this energy, such as the weight of its cut.
    pub fn objective(&self, energy: f64) -> f64 {
        // Negation would turn an energy of 0 into −0.
        if self.maximised { 0.0 - energy } else { energy }
    }
}

fn check_shape(matrix: &DMatrix<f64>, items: usize) -> Result<(), SolveError> {
    let (rows, columns) = matrix.shape();
    if rows == items && columns == items {
        Ok(())
    } else {
        Err(SolveError::Shape {
            rows,
            columns,
            items,
        })
    }
}
