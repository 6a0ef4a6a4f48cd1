//! A state's side of a target with groups.

use isoweight_model::Layout;

use super::{Census, State};
use crate::Boltzmann;

impl State {
    /// The variables with the other bit that `variable` might swap with: all of them under one K,
    /// and those of its [pool](Layout) if there are groups. A range may still forbid some of those
    /// swaps, as [`Boltzmann::allows`] tells.
    ///
    /// # Panics
    /// Like a slice, if `variable` is out of range.
    pub fn swap_partners(&self, target: &Boltzmann, variable: usize) -> &[u32] {
        let is_one = self.bits[variable] == 1;
        let Some(layout) = target.layout() else {
            return if is_one { self.zeros() } else { self.ones() };
        };
        let Some((census, pool)) = self.census(layout).zip(layout.pool_of(variable)) else {
            return &[];
        };
        let (ones, zeros) = census.ones_and_zeros(layout, &self.bits, pool);
        if is_one { zeros } else { ones }
    }

    /// `None` if the state was made or moved under other constraints.
    #[inline(always)]
    pub(crate) fn census(&self, layout: &Layout) -> Option<&Census> {
        let census = self.census.as_deref()?;
        census.follows(layout).then_some(census)
    }

    /// Whether it was made for these groups, or for none.
    pub(crate) fn is_made_for(&self, layout: Option<&Layout>) -> bool {
        match (&self.census, layout) {
            (Some(census), Some(layout)) => census.describes(layout, &self.bits),
            (None, None) => true,
            _ => false,
        }
    }

    /// Keeps the census up to date through `update`. A target with other constraints cannot do
    /// that, so the census is then dropped, and the state's own target will refuse the state.
    #[inline(always)]
    pub(super) fn update_census(
        &mut self,
        target: &Boltzmann,
        update: impl FnOnce(&mut Census, &Layout, &[u8]),
    ) {
        let Some(census) = &mut self.census else {
            return;
        };
        match target.layout().filter(|layout| census.follows(layout)) {
            Some(layout) => update(census, layout, &self.bits),
            None => self.census = None,
        }
    }
}
