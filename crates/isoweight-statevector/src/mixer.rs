//! The half of a layer that moves amplitude between basis states.

use crate::dicke::qubits_of;
use crate::error::check_pair;
use crate::{CircuitError, Cost};

/// The generator `H` of the mixing half of a layer.
///
/// Terms that share a qubit do not commute, so their order matters under [`Evolution::Trotter`].
///
/// ```
/// use isoweight_statevector::{Angles, Cost, Mixer, Qaoa, Start};
///
/// // A quarter turn on the edge (0, 2) carries a one from qubit 0 to qubit 2.
/// let mixer = Mixer::Custom(vec![(0, 2)]);
/// let cost = Cost::qubo(0.0, &[0.0; 3], [])?;
/// let mut qaoa = Qaoa::new(cost, &mixer)?.start(Start::Basis(0b001))?;
/// let angles = Angles::new([0.0], [std::f64::consts::FRAC_PI_2])?;
/// assert!(qaoa.state(&angles)?.probabilities()[0b100] > 0.999);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mixer {
    /// XY on (0,1), (2,3), …, then (1,2), (3,4), …, and last (n−1,0).
    Ring,
    /// XY on every pair: (0,1), (0,2), …, (1,2), ….
    Complete,
    /// XY on the pairs that the cost couples, in ascending order.
    Graph,
    /// XY on these pairs, in this order.
    Custom(Vec<(usize, usize)>),
    /// `Σ X`, the usual mixer of unconstrained QAOA. It does not conserve the weight.
    TransverseField,
}

/// How `exp(−iβH)` is applied.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Evolution {
    /// One gate for each term of `H` in turn, as hardware does it.
    #[default]
    Trotter,
    /// The exponential itself, to rounding. It costs about as much as 20 Trotter layers.
    Exact,
}

/// One term of a mixer's sum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Term {
    /// Pauli X on one qubit.
    X(usize),
    /// `½(XX + YY)` on two qubits, the lower first.
    Xy(usize, usize),
}

impl Term {
    /// The bits of a basis state's index that the term flips.
    pub(crate) fn mask(self) -> usize {
        match self {
            Self::X(qubit) => 1 << qubit,
            Self::Xy(low, high) => (1 << low) | (1 << high),
        }
    }

    pub(crate) fn conserves_weight(self) -> bool {
        matches!(self, Self::Xy(..))
    }
}

impl Mixer {
    /// The same kind of mixer on each of several sets of qubits, given as masks, with no term
    /// between two sets. A transverse field has no such terms, and is returned as it is.
    #[must_use]
    pub fn within(&self, parts: &[u32], cost: &Cost) -> Self {
        let mut edges = Vec::new();
        for qubits in parts
            .iter()
            .map(|&mask| qubits_of(mask))
            .filter(|qubits| qubits.len() > 1)
        {
            let placed = |(a, b): (usize, usize)| (qubits[a], qubits[b]);
            let is_inside = |(a, b): &(usize, usize)| qubits.contains(a) && qubits.contains(b);
            match self {
                Self::Ring => edges.extend(ring_edges(qubits.len()).into_iter().map(placed)),
                Self::Complete => edges.extend(all_edges(qubits.len()).into_iter().map(placed)),
                Self::Graph => edges.extend(coupled_edges(cost).into_iter().filter(is_inside)),
                Self::Custom(given) => edges.extend(given.iter().copied().filter(is_inside)),
                Self::TransverseField => return Self::TransverseField,
            }
        }
        Self::Custom(edges)
    }

    /// The terms of `H`, in the order in which they are applied.
    pub(crate) fn terms(&self, cost: &Cost) -> Result<Vec<Term>, CircuitError> {
        let qubits = cost.qubits();
        let edges = match self {
            Self::Ring => ring_edges(qubits),
            Self::Complete => all_edges(qubits),
            Self::Graph => coupled_edges(cost),
            Self::Custom(edges) => edges.clone(),
            Self::TransverseField => return Ok((0..qubits).map(Term::X).collect()),
        };
        let mut terms = Vec::with_capacity(edges.len());
        for (a, b) in edges {
            check_pair(a, b, qubits)?;
            terms.push(Term::Xy(a.min(b), a.max(b)));
        }
        Ok(terms)
    }
}

/// Even edges, then odd ones, so that hardware can run each set all at once.
fn ring_edges(qubits: usize) -> Vec<(usize, usize)> {
    let last = qubits - 1;
    let even = (0..last).step_by(2);
    let odd = (1..last).step_by(2);
    let mut edges: Vec<_> = even.chain(odd).map(|a| (a, a + 1)).collect();
    // With two qubits, the closing edge would repeat the only other one.
    if qubits > 2 {
        edges.push((last, 0));
    }
    edges
}

fn all_edges(qubits: usize) -> Vec<(usize, usize)> {
    let edges_from = |a| (a + 1..qubits).map(move |b| (a, b));
    (0..qubits).flat_map(edges_from).collect()
}

fn coupled_edges(cost: &Cost) -> Vec<(usize, usize)> {
    let pairs = cost.pairs.iter();
    pairs.map(|pair| (pair.low, pair.high)).collect()
}
