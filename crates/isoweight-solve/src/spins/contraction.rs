//! The smaller problem of choosing which regions of a state to turn over.
//!
//! A *cluster* is a set of spins that keep the relative signs of a base state `b`. Give each cluster C one spin `σ_C`, and put `s_i = σ_C·b_i` for its
//! members. Up to a constant from the couplings inside clusters, the problem in σ is the old one
//! with
//!
//! ```text
//! h_C = Σ_{i∈C} h_i·b_i,   w_C = Σ_{i∈C} w_i·b_i,   J_CD = Σ_{i∈C, j∈D} J_ij·b_i·b_j
//! ```
//!
//! The base is the state with every σ at +1. Any other state that keeps those signs is a state of
//! the smaller problem too.

use super::Clusters;
use super::problem::{Coupling, Problem};
use crate::scale::{Scale, Strength};

/// Couplings between two clusters that sum to no more than this are taken to have cancelled.
const CANCELLED: f32 = 1e-6;

/// A problem with one spin for each cluster of a larger one.
pub(crate) struct Contraction {
    pub(crate) problem: Problem,
    base: Vec<i8>,
    cluster_of: Vec<u32>,
}

impl Contraction {
    pub(crate) fn new(larger: &Problem, base: Vec<i8>, clusters: Clusters) -> Self {
        Self {
            problem: contract(larger, &base, &clusters),
            base,
            cluster_of: clusters.cluster_of,
        }
    }

    /// About the work of finding clusters in a problem and contracting it.
    pub(crate) fn work(larger: &Problem) -> u64 {
        (30 * larger.len() + 8 * larger.couplings.len()) as u64
    }

    /// Sets the temperatures that suit the smaller problem, in place of the larger one's.
    pub(crate) fn rescaled(mut self) -> Self {
        self.problem.scale = scale_of(&self.problem);
        self
    }

    /// The state of the larger problem that has these spins for its clusters.
    pub(crate) fn expand(&self, cluster_spins: &[i8]) -> Vec<i8> {
        let members = self.base.iter().zip(&self.cluster_of);
        members
            .map(|(spin, &cluster)| spin * cluster_spins[cluster as usize])
            .collect()
    }
}

/// Works out `h_C`, `w_C` and `J_CD`.
fn contract(larger: &Problem, base: &[i8], clusters: &Clusters) -> Problem {
    let count = clusters.len();
    let mut smaller = Problem {
        fields: vec![0.0; count],
        starts: vec![0],
        couplings: Vec::with_capacity(larger.couplings.len() / 2),
        sizes: vec![0.0; count],
        masses: vec![0.0; count],
        cells: vec![0; count],
        ..*larger
    };
    let mut row = RowSum::new(count);
    for cluster in 0..count {
        for &i in clusters.members(cluster) {
            let i = i as usize;
            smaller.masses[cluster] += larger.masses[i];
            smaller.cells[cluster] = larger.cells[i];
            smaller.fields[cluster] += larger.fields[i] * f32::from(base[i]);
            smaller.sizes[cluster] += larger.sizes[i] * f32::from(base[i]);
            for coupling in larger.row(i) {
                let j = coupling.neighbour as usize;
                let other = clusters.cluster_of[j];
                if other as usize != cluster {
                    row.add(other, coupling.value * f32::from(base[i] * base[j]));
                }
            }
        }
        row.drain_into(&mut smaller.couplings);
        smaller.starts.push(smaller.couplings.len());
    }
    smaller
}

fn scale_of(problem: &Problem) -> Scale {
    let square = |coupling: &Coupling| f64::from(coupling.value).powi(2);
    let strength = |i: usize| Strength {
        mean_field: problem.fields[i].into(),
        squared_couplings: problem.row(i).iter().map(square).sum(),
    };
    let strengths: Vec<Strength> = (0..problem.len()).map(strength).collect();
    Scale::new(&strengths, None)
}

/// Sums a cluster's couplings to each of its neighbours, in time that grows only with their number.
struct RowSum {
    sums: Vec<f32>,
    /// The neighbour of each term, so with repeats.
    touched: Vec<u32>,
}

impl RowSum {
    fn new(clusters: usize) -> Self {
        Self {
            sums: vec![0.0; clusters],
            touched: Vec::new(),
        }
    }

    fn add(&mut self, neighbour: u32, term: f32) {
        self.touched.push(neighbour);
        self.sums[neighbour as usize] += term;
    }

    /// Appends the row to `couplings`, and is then ready for the next.
    fn drain_into(&mut self, couplings: &mut Vec<Coupling>) {
        for neighbour in self.touched.drain(..) {
            // A repeat finds the 0 that is left here, and so is dropped.
            let value = std::mem::take(&mut self.sums[neighbour as usize]);
            if value.abs() > CANCELLED {
                couplings.push(Coupling { neighbour, value });
            }
        }
    }
}
