//! The room that the counts leave while a state is grown from all zeros.

use std::cmp::Reverse;

use super::Quotas;

/// A set *claims* its ones, or its least count if that is more. The sets around it must leave room
/// for that claim, or a state could be grown that has no feasible end.
pub(crate) struct Vacancies<'a> {
    quotas: &'a Quotas,
    /// For each set, its own ones and the claims of the sets just inside it.
    filled: Vec<usize>,
}

impl<'a> Vacancies<'a> {
    pub(crate) fn new(quotas: &'a Quotas) -> Self {
        let mut filled = vec![0; quotas.len()];
        let mut inner_first: Vec<usize> = (0..quotas.len()).collect();
        inner_first.sort_by_key(|&set| Reverse(quotas.chain(set).count()));
        for set in inner_first {
            let quota = &quotas.sets[set];
            if let Some(parent) = quota.parent {
                filled[parent] += filled[set].max(quota.count.low());
            }
        }
        Self { quotas, filled }
    }

    /// Adds a one to a cell if some count needs it or, if it `pays`, if all allow it.
    pub(crate) fn take(&mut self, cell: usize, pays: bool) -> bool {
        // The rise goes outwards until a set that is short of its least count absorbs it.
        let is_short = |&set: &usize| self.filled[set] < self.quotas.sets[set].count.low();
        let absorber = self.quotas.chain(cell).find(is_short);
        let passed = || {
            self.quotas
                .chain(cell)
                .take_while(|&set| Some(set) != absorber)
        };
        let has_room = passed().all(|set| self.filled[set] < self.quotas.sets[set].count.high());
        let is_taken = has_room && (pays || absorber.is_some());
        if is_taken {
            for set in passed().chain(absorber) {
                self.filled[set] += 1;
            }
        }
        is_taken
    }
}
