use crate::error::{check_count, check_index, finite};
use crate::{MAX_VARIABLES, Model, ModelError, Vartype};

/// An undirected weighted graph. Parallel edges add up, and loops are dropped.
#[derive(Debug, Clone, PartialEq)]
pub struct Graph {
    vertices: usize,
    edges: Vec<(usize, usize, f64)>,
}

/// A standard way to read a [`Graph`] as a [`Model`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// The energy is minus the weight of the edges between ones and zeros.
    MaxCut,
    /// The energy is the weight of the edges between ones and zeros.
    MinCut,
    /// The energy is minus the weight of the edges among the ones.
    Densest,
    /// The weights are spin couplings.
    Ising,
}

impl Graph {
    /// A graph on the vertices `0..vertices`, from `(i, j, weight)`.
    pub fn new(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, ModelError> {
        check_count(vertices, MAX_VARIABLES)?;
        let mut edges: Vec<_> = edges.into_iter().collect();
        for &(i, j, weight) in &edges {
            check_index(i.max(j), vertices)?;
            finite(weight, || format!("the weight of the edge ({i}, {j})"))?;
        }
        edges.retain(|&(i, j, _)| i != j);
        Ok(Self { vertices, edges })
    }

    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        self.vertices
    }

    /// The edges as `(i, j, weight)`.
    pub fn edges(&self) -> &[(usize, usize, f64)] {
        &self.edges
    }

    /// The model of `problem` on this graph.
    pub fn to_model(&self, problem: Problem) -> Result<Model, ModelError> {
        let (vartype, coupling, constant) = match problem {
            Problem::MaxCut => (Vartype::Spin, 0.5, -0.5),
            Problem::MinCut => (Vartype::Spin, -0.5, 0.5),
            Problem::Densest => (Vartype::Binary, -1.0, 0.0),
            Problem::Ising => (Vartype::Spin, 1.0, 0.0),
        };
        let mut builder = Model::builder(vartype, self.vertices);
        for &(i, j, weight) in &self.edges {
            builder
                .quadratic(i, j, coupling * weight)
                .offset(constant * weight);
        }
        builder.build()
    }
}
