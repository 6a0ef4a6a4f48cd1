//! The engine of a [`Section`]. All lanes redraw the same block at the same time. A chain has
//! its own place in the schedule, and its lane waits until the others come by that place, so that
//! its course never depends on which chains it shares a vector with.
//!
//! An *excursion* runs from weight K until the weight is K again, and a *step* is a fixed number of
//! them. With no tether, each block counts as one.
//!
//! A lane is *running*, *waiting* for its place, or done. It stops running when it has taken the
//! steps that it owes, or when its excursion has lasted too long and is abandoned.

use isoweight_mcmc::Tally;

use super::board::Board;
use super::crew::Crew;
use super::factors::Factors;
use super::forest::MAX_SITES;
use super::noise::Noise;
use super::odometer::Odometer;
use super::redraw::{Block, Workspace};
use super::schedule::Schedule;
use super::section::Section;
use crate::bits::set_bits;
use crate::vector::{Floats, FloatsJob, Generator, Precision};

/// The odometer's counts are emptied at least once in this many blocks.
const BLOCKS_PER_READING: usize = u16::MAX as usize;

/// Where a chain is in its work. It is stale while the lane runs.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Lane {
    /// Where the chain goes on in the schedule.
    pub(super) place: usize,
    pub(super) generator: Generator,
    /// The excursions to make before the crew is asked again.
    owed: u64,
    tally: Tally,
    /// The engine's time when it was started, and the excursions that it was given then.
    started: (usize, u16),
}

impl Lane {
    pub(super) fn new(section: &Section, steps: u64, place: usize, generator: Generator) -> Self {
        Self {
            place,
            generator,
            owed: section.excursions_in(steps),
            ..Self::default()
        }
    }
}

/// Moves the crew's chains until none owes a step.
pub(super) fn run(section: &Section, crew: &mut dyn Crew, board: &mut Board, lanes: &mut [Lane]) {
    // A power of two, so that the ring is indexed by a mask.
    let ring = usize::from(section.cap).next_power_of_two();
    if board.history.len() < ring {
        board.history.resize(ring, [0; MAX_SITES]);
    }
    let count = lanes.len();
    let owing = lanes.iter().enumerate().filter(|(_, lane)| lane.owed > 0);
    let engine = &mut Engine {
        section,
        schedule: section.schedule(),
        waiting: owing.map(|(index, _)| 1 << index).sum(),
        running: 0,
        crew,
        board,
        ring,
        lanes,
        noise: Noise::default(),
        odometer: Odometer::default(),
        place: 0,
        time: 0,
    };
    match &section.single_factors {
        Some(factors) => f32::on_lanes(section.instructions, count, Job(engine, factors)),
        None => f64::on_lanes(section.instructions, count, Job(engine, &section.factors)),
    }
}

struct Job<'a, 'b, P>(&'a mut Engine<'b>, &'a Factors<P>);

impl<P: Precision> FloatsJob<P> for Job<'_, '_, P> {
    #[inline(always)]
    fn run<V: Floats<P>>(self, v: V) {
        let Self(engine, factors) = self;
        let mut workspace = Workspace::new(v);
        while engine.running | engine.waiting != 0 {
            let mut due = 0;
            for _ in 0..engine.start_waiting_lanes() {
                due = engine.redraw(v, factors, &mut workspace);
                if due != 0 {
                    break;
                }
            }
            engine.stop_lanes(due);
        }
    }
}

struct Engine<'a> {
    section: &'a Section,
    schedule: Schedule,
    crew: &'a mut dyn Crew,
    board: &'a mut Board,
    /// The length of the board's history that is in use.
    ring: usize,
    lanes: &'a mut [Lane],
    noise: Noise,
    odometer: Odometer,
    /// One bit for each lane.
    running: u16,
    waiting: u16,
    /// The place of all the running lanes.
    place: usize,
    /// The blocks redrawn so far.
    time: usize,
}

