//! One heat-bath draw of a block, in eight chains at once.
//!
//! A `u8` holds one bit for each chain, and a slot is a variable's position in its block. Parents
//! come before their children, and a root's parent is a spare slot whose bit is always 0.

use super::forest::{MAX_SITES, Site};
use super::section::Section;
use super::vector::{LANES, Vector};

/// A power of two above every slot, so that masking an index proves it in range.
const SLOTS: usize = 2 * MAX_SITES;
/// `(1 + x/256)^256` stands in for `exp(x)`, by this many squarings.
const SQUARINGS: u32 = 8;
/// A byte counts each lane's change of weight from here, so that it never borrows from the next.
const COUNT_ORIGIN: u8 = 2 * MAX_SITES as u8;

/// Each mask with its bits spread over the bytes.
static BYTES: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1_usize;
    while mask < 256 {
        table[mask] = table[mask / 2] << 8 | (mask % 2) as u64;
        mask += 1;
    }
    table
};

/// What redrawing reads and changes of each chain. It is right only in lanes that are running.
pub(super) struct Registers<V: Vector> {
    pub(super) generators: [V::Words; 4],
    /// The change in energy since the chain was last at home, which is at weight K.
    pub(super) energy_away: V::Floats,
    /// The change in weight since then.
    pub(super) offset: V::Floats,
    /// The reciprocal of the tether's factor at that offset.
    pub(super) strain: V::Floats,
    pub(super) proposed: V::Floats,
    pub(super) accepted: V::Floats,
    /// The weight of each slot's subtree with its own bit at 0, and at 1. What roots send to their
    /// parent slot is never read.
    off: [V::Floats; SLOTS],
    on: [V::Floats; SLOTS],
    /// Each slot's field from outside the block.
    fields: [V::Floats; MAX_SITES],
    uniforms: [V::Floats; MAX_SITES],
}

/// What a draw would change.
struct Change<V: Vector> {
    energy: V::Floats,
    weight: V::Floats,
}

impl<V: Vector> Registers<V> {
    #[inline(always)]
    pub(super) fn new(v: V) -> Self {
        let zero = v.splat(0.0);
        Self {
            generators: [v.load_words([0; LANES]); 4],
            energy_away: zero,
            offset: zero,
            strain: v.splat(1.0),
            proposed: zero,
            accepted: zero,
            off: [zero; SLOTS],
            on: [zero; SLOTS],
            fields: [zero; MAX_SITES],
            uniforms: [zero; MAX_SITES],
        }
    }

    /// Draws a block from its law under the potential μ, and accepts the draw on the stiffness κ.
    /// The block's old bits go to `history`.
    #[inline(always)]
    pub(super) fn redraw(
        &mut self,
        v: V,
        kernel: &Section,
        block: usize,
        running: u8,
        bits: &mut [u8],
        history: &mut [u8; MAX_SITES],
    ) {
        let [in_sites, in_links] = kernel.forest.ranges(block);
        // Saying the bound again lets the compiler drop its checks of the slots.
        let count = in_sites.len().min(MAX_SITES);
        let sites = &kernel.forest.sites[in_sites.clone()][..count];
        let factors = &kernel.site_factors[in_sites][..count];
        let one = v.splat(1.0);

        let mut generators = self.generators;
        let verdict = v.uniform(&mut generators);
        let mut old = [0_u8; SLOTS];
        for slot in 0..count {
            self.off[slot] = one;
            self.on[slot] = v.splat(factors[slot].field);
            self.fields[slot] = v.splat(sites[slot].field);
            self.uniforms[slot] = v.uniform(&mut generators);
            old[slot] = bits[sites[slot].variable as usize];
        }
        self.generators = generators;

        let links = &kernel.forest.links[in_links.clone()];
        for (link, &factor) in links.iter().zip(&kernel.link_factors[in_links]) {
            let slot = link.slot as usize % MAX_SITES;
            let ones = bits[link.outside as usize];
            self.on[slot] = v.mul(self.on[slot], v.select(ones, v.splat(factor), one));
            self.fields[slot] = v.add_where(ones, self.fields[slot], v.splat(link.coupling));
        }

        let drawn = self.sum_upwards(v, sites, factors);
        let mut new = [0_u8; SLOTS];
        let change = self.choose_downwards(v, sites, &drawn, &old, &mut new);

        // The draw has allowed for all but the stiffness, so Metropolis–Hastings needs only that.
        let offset = v.add(self.offset, change.weight);
        let strain = strain_at(v, offset, kernel.stiffness);
        let accepted = running & v.less(v.mul(verdict, strain), self.strain);
        let mut moved = 0;
        for slot in 0..count {
            let flips = (old[slot] ^ new[slot]) & accepted;
            bits[sites[slot].variable as usize] = old[slot] ^ flips;
            history[slot] = old[slot];
            moved |= flips;
        }
        self.offset = v.select(accepted, offset, self.offset);
        self.strain = v.select(accepted, strain, self.strain);
        self.energy_away = v.add_where(moved, self.energy_away, change.energy);
        self.proposed = v.add_where(running, self.proposed, one);
        self.accepted = v.add_where(moved, self.accepted, one);
    }

