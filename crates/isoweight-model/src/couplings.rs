//! Storage of the symmetric coupling matrix.

/// Models of fewer variables stay sparse, since either storage is then cheap.
const MIN_DENSE_VARIABLES: usize = 17;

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
        // One of the two is empty. Chaining them gives both kinds of row one type of iterator.
        let (sparse, dense): (&[Neighbour], &[f64]) = match self {
            Self::Sparse(neighbours) => (neighbours, &[]),
            Self::Dense(weights) => (&[], weights),
        };
        let sparse = sparse.iter().map(|n| (n.index as usize, n.weight));
        let dense = dense.iter().copied().enumerate();
        sparse.chain(dense.filter(|&(_, weight)| weight != 0.0))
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

/// A coefficient of `v_i · v_j`, with `i ≤ j`. Narrow indices keep it to 16 bytes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub(crate) i: u32,
    pub(crate) j: u32,
    pub(crate) value: f64,
}

impl Term {
    /// The ends may come in either order.
    pub(crate) fn new(i: usize, j: usize, value: f64) -> Self {
        Self {
            i: i.min(j) as u32,
            j: i.max(j) as u32,
            value,
        }
    }

    pub(crate) fn ends(&self) -> (usize, usize) {
        (self.i as usize, self.j as usize)
    }
}

/// Each coupling is stored in the rows of both its ends.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Couplings {
    /// Compressed sparse rows: row `i` is `neighbours[starts[i]..starts[i + 1]]`.
    Sparse {
        starts: Vec<usize>,
        neighbours: Vec<Neighbour>,
    },
    /// The whole matrix, row by row.
    Dense { count: usize, weights: Vec<f64> },
}

impl Couplings {
    /// `pairs` must be off the diagonal, distinct, non-zero and sorted, which sorts each row too.
    pub(crate) fn sparse(count: usize, pairs: &[Term]) -> Self {
        // The rows' lengths are counted, and their running sum gives the starts.
        let mut starts = vec![0; count + 1];
        for (i, j) in pairs.iter().map(Term::ends) {
            starts[i + 1] += 1;
            starts[j + 1] += 1;
        }
        for i in 0..count {
            starts[i + 1] += starts[i];
        }

        let blank = Neighbour {
            index: 0,
            weight: 0.0,
        };
        let mut neighbours = vec![blank; 2 * pairs.len()];
        let mut next_free = starts.clone();
        let mut append = |row: u32, index: u32, weight: f64| {
            let next = &mut next_free[row as usize];
            neighbours[*next] = Neighbour { index, weight };
            *next += 1;
        };
        for pair in pairs {
            append(pair.i, pair.j, pair.value);
            append(pair.j, pair.i, pair.value);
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
                for neighbour in neighbours {
                    neighbour.weight *= factor;
                }
            }
            Self::Dense { weights, .. } => {
                for weight in weights {
                    *weight *= factor;
                }
            }
        }
        scaled
    }
}

/// A dense row costs 8 bytes a variable and a sparse one 16 a neighbour, so they break even at
/// half full.
pub(crate) fn prefers_dense(count: usize, pairs: usize) -> bool {
    let entries = 2 * pairs;
    let may_be_dense = (MIN_DENSE_VARIABLES..=crate::MAX_DENSE_VARIABLES).contains(&count);
    may_be_dense && 2 * entries >= count * count
}
