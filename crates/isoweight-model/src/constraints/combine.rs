//! Works something out for each pool from its cells, count by count.
//!
//! The states of a bound with `k` ones are those of its first half with `i` ones beside those of
//! its second with `k − i`. Counting states and listing them are both this convolution.

use crate::{Count, Layout};

/// A value for each count that some variables may have.
pub(super) struct ByCount<T> {
    low: usize,
    pub(super) values: Vec<T>,
}

impl<T> ByCount<T> {
    fn from_fn(count: Count, value: impl FnMut(usize) -> T) -> Self {
        Self {
            low: count.low(),
            values: (count.low()..=count.high()).map(value).collect(),
        }
    }

    fn count(&self) -> Count {
        Count::between(self.low, self.low + self.values.len() - 1)
    }

    /// The values at the given counts.
    fn at(&self, count: Count) -> &[T] {
        &self.values[count.low() - self.low..=count.high() - self.low]
    }
}

/// The values of each pool.
///
/// `of_cell(cell, ones)` is a cell's value. `convolve(first, second)` gives the value of two halves
/// at one total: the slices are equally long, and `first[i]` goes with `second[len − 1 − i]`.
pub(super) fn over_pools<T>(
    layout: &Layout,
    of_cell: impl Fn(usize, usize) -> T,
    convolve: impl Fn(&[T], &[T]) -> T,
) -> Vec<ByCount<T>> {
    let bounds = layout.bounds();
    let mut pools = Vec::new();
    let mut children: Vec<Vec<ByCount<T>>> = bounds.iter().map(|_| Vec::new()).collect();
    for (index, bound) in bounds.iter().enumerate() {
        let mut parts = std::mem::take(&mut children[index]);
        if parts.is_empty() {
            parts.push(ByCount::from_fn(bound.count(), |ones| of_cell(index, ones)));
        }
        while parts.len() > 1 {
            parts = merge_pairs(parts, bound.count(), &convolve);
        }
        match bound.parent() {
            Some(parent) => children[parent].append(&mut parts),
            None => pools.append(&mut parts),
        }
    }
    pools
}

/// Halves the number of parts, keeping only the counts with which they can add up to `wanted`.
fn merge_pairs<T>(
    parts: Vec<ByCount<T>>,
    wanted: Count,
    convolve: &impl Fn(&[T], &[T]) -> T,
) -> Vec<ByCount<T>> {
    let counts = parts.iter().map(ByCount::count);
    let of_all = counts.fold(Count::exactly(0), Count::plus);
    let mut merged = Vec::new();
    let mut parts = parts.into_iter();
    while let Some(first) = parts.next() {
        let Some(second) = parts.next() else {
            merged.push(first);
            break;
        };
        let of_both = first.count().plus(second.count());
        let useful = of_both.and(wanted.left_by(of_all.without(of_both)));
        merged.push(ByCount::from_fn(useful, |ones| {
            let total = Count::exactly(ones);
            let in_first = first.count().and(total.left_by(second.count()));
            let in_second = total.left_by(in_first);
            convolve(first.at(in_first), second.at(in_second))
        }));
    }
    merged
}
