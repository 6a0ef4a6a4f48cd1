//! Storage of the symmetric coupling matrix.

/// One non-zero coupling, seen from one of its ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Neighbour {
    /// The variable at the other end.
    pub index: u32,
    /// The coupling.
    pub weight: f64,
}

/// The couplings of one variable as they are stored, for kernels that want a tight loop.
#[derive(Debug, Clone, Copy)]
pub enum Row<'a> {
    /// The non-zero couplings, by ascending neighbour.
    Sparse(&'a [Neighbour]),
    /// The coupling to every variable; zero on the diagonal.
    Dense(&'a [f64]),
}

impl<'a> Row<'a> {
    /// The non-zero couplings as `(neighbour, coupling)`, by ascending neighbour.
    pub fn iter(self) -> impl Iterator<Item = (usize, f64)> + 'a {
        let (sparse, dense): (&[Neighbour], &[f64]) = match self {
            Self::Sparse(neighbours) => (neighbours, &[]),
            Self::Dense(weights) => (&[], weights),
        };
        let sparse = sparse.iter().map(|n| (n.index as usize, n.weight));
        sparse.chain(
            dense
                .iter()
                .copied()
                .enumerate()
                .filter(|&(_, weight)| weight != 0.0),
        )
    }

    /// The coupling to `other`, or zero.
    #[inline]
    pub fn get(self, other: usize) -> f64 {
        match self {
            Self::Sparse(neighbours) => neighbours
                .binary_search_by_key(&other, |n| n.index as usize)
                .map_or(0.0, |found| neighbours[found].weight),
            Self::Dense(weights) => weights.get(other).copied().unwrap_or(0.0),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Couplings {
    Sparse {
        starts: Vec<usize>,
        neighbours: Vec<Neighbour>,
    },
    Dense {
        count: usize,
        weights: Vec<f64>,
    },
}

impl Couplings {
    /// `pairs` must be distinct, non-zero and sorted, each with its smaller index first.
    pub(crate) fn sparse(count: usize, pairs: &[(u32, u32, f64)]) -> Self {
        let mut starts = vec![0; count + 1];
        for &(i, j, _) in pairs {
            starts[i as usize + 1] += 1;
            starts[j as usize + 1] += 1;
        }
        for i in 0..count {
            starts[i + 1] += starts[i];
        }
        let mut next = starts.clone();
        let mut neighbours = vec![
            Neighbour {
                index: 0,
                weight: 0.0
            };
            2 * pairs.len()
        ];
        for &(i, j, weight) in pairs {
            for (from, index) in [(i as usize, j), (j as usize, i)] {
                neighbours[next[from]] = Neighbour { index, weight };
                next[from] += 1;
            }
        }
        Self::Sparse { starts, neighbours }
    }

    pub(crate) fn dense(count: usize, pairs: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut weights = vec![0.0; count * count];
        for (i, j, weight) in pairs {
            weights[i * count + j] = weight;
            weights[j * count + i] = weight;
        }
        Self::Dense { count, weights }
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> Row<'_> {
        match self {
            Self::Sparse { starts, neighbours } => {
                Row::Sparse(&neighbours[starts[i]..starts[i + 1]])
            }
            Self::Dense { count, weights } => Row::Dense(&weights[i * count..][..*count]),
        }
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        match &mut scaled {
            Self::Sparse { neighbours, .. } => {
                neighbours.iter_mut().for_each(|n| n.weight *= factor)
            }
            Self::Dense { weights, .. } => weights.iter_mut().for_each(|w| *w *= factor),
        }
        scaled
    }
}

/// A dense row costs 8 bytes a variable and a sparse one 16 a neighbour, so they break even at
/// half full. Small models stay sparse, where either is cheap.
pub(crate) fn prefers_dense(count: usize, pairs: usize) -> bool {
    (17..=crate::MAX_DENSE_VARIABLES).contains(&count) && 4 * pairs >= count * count
}
