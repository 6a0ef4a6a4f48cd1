//! The list of a state's ones and zeros, which is made only when that pays.
//!
//! A kernel that rewrites all the bits discards the list. Making it again costs half of such a
//! kernel's step, too much for the one swap that may follow. So for a while, a random one or zero is
//! found by trying random variables instead.

use std::cell::Cell;
use std::sync::OnceLock;

use isoweight_mcmc::Stream;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::order::Order;

/// One try costs about as much as listing this many variables.
const VARIABLES_PER_TRY: usize = 8;
/// What listing costs besides, in tries.
const FEWEST_TRIES: usize = 16;

thread_local!(static SPARE: Cell<Order> = Cell::default());

#[derive(Debug, Clone, Default)]
pub(super) struct LazyOrder {
    order: OnceLock<Order>,
    /// Counts down the tries before the list is made, and is 0 once the list is in use.
    tries_left: u32,
}

impl LazyOrder {
    #[inline]
    pub(super) fn get(&self, bits: &[u8], weight: usize) -> &Order {
        self.order.get_or_init(|| SPARE.take().remade(bits, weight))
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self) -> Option<&mut Order> {
        self.order.get_mut()
    }

    /// Forgets the list of a state with `count` variables. Its buffers serve the next one made.
    #[inline]
    pub(super) fn discard(&mut self, count: usize) {
        if let Some(order) = self.order.take() {
            SPARE.set(order);
        }
        self.tries_left = (FEWEST_TRIES + count / VARIABLES_PER_TRY) as u32;
    }

    /// A one and a zero, each as likely as any other, if the state has both.
    #[inline(always)]
    pub(super) fn pick_pair(
        &mut self,
        bits: &[u8],
        weight: usize,
        rng: &mut Stream,
    ) -> Option<(usize, usize)> {
        match self.order.get_mut() {
            Some(order) if self.tries_left == 0 => order.pick_pair(weight, rng),
            _ => self.pick_pair_unlisted(bits, weight, rng),
        }
    }

    #[cold]
    fn pick_pair_unlisted(
        &mut self,
        bits: &[u8],
        weight: usize,
        rng: &mut Stream,
    ) -> Option<(usize, usize)> {
        let mut found = [None, None];
        while self.tries_left > 1 {
            self.tries_left -= 1;
            let variable = rng.below(bits.len());
            found[usize::from(bits[variable] & 1)] = Some(variable);
            if let [Some(zero), Some(one)] = found {
                return Some((one, zero));
            }
        }
        // A list may have been made just to read the state. Starting afresh keeps the draws the
        // same whether or not it was.
        self.discard(bits.len());
        self.tries_left = 0;
        self.get(bits, weight).pick_pair(weight, rng)
    }
}

/// Release 0.1.0 stored the list or nothing. Any tries that are left follow as one more place.
impl Serialize for LazyOrder {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.tries_left == 0 {
            return self.order.get().serialize(serializer);
        }
        let mut order = self.order.get().cloned().unwrap_or_default();
        order.places.push(self.tries_left);
        Some(order).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LazyOrder {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut order = Option::<Order>::deserialize(deserializer)?.unwrap_or_default();
        let mut lazy = Self::default();
        if order.places.len() > order.variables.len() {
            lazy.tries_left = order.places.pop().unwrap_or(0);
        }
        if !order.variables.is_empty() {
            lazy.order = order.into();
        }
        Ok(lazy)
    }
}
