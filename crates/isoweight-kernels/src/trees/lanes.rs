//! The engine of [`TetheredTrees`]. All lanes redraw the same block at the same time. A chain has
//! its own place in the schedule, and its lane waits until the others come by that place, so that
//! its course never depends on which chains it shares a vector with.

use isoweight_mcmc::{Stream, Tally};
use rand::Rng;

use super::TetheredTrees;
use super::forest::MAX_SITES;
use super::vector::{LANES, Vector};
use crate::State;

/// New chains start within this many blocks of each other, so that they wait little. That covers
/// the whole schedule of a small model, where one step must keep exact draws exact.
const START_SPREAD: usize = 512;
/// A power of two above every slot, so that masking an index proves it in range.
const SLOTS: usize = 2 * MAX_SITES;

/// Each mask with its bits spread over the bytes.
static BYTES: [u64; 256] = {
    let (mut table, mut mask) = ([0; 256], 1_usize);
    while mask < 256 {
        table[mask] = table[mask / 2] << 8 | (mask % 2) as u64;
        mask += 1;
    }
    table
};

pub(super) struct Lane<'a> {
    state: &'a mut State,
    rng: &'a mut Stream,
    tally: &'a mut Tally,
    steps: u64,
    /// Where the chain goes on in the schedule, while it waits.
    place: usize,
    /// The excursions left in its step, while it waits.
    excursions: f64,
    /// Its generator, while it waits.
    words: [u64; 4],
}

impl<'a> Lane<'a> {
    pub(super) fn new(state: &'a mut State, rng: &'a mut Stream, tally: &'a mut Tally) -> Self {
        Self {
            state,
            rng,
            tally,
            steps: 0,
            place: 0,
            excursions: 0.0,
            words: [0; 4],
        }
    }

    #[inline(always)]
    fn begin_step(&mut self, kernel: &TetheredTrees) {
        self.excursions = kernel.excursions.into();
        self.words = [
            self.rng.next_u64(),
            self.rng.next_u64(),
            self.rng.next_u64(),
            self.rng.next_u64() | 1,
        ];
    }
}

pub(super) struct Work<'a, 'b> {
    pub(super) lanes: &'a mut [Lane<'b>],
    pub(super) draws: u64,
    pub(super) thin: u64,
    pub(super) keep: &'a mut dyn FnMut(usize, &State),
}

/// What the lanes hold. It is right only in those that are running.
struct Registers<V: Vector> {
    generators: [V::Words; 4],
    /// The energy and the weight when the chain was last at home, and their changes since.
    energy: V::Floats,
    energy_away: V::Floats,
    offset: V::Floats,
    /// The reciprocal of the tether's factor at that offset.
    strain: V::Floats,
    /// Blocks since it was last at home.
    age: V::Floats,
    excursions: V::Floats,
    proposed: V::Floats,
    accepted: V::Floats,
    /// Scratch for one block: the weight of each slot's subtree with its own bit at 0 and at 1,
    /// its field, and its random number. What roots send to their parent slot is never read.
    off: [V::Floats; SLOTS],
    on: [V::Floats; SLOTS],
    fields: [V::Floats; MAX_SITES],
    uniforms: [V::Floats; MAX_SITES],
}

#[inline(always)]
fn set<V: Vector>(v: V, vector: &mut V::Floats, lane: usize, value: f64) {
    *vector = v.select(1 << lane, v.splat(value), *vector);
}

#[inline(always)]
fn take<V: Vector>(v: V, vector: &mut V::Floats, lane: usize) -> f64 {
    let value = v.store(*vector)[lane];
    set(v, vector, lane, 0.0);
    value
}

/// The schedule runs through the blocks and back again.
#[inline(always)]
fn block_at(place: usize, period: usize) -> usize {
    place.min(period - 1 - place)
}

