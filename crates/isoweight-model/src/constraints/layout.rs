//! Constraints in the form that samplers and solvers consult.

use std::cmp::Reverse;
use std::ops::Range;

use super::tighten::{Limit, Simplified};
use crate::Count;
use crate::fingerprint::mix;

/// Stands for no cell or no parent. Narrow indices keep more of a large layout in the cache.
const NONE: u32 = u32::MAX;

/// Constraints, simplified to a forest of [`Bound`]s on the variables that can change.
///
/// - A **cell** is a leaf: variables that are under the same bounds. Swapping a one and a zero
///   within a cell is always allowed.
/// - A **pool** is a whole tree, and is known by its root. No rule ties one pool to another.
///
/// Every count that a bound allows occurs in some feasible state. Only a root can have an exact
/// count. Swaps within pools, with single flips where a pool's count is a range, connect all the
/// feasible states, because those form an M♮-convex set (Murota, Discrete Convex Analysis, 2003).
///
/// ```
/// use isoweight_model::{Constraints, generate};
///
/// let rules = Constraints::new().total(3).group("a", 0..3, 1).group("b", 3..6, ..=1).fix(7, false);
/// let problem = generate::spin_glass(10, 3, 0)?.subject_to(rules)?;
/// let layout = problem.layout().unwrap();
/// let cells: Vec<&[u32]> = layout.cells().collect();
/// assert_eq!(cells, [[0, 1, 2], [3, 4, 5], [6, 8, 9]]);
/// // Ones can move between the last two cells, but not to or from the first.
/// assert_eq!(layout.pools().len(), 2);
/// assert_eq!(layout.pool_of(3), layout.pool_of(9));
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Layout {
    bounds: Vec<Bound>,
    cell_count: usize,
    pools: Vec<usize>,
    movable: Vec<u32>,
    cell_of: Vec<u32>,
    fixed_bits: Vec<u8>,
    has_exact_cells: bool,
    fingerprint: u64,
}

/// A count on one cell, or on several consecutive ones.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bound {
    count: Count,
    parent: u32,
    pool: u32,
    cells: Range<u32>,
    span: Range<u32>,
}

impl Bound {
    /// The ones that it allows.
    #[inline]
    pub fn count(&self) -> Count {
        self.count
    }

    /// The next larger bound around it.
    #[inline]
    pub fn parent(&self) -> Option<usize> {
        (self.parent != NONE).then_some(self.parent as usize)
    }

    /// The root of its tree.
    #[inline]
    pub fn pool(&self) -> usize {
        self.pool as usize
    }

    /// The cells under it.
    #[inline]
    pub fn cells(&self) -> Range<usize> {
        self.cells.start as usize..self.cells.end as usize
    }

    /// Where its variables lie in [`Layout::movable`].
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.span.start as usize..self.span.end as usize
    }
}

impl Layout {
    /// Every bound. The cells come first, so cell `c` is bound `c`, and a parent comes after its
    /// children.
    #[inline]
    pub fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    /// The variables of each cell, ascending.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.cell_count).map(|cell| self.members(cell))
    }

    /// The root of each pool.
    #[inline]
    pub fn pools(&self) -> &[usize] {
        &self.pools
    }

    /// The variables that are not fixed, cell by cell.
    #[inline]
    pub fn movable(&self) -> &[u32] {
        &self.movable
    }

    /// The variables under a bound.
    ///
    /// # Panics
    /// Like a slice, if `bound` is out of range.
    #[inline]
    pub fn members(&self, bound: usize) -> &[u32] {
        &self.movable[self.bounds[bound].span()]
    }

    /// The cell of a variable, or `None` if it is fixed or does not exist.
    #[inline]
    pub fn cell_of(&self, variable: usize) -> Option<usize> {
        let cell = *self.cell_of.get(variable)?;
        (cell != NONE).then_some(cell as usize)
    }

    /// The pool of a variable, or `None` if it is fixed or does not exist.
    #[inline]
    pub fn pool_of(&self, variable: usize) -> Option<usize> {
        Some(self.bounds[self.cell_of(variable)?].pool())
    }

    /// The bounds over a variable, from its cell to its pool; none if it is fixed.
    #[inline]
    pub fn bounds_over(&self, variable: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.cell_of(variable), |&bound| self.bounds[bound].parent())
    }

    /// The bit of each fixed variable, and 0 for the others.
    #[inline]
    pub fn fixed_bits(&self) -> &[u8] {
        &self.fixed_bits
    }

    /// Whether every cell has an exact count, so that swaps within cells reach every state.
    #[inline]
    pub fn has_exact_cells(&self) -> bool {
        self.has_exact_cells
    }

    /// Whether a cell is under no rule at all.
    ///
    /// # Panics
    /// Like a slice, if `cell` is out of range.
    pub fn is_free(&self, cell: usize) -> bool {
        let bound = &self.bounds[cell];
        bound.parent().is_none() && bound.count == Count::between(0, bound.span().len())
    }

    /// A hash that is the same in every process, however the rules were named and ordered.
    #[doc(hidden)]
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The number of ones in every feasible state, if they all have as many.
    pub(super) fn weight(&self) -> Option<usize> {
        let fixed: usize = self.fixed_bits.iter().map(|&bit| usize::from(bit)).sum();
        let exact = |&pool: &usize| self.bounds[pool].count.exact();
        let movable: Option<usize> = self.pools.iter().map(exact).sum();
        Some(fixed + movable?)
    }

    /// Whether it says no more than that there are K ones, or says nothing.
    pub(super) fn is_plain(&self) -> bool {
        let variables = self.cell_of.len();
        match self.cell_count {
            0 => self.weight() == Some(0) || self.weight() == Some(variables),
            1 => self.movable.len() == variables && (self.has_exact_cells || self.is_free(0)),
            _ => false,
        }
    }

    pub(super) fn new(Simplified { limits, fixed }: Simplified) -> Self {
        let bounds = place_limits(&limits);
        let cell_count = limits.iter().filter(|limit| is_cell(limit)).count();
        let movable_count = fixed.iter().filter(|value| value.is_none()).count();
        let mut movable = vec![0; movable_count];
        let mut cell_of = vec![NONE; fixed.len()];
        for (limit, (index, bound)) in limits.iter().zip(&bounds) {
            for (&variable, place) in limit.variables.iter().zip(bound.span()) {
                movable[place] = variable;
                cell_of[variable as usize] = *index;
            }
        }

        let mut bounds = bounds;
        bounds.sort_unstable_by_key(|(index, _)| *index);
        let bounds: Vec<Bound> = bounds.into_iter().map(|(_, bound)| bound).collect();
        let is_root = |&bound: &usize| bounds[bound].parent().is_none();
        let is_exact = |bound: &Bound| bound.count.exact().is_some();
        let fixed_bit = |&value: &Option<bool>| u8::from(value == Some(true));
        let fixed_bits: Vec<u8> = fixed.iter().map(fixed_bit).collect();
        Self {
            pools: (0..bounds.len()).filter(is_root).collect(),
            has_exact_cells: bounds.iter().all(is_exact),
            fingerprint: hash(&bounds, &cell_of, &fixed_bits),
            bounds,
            cell_count,
            movable,
            cell_of,
            fixed_bits,
        }
    }
}

