//! The smaller problem of choosing which regions of a state to turn over.
//!
//! A *cluster* is a connected set of spins whose relative signs are the same in a base state `b`
//! and in a few other states. Give each cluster C one spin `σ_C`, and put `s_i = σ_C·b_i` for its
//! members. Up to a constant from the couplings inside clusters, the problem in σ is the old one
//! with
//!
//! ```text
//! h_C = Σ_{i∈C} h_i·b_i,   w_C = Σ_{i∈C} w_i·b_i,   J_CD = Σ_{i∈C, j∈D} J_ij·b_i·b_j
//! ```
//!
//! The base is the state with every σ at +1. The other states, and all mixtures of them, are states
//! of the smaller problem too.

use super::problem::{Coupling, Problem};
use crate::scale::{Scale, Strength};

/// Contraction is worth it if it leaves at most this share of the spins. Tuned.
const WORTH_CONTRACTING: f64 = 0.7;
/// Couplings between two clusters that sum to no more than this are taken to have cancelled.
const CANCELLED: f32 = 1e-6;
/// In place of the cluster of a spin that has not been reached yet.
const UNREACHED: u32 = u32::MAX;

/// A problem with one spin for each cluster of a larger one.
pub(super) struct Contraction<'a> {
    pub(super) problem: Problem,
    base: &'a [i8],
    cluster_of: Vec<u32>,
}

impl<'a> Contraction<'a> {
    /// `None` if the states differ too much to leave a small problem, or too little to leave a
    /// choice. There may be up to eight `others`.
    pub(super) fn new(larger: &Problem, base: &'a [i8], others: &[Vec<i8>]) -> Option<Self> {
        let clusters = Clusters::find(larger, &differences(base, others));
        let count = clusters.len();
        if count < 2 || count as f64 > WORTH_CONTRACTING * larger.len() as f64 {
            return None;
        }
        Some(Self {
            problem: contract(larger, base, &clusters),
            base,
            cluster_of: clusters.cluster_of,
        })
    }

    /// The state of the larger problem that has these spins for its clusters.
    pub(super) fn expand(&self, cluster_spins: &[i8]) -> Vec<i8> {
        let members = self.base.iter().zip(&self.cluster_of);
        members
            .map(|(spin, &cluster)| spin * cluster_spins[cluster as usize])
            .collect()
    }
}

/// For each spin, one bit for each of `others` that says whether it differs from `base` there. Two
/// spins keep their relative sign in all the states just when these patterns are equal.
fn differences(base: &[i8], others: &[Vec<i8>]) -> Vec<u8> {
    let mut patterns = vec![0_u8; base.len()];
    for other in others {
        for ((pattern, spin), base_spin) in patterns.iter_mut().zip(other).zip(base) {
            *pattern = *pattern << 1 | u8::from(spin != base_spin);
        }
    }
    patterns
}

struct Clusters {
    cluster_of: Vec<u32>,
    /// The spins of each cluster in turn.
    members: Vec<usize>,
    /// Where each cluster begins in `members`, and then where the last one ends.
    starts: Vec<usize>,
}

impl Clusters {
    /// The connected sets of spins with equal patterns, by breadth-first search.
    fn find(problem: &Problem, patterns: &[u8]) -> Self {
        let mut cluster_of = vec![UNREACHED; problem.len()];
        let mut members = Vec::with_capacity(problem.len());
        let mut starts = vec![0];
        for root in 0..problem.len() {
            if cluster_of[root] != UNREACHED {
                continue;
            }
            let cluster = starts.len() as u32 - 1;
            // The members from `next` onwards are the search's queue.
            let mut next = members.len();
            cluster_of[root] = cluster;
            members.push(root);
            while let Some(&i) = members.get(next) {
                for coupling in problem.row(i) {
                    let j = coupling.neighbour as usize;
                    if cluster_of[j] == UNREACHED && patterns[j] == patterns[i] {
                        cluster_of[j] = cluster;
                        members.push(j);
                    }
                }
                next += 1;
            }
            starts.push(members.len());
        }
        Self {
            cluster_of,
            members,
            starts,
        }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn members(&self, cluster: usize) -> &[usize] {
        &self.members[self.starts[cluster]..self.starts[cluster + 1]]
    }
}

/// Works out `h_C`, `w_C` and `J_CD`, and the temperatures that suit them.
fn contract(larger: &Problem, base: &[i8], clusters: &Clusters) -> Problem {
    let count = clusters.len();
    let mut smaller = Problem {
        fields: vec![0.0; count],
        starts: vec![0],
        couplings: Vec::new(),
        sizes: vec![0.0; count],
        ..*larger
    };
    let mut row = RowSum::new(count);
    for cluster in 0..count {
        for &i in clusters.members(cluster) {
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
    smaller.scale = scale_of(&smaller);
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
