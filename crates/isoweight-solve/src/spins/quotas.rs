//! The counts that a state must keep, in the terms of spins.

use std::ops::Range;

use isoweight_model::Count;

use super::Problem;
use crate::board::Board;
use crate::reduction::grouped_layout;

/// Nested sets of spins, each with a count. One K is the case of a single set. The first sets are the
/// *cells*, which hold no others and cover all the spins in order.
pub(crate) struct Quotas {
    pub(super) sets: Vec<Quota>,
    cells: usize,
}

pub(super) struct Quota {
    /// The set that this one lies in.
    pub(super) parent: Option<usize>,
    pub(super) count: Count,
    span: Range<usize>,
    /// The least and the greatest total spin.
    low: f64,
    high: f64,
}

impl Quota {
    fn new(count: Count, span: Range<usize>, parent: Option<usize>) -> Self {
        let total_spin = |ones: usize| 2.0 * ones.min(span.len()) as f64 - span.len() as f64;
        Self {
            parent,
            count,
            low: total_spin(count.low()),
            high: total_spin(count.high()),
            span,
        }
    }

    /// The ones too many or too few, at this total spin.
    #[inline(always)]
    fn excess(&self, total: f64) -> f64 {
        (total - self.high).max(self.low - total).max(0.0) / 2.0
    }
}

impl Quotas {
    /// Those of the model that a board's workers search.
    pub(crate) fn of(board: &Board) -> Self {
        let Some(layout) = grouped_layout(board.problem) else {
            let count = board.weight.map_or(Count::ANY, Count::exactly);
            return Self {
                sets: vec![Quota::new(count, 0..board.model.variables(), None)],
                cells: 1,
            };
        };
        let bounds = layout.bounds().iter();
        let sets = bounds.map(|bound| Quota::new(bound.count(), bound.span(), bound.parent()));
        Self {
            sets: sets.collect(),
            cells: layout.cells().len(),
        }
    }

    pub(crate) fn cells(&self) -> usize {
        self.cells
    }

    /// Whether there is just one K, or no constraint.
    pub(crate) fn is_one_count(&self) -> bool {
        let is_plain = |only: &Quota| only.count == Count::ANY || only.count.exact().is_some();
        matches!(&self.sets[..], [only] if is_plain(only))
    }

    /// The cell of a spin of the model, with all the spins of that cell.
    pub(crate) fn cell_of(&self, spin: usize) -> (usize, Range<usize>) {
        let cell = self.sets[..self.cells].partition_point(|cell| cell.span.end <= spin);
        (cell, self.sets[cell].span.clone())
    }

    pub(super) fn len(&self) -> usize {
        self.sets.len()
    }

    /// A set, and those that it lies in.
    #[inline(always)]
    pub(super) fn chain(&self, cell: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(cell), |&inner| self.sets[inner].parent)
    }
}

/// The total spin of each set, in one state.
pub(crate) struct Tallies<'a> {
    quotas: &'a Quotas,
    totals: Vec<f64>,
    /// The ones too many or too few, summed over the sets.
    pub(crate) excess: f64,
}

impl<'a> Tallies<'a> {
    pub(crate) fn new(quotas: &'a Quotas, problem: &Problem, spins: &[i8]) -> Self {
        let mut own_totals = vec![0.0; quotas.len()];
        for ((&spin, &size), &cell) in spins.iter().zip(&problem.sizes).zip(&problem.cells) {
            own_totals[cell as usize] += f64::from(spin) * f64::from(size);
        }
        let mut totals = vec![0.0; quotas.len()];
        for (cell, own_total) in own_totals.into_iter().enumerate() {
            quotas.chain(cell).for_each(|set| totals[set] += own_total);
        }
        let excess = quotas
            .sets
            .iter()
            .zip(&totals)
            .map(|(quota, &total)| quota.excess(total))
            .sum();
        Self {
            quotas,
            totals,
            excess,
        }
    }

    /// What the excess would be if the total spin of a cell changed by so much.
    #[inline(always)]
    pub(crate) fn excess_after(&self, cell: usize, change: f64) -> f64 {
        let rise = |set: usize| {
            let quota = &self.quotas.sets[set];
            let total = self.totals[set];
            quota.excess(total + change) - quota.excess(total)
        };
        self.excess + self.quotas.chain(cell).map(rise).sum::<f64>()
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, cell: usize, change: f64) {
        self.excess = self.excess_after(cell, change);
        self.quotas
            .chain(cell)
            .for_each(|set| self.totals[set] += change);
    }
}