impl Work<'_, '_> {
    #[inline(always)]
    pub(super) fn run<V: Vector>(mut self, v: V, kernel: &TetheredTrees) {
        let (period, steps) = (2 * kernel.forest.blocks(), self.draws * self.thin);
        let (zero, one, tethered) = (v.splat(0.0), v.splat(1.0), kernel.target.weight().is_some());
        let mut r = Registers::<V> {
            generators: [v.load_words([0; LANES]); 4],
            energy: zero,
            energy_away: zero,
            offset: zero,
            strain: one,
            age: zero,
            excursions: zero,
            proposed: zero,
            accepted: zero,
            off: [zero; SLOTS],
            on: [zero; SLOTS],
            fields: [zero; MAX_SITES],
            uniforms: [zero; MAX_SITES],
        };
        let mut bits = vec![0_u8; kernel.target.model().variables()];
        // The old bits of the latest blocks, from which an excursion is undone.
        let mut history = vec![
            [0_u8; MAX_SITES];
            if tethered {
                kernel.cap.next_power_of_two() as usize
            } else {
                1
            }
        ];
        let (mut running, mut waiting) = (0_u8, 0_u8);
        for (index, lane) in self.lanes.iter_mut().enumerate().filter(|_| steps > 0) {
            bits.iter_mut()
                .zip(lane.state.bits())
                .for_each(|(all, bit)| *all |= bit << index);
            set(v, &mut r.energy, index, lane.state.energy());
            lane.place = lane
                .state
                .cursor
                .filter(|&place| place < period)
                .unwrap_or_else(|| lane.rng.below(period.min(START_SPREAD)));
            lane.begin_step(kernel);
            waiting |= 1 << index;
        }
        let (mut place, mut time) = (0, 0_usize);
        while running | waiting != 0 {
            let distance = |lane: usize| (self.lanes[lane].place + period - place) % period;
            let mut until_next = members(waiting).map(distance).min().unwrap_or(usize::MAX);
            if running == 0 || until_next == 0 {
                place = (place + until_next) % period;
                for index in members(waiting).filter(|&index| self.lanes[index].place == place) {
                    r.resume(v, index, &self.lanes[index]);
                    running |= 1 << index;
                }
                waiting &= !running;
                continue;
            }
            let mut due = 0;
            while due == 0 && until_next > 0 {
                let entry = time & (history.len() - 1);
                r.redraw(
                    v,
                    kernel,
                    block_at(place, period),
                    running,
                    &mut bits,
                    &mut history[entry],
                );
                let home = if tethered {
                    v.less(v.mul(r.offset, r.offset), v.splat(0.5)) & running
                } else {
                    running
                };
                r.energy = v.add_where(home, r.energy, r.energy_away);
                r.energy_away = v.select(home, zero, r.energy_away);
                r.age = v.select(home, zero, v.add_where(running, r.age, one));
                r.excursions = v.add_where(home, r.excursions, v.splat(-1.0));
                due = running
                    & (v.less(r.excursions, one) | !v.less(r.age, v.splat(kernel.cap.into())));
                (place, time, until_next) = (
                    if place + 1 == period { 0 } else { place + 1 },
                    time + 1,
                    until_next - 1,
                );
            }
            for index in members(due) {
                let lane = &mut self.lanes[index];
                (lane.place, lane.excursions) = (place, v.store(r.excursions)[index]);
                let age = take(v, &mut r.age, index) as usize;
                if age > 0 {
                    for back in 1..=age {
                        lane.place = lane.place.checked_sub(1).unwrap_or(period - 1);
                        let [sites, _] = kernel.forest.ranges(block_at(lane.place, period));
                        for (site, old) in kernel.forest.sites[sites]
                            .iter()
                            .zip(history[(time - back) & (history.len() - 1)])
                        {
                            let all = &mut bits[site.variable as usize];
                            *all ^= (*all ^ old) & 1 << index;
                        }
                    }
                    (lane.place, lane.excursions) =
                        ((period - lane.place) % period, lane.excursions - 1.0);
                    r.abandon(v, index, lane);
                }
                running &= !(1 << index);
                if lane.excursions == 0.0 {
                    self.end_step(v, kernel, &mut r, &bits, index);
                }
                waiting |= u8::from(self.lanes[index].steps < steps) << index;
            }
        }
    }

    #[inline(always)]
    fn end_step<V: Vector>(
        &mut self,
        v: V,
        kernel: &TetheredTrees,
        r: &mut Registers<V>,
        bits: &[u8],
        index: usize,
    ) {
        let (lane, model) = (&mut self.lanes[index], kernel.target.model());
        lane.steps += 1;
        lane.state.cursor = Some(lane.place);
        *lane.tally += Tally {
            proposed: take(v, &mut r.proposed, index) as u64,
            accepted: take(v, &mut r.accepted, index) as u64,
        };
        let (is_draw, is_worn) = (
            lane.steps.is_multiple_of(self.thin),
            lane.state.wears_out(bits.len() as u64),
        );
        if is_draw || is_worn {
            let weight = (lane.state.weight() as f64 + take(v, &mut r.offset, index)) as usize;
            lane.state.overwrite(
                model,
                bits.iter().map(|all| all >> index & 1),
                v.store(r.energy)[index],
                weight,
            );
        }
        if is_worn {
            lane.state.refresh(model);
            set(v, &mut r.energy, index, lane.state.energy());
        }
        if is_draw {
            (self.keep)(index, lane.state);
        }
        if lane.steps < self.draws * self.thin {
            lane.begin_step(kernel);
        }
    }
}

#[inline(always)]
fn members(mask: u8) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(mask), |&left| Some(left & left.wrapping_sub(1)))
        .take_while(|&left| left != 0)
        .map(|left| left.trailing_zeros() as usize)
}

impl<V: Vector> Registers<V> {
    #[inline(always)]
    fn resume(&mut self, v: V, index: usize, lane: &Lane) {
        set(v, &mut self.excursions, index, lane.excursions);
        for (generator, word) in self.generators.iter_mut().zip(lane.words) {
            let mut words = v.store_words(*generator);
            words[index] = word;
            *generator = v.load_words(words);
        }
    }

