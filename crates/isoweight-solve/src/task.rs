use isoweight_mcmc::McmcError;
use isoweight_model::{Graph, Model, Problem, Vartype};
use nalgebra::DMatrix;

use crate::SolveError;

/// A familiar problem, as a model to minimise.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Task {
    /// The model.
    pub model: Model,
    /// The number of ones.
    pub weight: Option<usize>,
    maximised: bool,
}

impl Task {
    /// The heaviest cut into two halves. With an odd number of vertices the ones are the fewer.
    pub fn max_bisection(graph: &Graph) -> Result<Self, SolveError> {
        Ok(Self {
            model: graph.to_model(Problem::MaxCut)?,
            weight: Some(graph.vertices() / 2),
            maximised: true,
        })
    }

    /// The lightest cut into two halves.
    pub fn min_bisection(graph: &Graph) -> Result<Self, SolveError> {
        Ok(Self {
            model: graph.to_model(Problem::MinCut)?,
            weight: Some(graph.vertices() / 2),
            maximised: false,
        })
    }

    /// The `size` vertices with the most weight on the edges among them.
    pub fn densest_subgraph(graph: &Graph, size: usize) -> Result<Self, SolveError> {
        Ok(Self {
            model: graph.to_model(Problem::Densest)?,
            weight: Some(size),
            maximised: true,
        })
    }

    /// The `size` items with the greatest sum of distances between pairs. A pair's distance is the
    /// mean of its two entries.
    pub fn maximum_diversity(distances: &DMatrix<f64>, size: usize) -> Result<Self, SolveError> {
        let items = square(distances, distances.nrows())?;
        let model = Model::from_fn(Vartype::Binary, &vec![0.0; items], |i, j| {
            -distances[(i, j)].midpoint(distances[(j, i)])
        })?;
        Ok(Self {
            model,
            weight: Some(size),
            maximised: true,
        })
    }

    /// The `size` assets, held in equal shares, with the least `λ·variance − (1 − λ)·mean` of the
    /// return, where λ is `risk_aversion`, from 0 to 1.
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
        square(covariance, means.len())?;
        let share = (size as f64).recip();
        let mut matrix = covariance * (risk_aversion * share * share);
        means
            .iter()
            .enumerate()
            .for_each(|(i, mean)| matrix[(i, i)] -= (1.0 - risk_aversion) * share * mean);
        Ok(Self {
            model: Model::from_matrix(Vartype::Binary, &matrix)?,
            weight: Some(size),
            maximised: false,
        })
    }

    /// An energy in the problem's own sense: a cut is a cut.
    pub fn objective(&self, energy: f64) -> f64 {
        if self.maximised { 0.0 - energy } else { energy }
    }
}

fn square(matrix: &DMatrix<f64>, items: usize) -> Result<usize, SolveError> {
    let (rows, columns) = matrix.shape();
    if (rows, columns) == (items, items) {
        Ok(items)
    } else {
        Err(SolveError::Shape {
            rows,
            columns,
            items,
        })
    }
}
