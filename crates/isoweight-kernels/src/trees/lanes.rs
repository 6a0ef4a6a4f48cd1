//! The engine of a [`Section`]. All lanes redraw the same block at the same time. A chain has
//! its own place in the schedule, and its lane waits until the others come by that place, so that
//! its course never depends on which chains it shares a vector with.
//!
//! An *excursion* runs from weight K until the weight is K again, and a *step* is a fixed number of
//! them. With no tether, each block counts as one.
//!
//! A lane is *running*, *waiting* for its place, or done. It stops running when its step ends, or
//! when its excursion has lasted too long and is abandoned.

use std::cell::Cell;

use isoweight_mcmc::Tally;
use rand::Rng;

use super::crew::Crew;
use super::forest::MAX_SITES;
use super::redraw::Registers;
use super::schedule::Schedule;
use super::section::Section;
use super::vector::{LANES, Vector};

/// Where a chain is in its work.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Lane {
    /// The steps to take before the crew is asked again.
    pub(super) owed: u64,
    /// Where the chain goes on in the schedule. This and the rest are stale while it runs.
    pub(super) place: usize,
    /// The excursions left in its step.
    excursions: f64,
    generator: [u64; 4],
}

impl Lane {
    pub(super) fn new(owed: u64, place: usize) -> Self {
        Self {
            owed,
            place,
            ..Self::default()
        }
    }
}

/// Buffers that a thread keeps, so that a step allocates nothing.
#[derive(Default)]
struct Scratch {
    /// For each variable, its bit in each lane.
    bits: Vec<u8>,
    /// A ring of the old bits of the latest blocks, from which an excursion is undone.
    history: Vec<[u8; MAX_SITES]>,
}

thread_local!(static SCRATCH: Cell<Scratch> = Cell::default());

/// Moves the crew's chains until none owes a step.
pub(super) struct Job<'a, V> {
    pub(super) v: V,
    pub(super) kernel: &'a Section,
    pub(super) crew: &'a mut dyn Crew,
    pub(super) lanes: &'a mut [Lane; LANES],
}

/// All of it must be inlined into pulp's caller, which is what is compiled for the wider vectors.
impl<V: Vector> pulp::NullaryFnOnce for Job<'_, V> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        let Self {
            v,
            kernel,
            crew,
            lanes,
        } = self;
        let mut scratch = SCRATCH.take();
        scratch.bits.resize(kernel.target.model().variables(), 0);
        // A power of two, so that the ring is indexed by a mask.
        let ring = kernel.cap.next_power_of_two() as usize;
        if scratch.history.len() < ring {
            scratch.history.resize(ring, [0; MAX_SITES]);
        }
        let mut engine = Engine {
            v,
            kernel,
            schedule: kernel.schedule(),
            crew,
            lanes,
            bits: &mut scratch.bits,
            history: &mut scratch.history[..ring],
            home_energy: v.splat(0.0),
            age: v.splat(0.0),
            excursions: v.splat(0.0),
            running: 0,
            waiting: 0,
            place: 0,
            time: 0,
        };
        engine.run(&mut Registers::new(v));
        SCRATCH.set(scratch);
    }
}

struct Engine<'a, V: Vector> {
    v: V,
    kernel: &'a Section,
    schedule: Schedule,
    crew: &'a mut dyn Crew,
    lanes: &'a mut [Lane; LANES],
    bits: &'a mut [u8],
    history: &'a mut [[u8; MAX_SITES]],
    /// Each chain's energy when it was last at home, which is at weight K.
    home_energy: V::Floats,
    /// The blocks redrawn since then.
    age: V::Floats,
    /// The excursions left in its step.
    excursions: V::Floats,
    /// One bit for each lane.
    running: u8,
    waiting: u8,
    /// The place of all the running lanes.
    place: usize,
    /// The blocks redrawn so far.
    time: usize,
}

