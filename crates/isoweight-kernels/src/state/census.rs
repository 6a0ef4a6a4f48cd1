//! What a state keeps about its groups, so that a move is picked and checked in a time that does
//! not grow with their number.

use isoweight_model::Layout;
use serde::{Deserialize, Serialize};

use super::order::Order;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Census {
    /// That of the layout which it follows.
    fingerprint: u64,
    /// The ones under each bound.
    counts: Vec<u32>,
    /// Each pool has its span of the list, with its ones first.
    order: Order,
    /// The bounds that are out of range, and the fixed variables that have been flipped.
    faults: u32,
}

impl Census {
    pub(super) fn new(layout: &Layout, bits: &[u8]) -> Self {
        let mut census = Self {
            fingerprint: layout.fingerprint(),
            counts: count_ones(layout, bits),
            order: Order {
                variables: layout.movable().to_vec(),
                places: vec![0; bits.len()],
            },
            faults: 0,
        };
        for &pool in layout.pools() {
            census.relist(layout, bits, pool);
        }
        let is_out_of_range = |&bound: &usize| !census.obeys(layout, bound);
        let is_unfixed =
            |&i: &usize| layout.cell_of(i).is_none() && bits[i] != layout.fixed_bits()[i];
        let out_of_range = (0..layout.bounds().len()).filter(is_out_of_range).count();
        let unfixed = (0..bits.len()).filter(is_unfixed).count();
        census.faults = (out_of_range + unfixed) as u32;
        census
    }

    #[inline(always)]
    pub(super) fn follows(&self, layout: &Layout) -> bool {
        self.fingerprint == layout.fingerprint()
    }

    /// Whether a census that was stored can be used with these bits.
    pub(super) fn describes(&self, layout: &Layout, bits: &[u8]) -> bool {
        let Order { variables, places } = &self.order;
        let is_whole = variables.len() == layout.movable().len() && places.len() == bits.len();
        self.follows(layout) && is_whole && self.counts == count_ones(layout, bits)
    }

    #[inline(always)]
    pub(crate) fn ones_under(&self, bound: usize) -> usize {
        self.counts[bound] as usize
    }

    #[inline(always)]
    fn obeys(&self, layout: &Layout, bound: usize) -> bool {
        let allowed = layout.bounds()[bound].count();
        allowed.contains(self.ones_under(bound))
    }

    /// Whether every rule holds, but perhaps that on the count of a `lifted` pool.
    #[inline(always)]
    pub(crate) fn is_lawful(&self, layout: &Layout, lifted: Option<usize>) -> bool {
        let is_excused = lifted.is_some_and(|pool| !self.obeys(layout, pool));
        self.faults == u32::from(is_excused)
    }

    /// The variables of a pool that are 1, and those that are 0.
    #[inline(always)]
    pub(crate) fn ones_and_zeros(&self, layout: &Layout, pool: usize) -> (&[u32], &[u32]) {
        let listed = &self.order.variables[layout.bounds()[pool].span()];
        listed.split_at(self.ones_under(pool))
    }

    /// Follows the flip of a variable that `was` 0 or 1.
    #[inline(never)]
    pub(super) fn toggle(&mut self, layout: &Layout, variable: usize, was: u8) {
        let Some(pool) = layout.pool_of(variable) else {
            let was_right = was == layout.fixed_bits()[variable];
            self.faults = self.faults + u32::from(was_right) - u32::from(!was_right);
            return;
        };
        // It trades places with the last one or the first zero, and the border moves past it.
        let border = layout.bounds()[pool].span().start + self.ones_under(pool);
        let neighbour = self.order.variables[border - usize::from(was)];
        self.order.exchange(variable, neighbour as usize);

        for bound in layout.bounds_over(variable) {
            self.faults += u32::from(self.obeys(layout, bound));
            self.counts[bound] = self.counts[bound] + 1 - 2 * u32::from(was);
            self.faults -= u32::from(self.obeys(layout, bound));
        }
    }

    /// Follows `one` turning off and `zero` turning on.
    #[inline]
    pub(super) fn swap(&mut self, layout: &Layout, one: usize, zero: usize) {
        let cell = layout.cell_of(one);
        if cell.is_some() && cell == layout.cell_of(zero) {
            self.order.exchange(one, zero);
        } else {
            self.toggle(layout, one, 1);
            self.toggle(layout, zero, 0);
        }
    }

    /// Lists a pool afresh, and takes its count. Those of the bounds inside it are not touched.
    pub(super) fn relist(&mut self, layout: &Layout, bits: &[u8], pool: usize) {
        let span = layout.bounds()[pool].span();
        // Ones fill the span from its front and zeros from its back, with no branch on a bit.
        let mut front = span.start;
        let mut back = span.end;
        for &variable in layout.members(pool) {
            let bit = usize::from(bits[variable as usize] & 1);
            back -= 1 - bit;
            let place = [back, front][bit];
            front += bit;
            self.order.variables[place] = variable;
            self.order.places[variable as usize] = place as u32;
        }
        self.counts[pool] = (front - span.start) as u32;
    }
}

fn count_ones(layout: &Layout, bits: &[u8]) -> Vec<u32> {
    let ones_in = |members: &[u32]| members.iter().map(|&i| u32::from(bits[i as usize])).sum();
    let mut counts: Vec<u32> = layout.cells().map(ones_in).collect();
    counts.resize(layout.bounds().len(), 0);
    for (index, bound) in layout.bounds().iter().enumerate() {
        if let Some(parent) = bound.parent() {
            counts[parent] += counts[index];
        }
    }
    counts
}