impl Engine<'_> {
    /// The hot loop's body. It draws the next block from its law under the potential μ, and keeps
    /// the draw in the lanes that it does not take too far from K. Returns the lanes that are due
    /// to stop.
    #[inline(always)]
    fn redraw<P: Precision, V: Floats<P>>(
        &mut self,
        v: V,
        factors: &Factors<P>,
        workspace: &mut Workspace<P, V>,
    ) -> u16 {
        let section = self.section;
        let index = self.schedule.block_at(self.place);
        let block = Block::new(&section.forest, factors, index);
        let slots = block.sites.len();
        let bits = &mut self.board.bits[..];
        let old = &mut self.board.history[self.time & (self.ring - 1)];
        for (old, site) in old.iter_mut().zip(block.sites) {
            *old = bits[site.variable as usize];
        }

        let mut drawn = [0; MAX_SITES];
        self.noise.draw(v.shorts(), slots);
        let in_doubt = block.roughly(v, workspace, bits, &self.noise, &mut drawn);
        for lane in set_bits(in_doubt & self.running) {
            let block = Block::new(&section.forest, &section.factors, index);
            block.exactly(lane, bits, &self.noise, self.crew.rng(lane), &mut drawn);
        }

        let mut accepted = self.running;
        if let Some(leeway) = section.leeway {
            accepted &= self.odometer.admit(v.shorts(), old, &drawn, slots, leeway);
        }
        let mut moved = 0;
        for (slot, site) in block.sites.iter().enumerate() {
            let flips = (old[slot] ^ drawn[slot]) & accepted;
            bits[site.variable as usize] = old[slot] ^ flips;
            moved |= flips;
        }
        self.place = self.schedule.after(self.place);
        self.time += 1;
        self.running & self.odometer.tick(v.shorts(), moved, section.cap)
    }

    /// Starts the lanes that wait at the present place, and returns how many blocks may be redrawn
    /// before it must be called again. If none is running, it first jumps ahead to the nearest.
    fn start_waiting_lanes(&mut self) -> usize {
        let distance = |engine: &Self, lane: usize| {
            (engine.schedule).distance(engine.place, engine.lanes[lane].place)
        };
        if self.running == 0
            && let Some(nearest) = set_bits(self.waiting).min_by_key(|&lane| distance(self, lane))
        {
            self.place = self.lanes[nearest].place;
        }
        let mut until_next = BLOCKS_PER_READING - self.time % BLOCKS_PER_READING;
        for lane in set_bits(self.waiting) {
            match distance(self, lane) {
                0 => self.start(lane),
                farther => until_next = until_next.min(farther),
            }
        }
        until_next
    }

    fn start(&mut self, index: usize) {
        let lane = &mut self.lanes[index];
        let excursions = u16::try_from(lane.owed).unwrap_or(u16::MAX);
        lane.started = (self.time, excursions);
        self.odometer.reset(index, excursions);
        self.noise.generators.set(index, lane.generator);
        self.waiting &= !(1 << index);
        self.running |= 1 << index;
    }

    /// Takes the lanes that are due out of the running, and has them wait if they have more to do.
    fn stop_lanes(&mut self, due: u16) {
        if self.time.is_multiple_of(BLOCKS_PER_READING) {
            set_bits(self.running).for_each(|lane| self.read_moves(lane));
        }
        for lane in set_bits(due) {
            self.stop(lane);
        }
    }

    fn read_moves(&mut self, index: usize) {
        let moves = self.odometer.take_moves(index);
        self.lanes[index].tally.accepted += u64::from(moves);
    }

    fn stop(&mut self, index: usize) {
        self.running &= !(1 << index);
        self.read_moves(index);
        let lane = &mut self.lanes[index];
        let (start_time, excursions) = lane.started;
        lane.place = self.place;
        lane.generator = self.noise.generators.get(index);
        lane.tally.proposed += (self.time - start_time) as u64;
        lane.owed -= u64::from(excursions - self.odometer.excursions_left(index));

        let age = self.odometer.age(index);
        if age > 0 {
            self.abandon_excursion(index, age.into());
        }
        let lane = &mut self.lanes[index];
        if lane.owed == 0 {
            let tally = std::mem::take(&mut lane.tally);
            let steps = self.crew.arrive(index, tally, self.board);
            lane.owed = self.section.excursions_in(steps);
        }
        if lane.owed > 0 {
            self.waiting |= 1 << index;
        }
    }

    /// Puts back the bits of the last `age` blocks, and turns the chain round.
    ///
    /// Each redraw is reversible, so an excursion read backwards is one that the turned chain could
    /// make, just as long and, in equilibrium, just as often. The cap removes both or neither.
    /// Turning round in their stead keeps the law, as a rejection does in any lifted chain
    /// (Turitsyn, Chertkov and Vucelja, 2011).
    #[cold]
    fn abandon_excursion(&mut self, index: usize, age: usize) {
        let forest = &self.section.forest;
        let own_bit = 1 << index;
        let mut place = self.place;
        for back in 1..=age {
            place = self.schedule.before(place);
            let [in_sites, _] = forest.ranges(self.schedule.block_at(place));
            let old_bits = self.board.history[(self.time - back) & (self.ring - 1)];
            for (site, old) in forest.sites[in_sites].iter().zip(old_bits) {
                let bits = &mut self.board.bits[site.variable as usize];
                *bits = *bits & !own_bit | old & own_bit;
            }
        }
        let lane = &mut self.lanes[index];
        lane.place = self.schedule.turned_round(place);
        lane.owed -= 1;
    }
}