impl<V: Vector> Engine<'_, V> {
    #[inline(always)]
    fn run(&mut self, registers: &mut Registers<V>) {
        for lane in 0..LANES {
            if self.lanes[lane].owed > 0 {
                self.load_state(lane);
                self.begin_step(lane);
                self.waiting |= 1 << lane;
            }
        }
        while self.running | self.waiting != 0 {
            let until_next_joins = self.start_waiting_lanes(registers);
            let due = self.redraw_until_due(registers, until_next_joins);
            for lane in members(due) {
                self.stop(registers, lane);
            }
        }
    }

    /// Starts the lanes that wait at the present place, and returns the distance to the next lane
    /// that waits. If none is running, it first jumps ahead to the nearest.
    #[inline(always)]
    fn start_waiting_lanes(&mut self, registers: &mut Registers<V>) -> usize {
        let distance = |engine: &Self, lane: usize| {
            engine
                .schedule
                .distance(engine.place, engine.lanes[lane].place)
        };
        if self.running == 0
            && let Some(nearest) = members(self.waiting).min_by_key(|&lane| distance(self, lane))
        {
            self.place = self.lanes[nearest].place;
        }
        let mut until_next = usize::MAX;
        for lane in members(self.waiting) {
            match distance(self, lane) {
                0 => self.start(registers, lane),
                farther => until_next = until_next.min(farther),
            }
        }
        until_next
    }

    #[inline(always)]
    fn start(&mut self, registers: &mut Registers<V>, lane: usize) {
        let v = self.v;
        v.set(&mut self.excursions, lane, self.lanes[lane].excursions);
        for (generators, word) in registers
            .generators
            .iter_mut()
            .zip(self.lanes[lane].generator)
        {
            v.set_word(generators, lane, word);
        }
        self.waiting &= !(1 << lane);
        self.running |= 1 << lane;
    }

    /// The hot loop. Redraws up to `most_blocks`, and ends early with the lanes that have finished
    /// their step or reached the cap.
    #[inline(always)]
    fn redraw_until_due(&mut self, registers: &mut Registers<V>, most_blocks: usize) -> u8 {
        let Self {
            v, kernel, running, ..
        } = *self;
        let zero = v.splat(0.0);
        let one = v.splat(1.0);
        let is_tethered = kernel.is_tethered;
        for _ in 0..most_blocks {
            let block = self.schedule.block_at(self.place);
            let entry = self.time & (self.history.len() - 1);
            registers.redraw(
                v,
                kernel,
                block,
                running,
                self.bits,
                &mut self.history[entry],
            );
            self.place = self.schedule.after(self.place);
            self.time += 1;

            // With no tether, every block ends an excursion.
            let offset_squared = v.mul(registers.offset, registers.offset);
            let home = if is_tethered {
                running & v.less(offset_squared, one)
            } else {
                running
            };
            self.home_energy = v.add_where(home, self.home_energy, registers.energy_away);
            registers.energy_away = v.select(home, zero, registers.energy_away);
            self.age = v.select(home, zero, v.add_where(running, self.age, one));
            self.excursions = v.add_where(home, self.excursions, v.splat(-1.0));

            let finished = v.less(self.excursions, one);
            let overdue = !v.less(self.age, v.splat(kernel.cap.into()));
            let due = running & (finished | overdue);
            if due != 0 {
                return due;
            }
        }
        0
    }

    /// Takes a lane that is due out of the running, and has it wait if it has more to do.
    #[inline(always)]
    fn stop(&mut self, registers: &mut Registers<V>, lane: usize) {
        let v = self.v;
        self.running &= !(1 << lane);
        self.lanes[lane].place = self.place;
        self.lanes[lane].excursions = v.store(self.excursions)[lane];
        let age = v.take(&mut self.age, lane) as usize;
        if age > 0 {
            self.abandon_excursion(registers, lane, age);
        }
        if self.lanes[lane].excursions == 0.0 {
            self.end_step(registers, lane);
        }
        if self.lanes[lane].owed > 0 {
            self.waiting |= 1 << lane;
        }
    }

    /// Puts back the bits of the last `age` blocks, and turns the chain round.
    ///
    /// Each redraw is reversible, so an excursion read backwards is one that the turned chain could
    /// make, just as long and, in equilibrium, just as often. The cap removes both or neither.
    /// Turning round in their stead keeps the law, as a rejection does in any lifted chain
    /// (Turitsyn, Chertkov and Vucelja, 2011).
    #[inline(always)]
    fn abandon_excursion(&mut self, registers: &mut Registers<V>, lane: usize, age: usize) {
        let v = self.v;
        let forest = &self.kernel.forest;
        let own_bit = 1 << lane;
        let mut place = self.place;
        for back in 1..=age {
            place = self.schedule.before(place);
            let [in_sites, _] = forest.ranges(self.schedule.block_at(place));
            let old_bits = self.history[(self.time - back) & (self.history.len() - 1)];
            for (site, old) in forest.sites[in_sites].iter().zip(old_bits) {
                let bits = &mut self.bits[site.variable as usize];
                *bits = *bits & !own_bit | old & own_bit;
            }
        }
        v.set(&mut registers.energy_away, lane, 0.0);
        v.set(&mut registers.offset, lane, 0.0);
        v.set(&mut registers.strain, lane, 1.0);

        let waiting = &mut self.lanes[lane];
        waiting.place = self.schedule.turned_round(place);
        waiting.excursions -= 1.0;
        for (word, generators) in waiting.generator.iter_mut().zip(registers.generators) {
            *word = v.store_words(generators)[lane];
        }
    }

    #[inline(always)]
    fn end_step(&mut self, registers: &mut Registers<V>, lane: usize) {
        let v = self.v;
        let Section { target, cell, .. } = self.kernel;
        let rider = self.crew.rider(lane);
        *rider.tally += Tally {
            proposed: v.take(&mut registers.proposed, lane) as u64,
            accepted: v.take(&mut registers.accepted, lane) as u64,
        };
        self.lanes[lane].owed -= 1;

        // The state is brought up to date only when it is looked at, or is worn: moved so often
        // that its energy must be recomputed to shed rounding.
        let is_wanted = self.lanes[lane].owed == 0;
        let is_worn = rider.state.wears_out(self.bits.len() as u64);
        if is_wanted || is_worn {
            // A tethered chain is at home here, so only one with no tether has an offset.
            let weight = rider.state.weight() as f64 + v.take(&mut registers.offset, lane);
            let energy = v.store(self.home_energy)[lane];
            let own_bit = 1 << lane;
            let bits = self.bits.iter().map(|bits| u8::from(bits & own_bit != 0));
            rider
                .state
                .overwrite(target, bits, energy, weight as usize, *cell);
        }
        if is_worn {
            rider.state.refresh(target.model());
            v.set(&mut self.home_energy, lane, rider.state.energy());
        }
        if is_wanted {
            self.lanes[lane].owed = self.crew.next_steps(lane);
            if self.lanes[lane].owed == 0 {
                return;
            }
            if self.crew.moves_states() {
                self.load_state(lane);
            }
        }
        self.begin_step(lane);
    }

    #[inline(always)]
    fn load_state(&mut self, lane: usize) {
        let state = self.crew.rider(lane).state;
        let own_bit = 1 << lane;
        for (bits, &bit) in self.bits.iter_mut().zip(state.bits()) {
            *bits = *bits & !own_bit | bit.wrapping_neg() & own_bit;
        }
        self.v.set(&mut self.home_energy, lane, state.energy());
    }

    #[inline(always)]
    fn begin_step(&mut self, lane: usize) {
        let rng = self.crew.rider(lane).rng;
        let waiting = &mut self.lanes[lane];
        waiting.excursions = self.kernel.excursions.into();
        // The generator's state must not be all zeros.
        waiting.generator = [
            rng.next_u64(),
            rng.next_u64(),
            rng.next_u64(),
            rng.next_u64() | 1,
        ];
    }
}

/// The lanes whose bits are set.
#[inline(always)]
fn members(mask: u8) -> impl Iterator<Item = usize> {
    let without_lowest = |&left: &u8| Some(left & left.wrapping_sub(1));
    std::iter::successors(Some(mask), without_lowest)
        .take_while(|&left| left != 0)
        .map(|left| left.trailing_zeros() as usize)
}
