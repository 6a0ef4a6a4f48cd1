//! Seeded random models and standard graphs.
//!
//! ```
//! let model = isoweight_model::generate::spin_glass(100, 3, 7)?;
//! assert_eq!(model.coupling_count(), 150);
//! # Ok::<(), isoweight_model::ModelError>(())
//! ```

use std::collections::BTreeSet;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::error::check_count;
use crate::{Graph, MAX_DENSE_VARIABLES, MAX_VARIABLES, Model, ModelError, Problem, Vartype};

const MAX_EDGES: usize = 100_000_000;
/// Pairing starts afresh after this many rounds in a row that place no edge.
const PATIENCE: usize = 20;

/// Edges as `(i, j)` with `i < j`. They are ordered, so a seed always gives each the same weight.
type Edges = BTreeSet<(usize, usize)>;

/// ±1 spins on a [`regular_graph`], with no fields. With degree 3 this is the benchmark of
/// arXiv 2604.20701, Section IV A.
///
/// # Errors
/// As for [`regular_graph`].
pub fn spin_glass(variables: usize, degree: usize, seed: u64) -> Result<Model, ModelError> {
    regular_graph(variables, degree, seed)?.to_model(Problem::Ising)
}

/// A random simple regular graph with standard normal weights.
///
/// Edge ends are paired at random, and those that would make a loop or a parallel edge are
/// paired again. That is uniform over graphs in the limit of many vertices.
///
/// # Errors
/// If there are no vertices, if there would be too many vertices or edges, or if no such graph
/// exists: the degree must be less than the number of vertices, and one of the two must be even.
pub fn regular_graph(vertices: usize, degree: usize, seed: u64) -> Result<Graph, ModelError> {
    check_count(vertices, MAX_VARIABLES)?;
    if degree >= vertices || (vertices % 2 == 1 && degree % 2 == 1) {
        return Err(ModelError::NoRegularGraph { vertices, degree });
    }
    let edges = vertices.saturating_mul(degree) / 2;
    if edges > MAX_EDGES {
        return Err(ModelError::TooManyEdges {
            edges,
            limit: MAX_EDGES,
        });
    }
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    // Pairing jams when the graph is nearly complete, so those are made as complements.
    let sparser = degree.min(vertices - 1 - degree);
    let mut pairs = loop {
        if let Some(pairs) = pair_ends(vertices, sparser, &mut rng) {
            break pairs;
        }
    };
    if sparser != degree {
        let all = (0..vertices).flat_map(|i| (i + 1..vertices).map(move |j| (i, j)));
        pairs = all.filter(|pair| !pairs.contains(pair)).collect();
    }
    let weighted = pairs
        .into_iter()
        .map(|(i, j)| (i, j, rng.sample(StandardNormal)));
    Graph::new(vertices, weighted)
}

/// One attempt to give every vertex `degree` edges. `None` if the last ends cannot be paired.
fn pair_ends(vertices: usize, degree: usize, rng: &mut ChaCha8Rng) -> Option<Edges> {
    // Each vertex, once for every edge that it still lacks.
    let mut ends: Vec<usize> = (0..vertices * degree).map(|end| end / degree).collect();
    let mut edges = Edges::new();
    let mut idle_rounds = 0;
    while !ends.is_empty() && idle_rounds < PATIENCE {
        ends.shuffle(rng);
        let mut unpaired = Vec::new();
        for &[i, j] in ends.as_chunks().0 {
            let is_placed = i != j && edges.insert((i.min(j), i.max(j)));
            if !is_placed {
                unpaired.extend([i, j]);
            }
        }
        if unpaired.len() == ends.len() {
            idle_rounds += 1;
        } else {
            idle_rounds = 0;
        }
        ends = unpaired;
    }
    ends.is_empty().then_some(edges)
}

/// The Sherrington–Kirkpatrick model: every pair of spins has a normal coupling of variance 1/N.
///
/// # Errors
/// If there are no variables, or more than [`MAX_DENSE_VARIABLES`].
pub fn sherrington_kirkpatrick(variables: usize, seed: u64) -> Result<Model, ModelError> {
    check_count(variables, MAX_DENSE_VARIABLES)?;
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let scale = (variables as f64).sqrt().recip();
    let no_fields = vec![0.0; variables];
    let coupling = |_, _| scale * rng.sample::<f64, _>(StandardNormal);
    Model::from_fn(Vartype::Spin, &no_fields, coupling)
}

/// A periodic square lattice with one weight on every bond. Site `(row, column)` is vertex
/// `row · side + column`.
///
/// # Errors
/// If there are no sites or more than [`MAX_VARIABLES`], or if the weight is not finite.
pub fn square_lattice(side: usize, weight: f64) -> Result<Graph, ModelError> {
    let sites = side.saturating_mul(side);
    check_count(sites, MAX_VARIABLES)?;
    let bonds = (0..sites).flat_map(|site| {
        let row = site / side;
        let column = site % side;
        let right = row * side + (column + 1) % side;
        let below = (row + 1) % side * side + column;
        [(site, right, weight), (site, below, weight)]
    });
    Graph::new(sites, bonds)
}
