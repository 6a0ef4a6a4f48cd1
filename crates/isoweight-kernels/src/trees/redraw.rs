//! One heat-bath draw of a block: in all lanes at once, and in one lane exactly.
//!
//! A `u16` holds one bit for each lane, and a slot is a variable's position in its block. Parents
//! come before their children, and a root's parent is a spare slot whose bit is always 0.
//!
//! A site is 1 if its uniform number is below its chance, `odds / (1 + odds)`. The vectors know
//! only the first 16 bits of that number, and may have the chance in single precision. So they also
//! tell in which lanes either could matter, about 1 in 2,000, and those are drawn again by
//! [`exactly`](Block::exactly). Every lane thus ends with the bits that this plain version gives.

use isoweight_mcmc::Stream;

use super::factors::{Factors, SiteFactors};
use super::forest::{Forest, Link, MAX_SITES, Site};
use super::noise::Noise;
use crate::uniform::{VALUES, is_below};
use crate::vector::{Floats, Precision};

/// A power of two above every slot, so that masking an index proves it in range.
const SLOTS: usize = 2 * MAX_SITES;
/// The roundings in a factor and its use, for a link and for a site.
const ROUNDINGS_PER_LINK: usize = 2;
const ROUNDINGS_PER_SITE: usize = 10;
/// More than the roundings in comparing the odds with a uniform number.
const LAST_ROUNDINGS: f32 = 8.0;

/// One block of a forest, with its factors.
pub(super) struct Block<'a, P> {
    pub(super) sites: &'a [Site],
    site_factors: &'a [SiteFactors<P>],
    links: &'a [Link],
    link_factors: &'a [P],
}

/// What the vectors work on, for each slot.
pub(super) struct Workspace<P, V: Floats<P>> {
    /// Of a 1 there under a parent at 0. What roots send to the spare slot is never read.
    odds: [V::Vector; SLOTS],
    ones: [V::Mask; SLOTS],
}

impl<P: Precision, V: Floats<P>> Workspace<P, V> {
    #[inline(always)]
    pub(super) fn new(v: V) -> Self {
        Self {
            odds: [v.splat(0.0.into()); SLOTS],
            ones: [v.mask(0, 0); SLOTS],
        }
    }
}

impl<'a, P: Precision> Block<'a, P> {
    #[inline(always)]
    pub(super) fn new(forest: &'a Forest, factors: &'a Factors<P>, index: usize) -> Self {
        let [in_sites, in_links] = forest.ranges(index);
        // Saying the bound again lets the compiler drop its checks of the slots.
        let count = in_sites.len().min(MAX_SITES);
        Self {
            sites: &forest.sites[in_sites.clone()][..count],
            site_factors: &factors.sites[in_sites][..count],
            links: &forest.links[in_links.clone()],
            link_factors: &factors.links[in_links],
        }
    }

    /// Puts each slot's new bits in `drawn`, and returns the lanes in which they are in doubt.
    #[inline(always)]
    pub(super) fn roughly<V: Floats<P>>(
        &self,
        v: V,
        workspace: &mut Workspace<P, V>,
        bits: &[u16],
        noise: &Noise,
        drawn: &mut [u16; MAX_SITES],
    ) -> u16 {
        let Workspace { odds, ones } = workspace;
        let one = v.splat(1.0.into());
        for (odds, factors) in odds.iter_mut().zip(self.site_factors) {
            *odds = v.splat(factors.field);
        }
        for (link, &factor) in self.links.iter().zip(self.link_factors) {
            let odds = &mut odds[link.slot as usize % SLOTS];
            let outside = v.mask(bits[link.outside as usize], 0);
            *odds = v.mul_where(outside, *odds, v.splat(factor));
        }

        // A subtree sums to 1 + odds under a parent at 0, and to 1 + odds·coupling under one at 1.
        for slot in (0..self.sites.len()).rev() {
            let coupling = v.splat(self.site_factors[slot].coupling);
            let ratio = v.div(v.mul_add(odds[slot], coupling, one), v.add(odds[slot], one));
            let parent = self.sites[slot].parent as usize % SLOTS;
            odds[parent] = v.mul(odds[parent], ratio);
        }

        let minus_doubt = v.splat((-self.doubt()).into());
        let zero = v.splat(0.0.into());
        let mut least_clearance = one;
        for slot in 0..self.sites.len() {
            let coupling = v.splat(self.site_factors[slot].coupling);
            let parent = ones[self.sites[slot].parent as usize % SLOTS];
            let odds = v.mul_where(parent, odds[slot], coupling);
            // Both of these are times 1 + odds, which spares a division.
            let uniform = v.sub(v.load(&noise.one_plus_uniforms(slot)), one);
            let above_chance = v.mul_add(odds, v.sub(uniform, one), uniform);
            let less_doubt = v.mul_add(odds, minus_doubt, minus_doubt);
            ones[slot] = v.less(above_chance, zero);
            drawn[slot] = v.bits(ones[slot]);
            least_clearance = v.min(least_clearance, v.add(v.abs(above_chance), less_doubt));
        }
        v.bits(v.less(least_clearance, zero))
    }

    /// How near a uniform number may be to a chance before their order is in doubt.
    ///
    /// No rounding is magnified on the way up a tree, so the relative error of any odds is at most
    /// the sum of them all. That of a chance is at most a quarter as much. `ROUNDING` has a factor
    /// of 2 to spare, which covers underflow and the error of the plain version.
    #[inline(always)]
    fn doubt(&self) -> f32 {
        let roundings =
            ROUNDINGS_PER_LINK * self.links.len() + ROUNDINGS_PER_SITE * self.sites.len();
        let of_chance = P::ROUNDING * (roundings as f32 / 4.0 + LAST_ROUNDINGS);
        (0.5 / VALUES as f32 + of_chance) * (1.0 + 2.0 * f32::EPSILON)
    }
}

impl Block<'_, f64> {
    /// Draws one lane's bits in `drawn`, with as many more random bits as it takes.
    #[cold]
    pub(super) fn exactly(
        &self,
        lane: usize,
        bits: &[u16],
        noise: &Noise,
        rng: &mut Stream,
        drawn: &mut [u16; MAX_SITES],
    ) {
        let mut odds = [0.0; MAX_SITES + 1];
        for (odds, factors) in odds.iter_mut().zip(self.site_factors) {
            *odds = factors.field;
        }
        for (link, &factor) in self.links.iter().zip(self.link_factors) {
            let outside = bits[link.outside as usize] >> lane & 1;
            odds[link.slot as usize] *= [1.0, factor][usize::from(outside)];
        }
        let slots = || self.sites.iter().zip(self.site_factors).enumerate();
        for (slot, (site, factors)) in slots().rev() {
            let ratio = (1.0 + odds[slot] * factors.coupling) / (1.0 + odds[slot]);
            odds[site.parent as usize] *= ratio;
        }
        let mut ones = [false; MAX_SITES + 1];
        for (slot, (site, factors)) in slots() {
            let parent = usize::from(ones[site.parent as usize]);
            let odds = odds[slot] * [1.0, factors.coupling][parent];
            ones[slot] = is_below(odds / (1.0 + odds), noise.leading_bits(slot, lane), rng);
            drawn[slot] = drawn[slot] & !(1 << lane) | u16::from(ones[slot]) << lane;
        }
    }
}
