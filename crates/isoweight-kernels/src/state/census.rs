//! What a state keeps about its groups, so that a move is picked and checked in a time that does
//! not grow with their number.

use std::cell::Cell;
use std::sync::OnceLock;

use isoweight_model::Layout;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::order::Order;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Census {
    /// That of the layout which it follows.
    fingerprint: u64,
    /// The ones under each bound.
    counts: Vec<u32>,
    order: LazyLists,
    /// The bounds that are out of range, and the fixed variables that have been flipped.
    faults: u32,
}

impl Census {
    pub(super) fn new(layout: &Layout, bits: &[u8]) -> Self {
        let mut census = Self {
            fingerprint: layout.fingerprint(),
            counts: vec![0; layout.bounds().len()],
            order: LazyLists::default(),
            faults: 0,
        };
        count_ones(layout, bits, &mut census.counts);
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
        let is_whole = self
            .order
            .0
            .get()
            .is_none_or(|Order { variables, places }| {
                variables.len() == layout.movable().len() && places.len() == bits.len()
            });
        let mut counts = vec![0; layout.bounds().len()];
        count_ones(layout, bits, &mut counts);
        self.follows(layout) && is_whole && self.counts == counts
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
    pub(crate) fn ones_and_zeros(
        &self,
        layout: &Layout,
        bits: &[u8],
        pool: usize,
    ) -> (&[u32], &[u32]) {
        let listed = &self.order.get(layout, bits).variables[layout.bounds()[pool].span()];
        listed.split_at(self.ones_under(pool))
    }

    /// Follows the flip of a variable that `was` 0 or 1.
    #[inline(never)]
    pub(super) fn toggle(&mut self, layout: &Layout, bits: &[u8], variable: usize, was: u8) {
        let Some(pool) = layout.pool_of(variable) else {
            let was_right = was == layout.fixed_bits()[variable];
            self.faults = self.faults + u32::from(was_right) - u32::from(!was_right);
            return;
        };
        // It trades places with the last one or the first zero, and the border moves past it.
        let border = layout.bounds()[pool].span().start + self.ones_under(pool);
        let neighbour = self.order.get(layout, bits).variables[border - usize::from(was)];
        self.order
            .exchange(layout, bits, variable, neighbour as usize);

        for bound in layout.bounds_over(variable) {
            self.faults += u32::from(self.obeys(layout, bound));
            self.counts[bound] = self.counts[bound] + 1 - 2 * u32::from(was);
            self.faults -= u32::from(self.obeys(layout, bound));
        }
    }

    /// Follows `one` turning off and `zero` turning on.
    #[inline]
    pub(super) fn swap(&mut self, layout: &Layout, bits: &[u8], one: usize, zero: usize) {
        let cell = layout.cell_of(one);
        if cell.is_some() && cell == layout.cell_of(zero) {
            self.order.exchange(layout, bits, one, zero);
        } else {
            self.toggle(layout, bits, one, 1);
            self.toggle(layout, bits, zero, 0);
        }
    }

    /// Follows a change of any number of bits that breaks no rule.
    pub(super) fn recount(&mut self, layout: &Layout, bits: &[u8]) {
        if !layout.has_exact_cells() {
            count_ones(layout, bits, &mut self.counts);
        }
        if let Some(order) = self.order.0.take() {
            SPARE.set(order);
        }
    }
}

thread_local!(static SPARE: Cell<Order> = Cell::default());

/// A list in which each pool has its span, with its ones first. It is made when it is first read or
/// changed, since a kernel that rewrites all the bits may never need it.
#[derive(Debug, Clone, Default)]
struct LazyLists(OnceLock<Order>);

impl LazyLists {
    #[inline(always)]
    fn get(&self, layout: &Layout, bits: &[u8]) -> &Order {
        self.0.get_or_init(|| list_pools(layout, bits))
    }

    #[inline(always)]
    fn exchange(&mut self, layout: &Layout, bits: &[u8], a: usize, b: usize) {
        self.get(layout, bits);
        if let Some(order) = self.0.get_mut() {
            order.exchange(a, b);
        }
    }
}

/// One that has not been made is stored as an empty one.
impl Serialize for LazyLists {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0
            .get()
            .unwrap_or(&Order::default())
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LazyLists {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let order = Order::deserialize(deserializer)?;
        if order == Order::default() {
            return Ok(Self::default());
        }
        Ok(Self(order.into()))
    }
}

#[cold]
fn list_pools(layout: &Layout, bits: &[u8]) -> Order {
    let mut order = SPARE.take();
    order.variables.resize(layout.movable().len(), 0);
    order.places.clear();
    order.places.resize(bits.len(), 0);
    for &pool in layout.pools() {
        let span = layout.bounds()[pool].span();
        // Ones fill the span from its front and zeros from its back, with no branch on a bit.
        let mut front = span.start;
        let mut back = span.end;
        for &variable in layout.members(pool) {
            let bit = usize::from(bits[variable as usize] & 1);
            back -= 1 - bit;
            let place = [back, front][bit];
            front += bit;
            order.variables[place] = variable;
            order.places[variable as usize] = place as u32;
        }
    }
    order
}

/// Puts the ones under each bound in `counts`.
fn count_ones(layout: &Layout, bits: &[u8], counts: &mut [u32]) {
    counts.fill(0);
    for (count, members) in counts.iter_mut().zip(layout.cells()) {
        *count = members.iter().map(|&i| u32::from(bits[i as usize])).sum();
    }
    for (index, bound) in layout.bounds().iter().enumerate() {
        if let Some(parent) = bound.parent() {
            counts[parent] += counts[index];
        }
    }
}
