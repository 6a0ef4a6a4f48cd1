//! Seeded random models and standard graphs.

use std::collections::BTreeSet;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::error::check_count;
use crate::{Graph, MAX_DENSE_VARIABLES, MAX_VARIABLES, Model, ModelError, Problem, Vartype};

const MAX_EDGES: usize = 100_000_000;

/// The paper's benchmark: ±1 spins on a [`regular_graph`], with no fields.
pub fn spin_glass(variables: usize, degree: usize, seed: u64) -> Result<Model, ModelError> {
    regular_graph(variables, degree, seed)?.to_model(Problem::Ising)
}

/// A random simple regular graph with standard normal weights.
///
/// Edge ends are paired at random, and those that would make a loop or a parallel edge are
/// paired again. That is uniform over graphs in the limit of many vertices.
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
    Graph::new(
        vertices,
        pairs
            .into_iter()
            .map(|(i, j)| (i, j, rng.sample(StandardNormal))),
    )
}

fn pair_ends(
    vertices: usize,
    degree: usize,
    rng: &mut ChaCha8Rng,
) -> Option<BTreeSet<(usize, usize)>> {
    const PATIENCE: usize = 20;
    let mut ends: Vec<usize> = (0..vertices * degree).map(|end| end / degree).collect();
    let mut pairs = BTreeSet::new();
    let mut idle_rounds = 0;
    while !ends.is_empty() && idle_rounds < PATIENCE {
        ends.shuffle(rng);
        let mut placed = |i: usize, j: usize| i != j && pairs.insert((i.min(j), i.max(j)));
        let left: Vec<usize> = ends
            .chunks(2)
            .filter(|two| !placed(two[0], two[1]))
            .flatten()
            .copied()
            .collect();
        idle_rounds = if left.len() == ends.len() {
            idle_rounds + 1
        } else {
            0
        };
        ends = left;
    }
    ends.is_empty().then_some(pairs)
}

/// The Sherrington–Kirkpatrick model: every pair of spins has a normal coupling of variance 1/N.
pub fn sherrington_kirkpatrick(variables: usize, seed: u64) -> Result<Model, ModelError> {
    check_count(variables, MAX_DENSE_VARIABLES)?;
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let scale = (variables as f64).sqrt().recip();
    Model::from_fn(Vartype::Spin, &vec![0.0; variables], |_, _| {
        scale * rng.sample::<f64, _>(StandardNormal)
    })
}

/// A periodic square lattice with one weight on every bond. Site `(row, column)` is vertex
/// `row · side + column`.
pub fn square_lattice(side: usize, weight: f64) -> Result<Graph, ModelError> {
    let sites = side.saturating_mul(side);
    check_count(sites, MAX_VARIABLES)?;
    let bonds = (0..sites).flat_map(|site| {
        let right = site - site % side + (site + 1) % side;
        [(site, right, weight), (site, (site + side) % sites, weight)]
    });
    Graph::new(sites, bonds)
}