    #[inline(always)]
    fn abandon(&mut self, v: V, index: usize, lane: &mut Lane) {
        set(v, &mut self.energy_away, index, 0.0);
        set(v, &mut self.offset, index, 0.0);
        set(v, &mut self.strain, index, 1.0);
        for (word, generator) in lane.words.iter_mut().zip(self.generators) {
            *word = v.store_words(generator)[index];
        }
    }

    /// One heat-bath draw of a block, accepted on the tether's stiffness.
    #[inline(always)]
    fn redraw(
        &mut self,
        v: V,
        kernel: &TetheredTrees,
        block: usize,
        running: u8,
        bits: &mut [u8],
        history: &mut [u8; MAX_SITES],
    ) {
        let [in_sites, in_links] = kernel.forest.ranges(block);
        let (sites, factors) = (
            &kernel.forest.sites[in_sites.clone()],
            &kernel.site_factors[in_sites],
        );
        let (zero, one, count) = (v.splat(0.0), v.splat(1.0), sites.len().min(MAX_SITES));
        let Self {
            off,
            on,
            fields,
            uniforms,
            ..
        } = self;
        let (mut old, mut new, mut generators) = ([0_u8; SLOTS], [0_u8; SLOTS], self.generators);
        let verdict = v.uniform(&mut generators);
        for slot in 0..count {
            (off[slot], on[slot], fields[slot]) =
                (one, v.splat(factors[slot][0]), v.splat(sites[slot].field));
            (old[slot], uniforms[slot]) = (
                bits[sites[slot].variable as usize],
                v.uniform(&mut generators),
            );
        }
        self.generators = generators;
        for (link, &factor) in kernel.forest.links[in_links.clone()]
            .iter()
            .zip(&kernel.link_factors[in_links])
        {
            let (slot, ones) = (link.slot as usize % MAX_SITES, bits[link.outside as usize]);
            on[slot] = v.mul(on[slot], v.select(ones, v.splat(factor), one));
            fields[slot] = v.add_where(ones, fields[slot], v.splat(link.coupling));
        }
        // Each slot's bit is drawn for either value of its parent, so the way down needs only masks.
        let mut drawn = [[0_u8; 2]; MAX_SITES];
        for slot in (0..count).rev() {
            let (parent, u) = (sites[slot].parent as usize % SLOTS, uniforms[slot]);
            let (alone, coupled) = (on[slot], v.mul(on[slot], v.splat(factors[slot][1])));
            let totals = [v.add(off[slot], alone), v.add(off[slot], coupled)];
            (off[parent], on[parent]) =
                (v.mul(off[parent], totals[0]), v.mul(on[parent], totals[1]));
            drawn[slot] = [
                v.less(v.mul(u, totals[0]), alone),
                v.less(v.mul(u, totals[1]), coupled),
            ];
        }
        // One byte a lane counts the weight's change, from the middle of its range.
        let (mut before, mut after, mut counts) = (zero, zero, 0x2020_2020_2020_2020_u64);
        for slot in 0..count {
            let (parent, coupling) = (
                sites[slot].parent as usize % SLOTS,
                v.splat(sites[slot].coupling),
            );
            new[slot] = drawn[slot][1] & new[parent] | drawn[slot][0] & !new[parent];
            before = v.add_where(
                old[slot],
                before,
                v.add_where(old[parent], fields[slot], coupling),
            );
            after = v.add_where(
                new[slot],
                after,
                v.add_where(new[parent], fields[slot], coupling),
            );
            counts = counts + BYTES[usize::from(new[slot])] - BYTES[usize::from(old[slot])];
        }
        let offset = v.add(
            self.offset,
            v.load(
                counts
                    .to_le_bytes()
                    .map(|count| f64::from(i32::from(count) - 0x20)),
            ),
        );
        // (1 + κd²/256)^256 stands in for exp(κd²); any function of the weight would be exact.
        let mut strain = v.add(
            one,
            v.mul(v.mul(offset, offset), v.splat(kernel.stiffness / 256.0)),
        );
        for _ in 0..8 {
            strain = v.mul(strain, strain);
        }
        let accepted = running & v.less(v.mul(verdict, strain), self.strain);
        let mut moved = 0;
        for slot in 0..count {
            let flips = (old[slot] ^ new[slot]) & accepted;
            (bits[sites[slot].variable as usize], history[slot]) = (old[slot] ^ flips, old[slot]);
            moved |= flips;
        }
        (self.offset, self.strain) = (
            v.select(accepted, offset, self.offset),
            v.select(accepted, strain, self.strain),
        );
        self.energy_away = v.add_where(
            moved,
            self.energy_away,
            v.add(after, v.mul(before, v.splat(-1.0))),
        );
        (self.proposed, self.accepted) = (
            v.add_where(running, self.proposed, one),
            v.add_where(moved, self.accepted, one),
        );
    }
}