    /// Sums each subtree into its parent. On the way it draws each slot's bit for a parent at 0 and
    /// for a parent at 1, so that the way down needs only masks.
    #[inline(always)]
    fn sum_upwards(
        &mut self,
        v: V,
        sites: &[Site],
        factors: &[SiteFactors],
    ) -> [[u8; 2]; MAX_SITES] {
        let mut drawn = [[0_u8; 2]; MAX_SITES];
        for slot in (0..sites.len()).rev() {
            let parent = sites[slot].parent as usize % SLOTS;
            let on_alone = self.on[slot];
            let on_coupled = v.mul(on_alone, v.splat(factors[slot].coupling));
            let total_alone = v.add(self.off[slot], on_alone);
            let total_coupled = v.add(self.off[slot], on_coupled);
            self.off[parent] = v.mul(self.off[parent], total_alone);
            self.on[parent] = v.mul(self.on[parent], total_coupled);
            let uniform = self.uniforms[slot];
            drawn[slot] = [
                v.less(v.mul(uniform, total_alone), on_alone),
                v.less(v.mul(uniform, total_coupled), on_coupled),
            ];
        }
        drawn
    }

    /// Gives each slot the bit that was drawn for its parent's new value.
    #[inline(always)]
    fn choose_downwards(
        &self,
        v: V,
        sites: &[Site],
        drawn: &[[u8; 2]; MAX_SITES],
        old: &[u8; SLOTS],
        new: &mut [u8; SLOTS],
    ) -> Change<V> {
        let mut old_energy = v.splat(0.0);
        let mut new_energy = v.splat(0.0);
        let mut counts = u64::from_le_bytes([COUNT_ORIGIN; LANES]);
        for slot in 0..sites.len() {
            let parent = sites[slot].parent as usize % SLOTS;
            let coupling = v.splat(sites[slot].coupling);
            new[slot] = drawn[slot][1] & new[parent] | drawn[slot][0] & !new[parent];
            let old_field = v.add_where(old[parent], self.fields[slot], coupling);
            let new_field = v.add_where(new[parent], self.fields[slot], coupling);
            old_energy = v.add_where(old[slot], old_energy, old_field);
            new_energy = v.add_where(new[slot], new_energy, new_field);
            counts = counts + BYTES[usize::from(new[slot])] - BYTES[usize::from(old[slot])];
        }
        let from_origin = |count| f64::from(i32::from(count) - i32::from(COUNT_ORIGIN));
        Change {
            energy: v.add(new_energy, v.mul(old_energy, v.splat(-1.0))),
            weight: v.load(counts.to_le_bytes().map(from_origin)),
        }
    }
}

/// The Boltzmann factors of one site.
#[derive(Debug, Clone, Copy)]
pub(super) struct SiteFactors {
    /// `exp(μ − β·field)`, for a 1 there.
    pub(super) field: f64,
    /// `exp(−β·coupling)`, for a 1 there and at its parent.
    pub(super) coupling: f64,
}

/// Close to `exp(κ·offset²)`. Any function of the weight would be exact.
#[inline(always)]
fn strain_at<V: Vector>(v: V, offset: V::Floats, stiffness: f64) -> V::Floats {
    let small_stiffness = v.splat(stiffness / f64::from(1 << SQUARINGS));
    let mut strain = v.add(v.splat(1.0), v.mul(v.mul(offset, offset), small_stiffness));
    for _ in 0..SQUARINGS {
        strain = v.mul(strain, strain);
    }
    strain
}
