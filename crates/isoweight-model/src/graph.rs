//! Graphs, and the standard problems on them as models.

use crate::error::{check_count, check_index, finite};
use crate::{MAX_VARIABLES, Model, ModelError, Vartype};

/// An undirected weighted graph. Parallel edges add up, and loops are dropped.
///
/// ```
/// use isoweight_model::{Graph, Problem};
///
/// let triangle = Graph::new(3, [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0)])?;
/// let model = triangle.to_model(Problem::MaxCut)?;
/// // Parting one vertex from the others cuts two edges.
/// assert_eq!(model.energy(&[1, 0, 0])?, -2.0);
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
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

/// The energy of an edge of weight 1: `coupling · v_i · v_j + constant`.
struct EdgeEnergy {
    vartype: Vartype,
    coupling: f64,
    constant: f64,
}

impl Problem {
    /// For spins, `(1 − s_i·s_j) / 2` is 1 if the edge is cut and 0 if it is not.
    fn edge_energy(self) -> EdgeEnergy {
        match self {
            Self::MaxCut => EdgeEnergy {
                vartype: Vartype::Spin,
                coupling: 0.5,
                constant: -0.5,
            },
            Self::MinCut => EdgeEnergy {
                vartype: Vartype::Spin,
                coupling: -0.5,
                constant: 0.5,
            },
            Self::Densest => EdgeEnergy {
                vartype: Vartype::Binary,
                coupling: -1.0,
                constant: 0.0,
            },
            Self::Ising => EdgeEnergy {
                vartype: Vartype::Spin,
                coupling: 1.0,
                constant: 0.0,
            },
        }
    }
}

impl Graph {
    /// A graph on the vertices `0..vertices`, from `(i, j, weight)`.
    ///
    /// # Errors
    /// If there are no vertices or more than [`MAX_VARIABLES`], or if an edge has an end that does
    /// not exist or a weight that is not finite.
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
    ///
    /// # Errors
    /// If the weights are so large that the energies would overflow.
    pub fn to_model(&self, problem: Problem) -> Result<Model, ModelError> {
        let edge = problem.edge_energy();
        let mut builder = Model::builder(edge.vartype, self.vertices);
        for &(i, j, weight) in &self.edges {
            builder.quadratic(i, j, edge.coupling * weight);
            builder.offset(edge.constant * weight);
        }
        builder.build()
    }
}
