use crate::error::check_pair;
use crate::{CircuitError, Cost};

/// The generator `H` of the mixing half of a layer.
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

impl Mixer {
    /// The qubits of each term, as a mask: two bits for an XY term and one for an X term.
    pub(crate) fn terms(&self, cost: &Cost) -> Result<Vec<usize>, CircuitError> {
        let n = cost.qubits();
        let edges: Vec<(usize, usize)> = match self {
            Self::Ring => {
                let from = |first| (first..n - 1).step_by(2).map(|a| (a, a + 1));
                from(0)
                    .chain(from(1))
                    .chain((n > 2).then_some((n - 1, 0)))
                    .collect()
            }
            Self::Complete => (0..n)
                .flat_map(|a| (a + 1..n).map(move |b| (a, b)))
                .collect(),
            Self::Graph => cost.pairs.iter().map(|&(a, b, _)| (a, b)).collect(),
            Self::Custom(edges) => edges.clone(),
            Self::TransverseField => return Ok((0..n).map(|qubit| 1 << qubit).collect()),
        };
        edges
            .into_iter()
            .map(|(a, b)| check_pair(a, b, n).map(|()| 1 << a | 1 << b))
            .collect()
    }
}