fn is_cell(limit: &Limit) -> bool {
    !limit.variables.is_empty()
}

/// A number of cells and of variables, or a position among them.
#[derive(Clone, Copy, Default)]
struct Extent {
    cells: u32,
    variables: u32,
}

impl Extent {
    fn plus(self, other: Self) -> Self {
        Self {
            cells: self.cells + other.cells,
            variables: self.variables + other.variables,
        }
    }
}

/// The extent of each limit, and its lowest variable.
fn measure(limits: &[Limit]) -> (Vec<Extent>, Vec<u32>) {
    let mut extents = vec![Extent::default(); limits.len()];
    let mut lowest = vec![NONE; limits.len()];
    for (index, limit) in limits.iter().enumerate().rev() {
        if let Some(&first) = limit.variables.first() {
            lowest[index] = first;
            extents[index] = Extent {
                cells: 1,
                variables: limit.variables.len() as u32,
            };
        }
        if let Some(parent) = limit.parent {
            extents[parent] = extents[parent].plus(extents[index]);
            lowest[parent] = lowest[parent].min(lowest[index]);
        }
    }
    (extents, lowest)
}

/// The bound of each limit, with its index among the bounds.
fn place_limits(limits: &[Limit]) -> Vec<(u32, Bound)> {
    let (extents, lowest) = measure(limits);
    // This order still has parents first, and does not depend on how the rules were stated.
    let mut order: Vec<usize> = (0..limits.len()).collect();
    order.sort_unstable_by_key(|&limit| (lowest[limit], Reverse(extents[limit].variables)));

    let mut placed: Vec<Option<(u32, Bound)>> = vec![None; limits.len()];
    // Where the next child of each limit goes, and where the next root does.
    let mut next_child = vec![Extent::default(); limits.len()];
    let mut next_root = Extent::default();
    // Parents are numbered from the end, so that they come after their children.
    let mut last_parent = limits.len() as u32;
    for limit in order {
        let next = match limits[limit].parent {
            Some(parent) => &mut next_child[parent],
            None => &mut next_root,
        };
        let start = *next;
        let end = start.plus(extents[limit]);
        *next = end;
        next_child[limit] = start;

        let index = if is_cell(&limits[limit]) {
            start.cells
        } else {
            last_parent -= 1;
            last_parent
        };
        let parent = limits[limit]
            .parent
            .and_then(|limit| placed[limit].as_ref());
        let bound = Bound {
            count: limits[limit].count,
            parent: parent.map_or(NONE, |(index, _)| *index),
            pool: parent.map_or(index, |(_, bound)| bound.pool),
            cells: start.cells..end.cells,
            span: start.variables..end.variables,
        };
        placed[limit] = Some((index, bound));
    }
    placed.into_iter().flatten().collect()
}

/// Stored files know their constraints by this, so it may never change.
fn hash(bounds: &[Bound], cell_of: &[u32], fixed_bits: &[u8]) -> u64 {
    let of_variable = |(&cell, &bit): (&u32, &u8)| (u64::from(cell) << 1) | u64::from(bit);
    let of_bound = |bound: &Bound| {
        let count = bound.count;
        [count.low() as u64, count.high() as u64, bound.parent.into()]
    };
    let variables = cell_of.iter().zip(fixed_bits).map(of_variable);
    let words = variables.chain(bounds.iter().flat_map(of_bound));
    words.fold(0, mix)
}
