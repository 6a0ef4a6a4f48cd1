//! The search under groups. Each round anneals a random state, by moves that keep every rule.
//!
//! On a small or dense problem the round then goes on by basin hopping (Wales and Doye, 1997). A
//! move in a stiff group often pays only once the softer ones have followed it, and annealing does
//! not get over that barrier. A hop forces such a move, lets the rest settle, and is accepted on
//! the settled energy. The constants are tuned.

mod partners;
mod temperatures;
mod walker;

use isoweight_mcmc::Stream;
use isoweight_model::{Layout, Model, Vartype};
use temperatures::Temperatures;
use walker::Walker;

use crate::board::Board;
use crate::effort::Effort;
use crate::gaps;
use crate::polish::{Polisher, Record};
use crate::race::Contender;
use crate::reduction::{expand, reduce};

/// At most this share of the schedule is left out at the hot end.
const MAX_SKIPPED: f64 = 0.35;
/// This share of the rounds start from the worker's best state instead, and leave out this much.
const REHEAT_SHARE: f64 = 0.35;
const REHEAT_SKIPPED: f64 = 0.55;
/// This many variables take their turns between two looks at the clock.
const TURNS_BETWEEN_POLLS: usize = 1 << 12;
/// About the work of one variable's turn.
const TURN_WORK: u64 = 60;

/// A hop sweeps the whole state for one move's sake, which a sparse model repays up to this size.
const MAX_SPARSE_FOR_HOPS: usize = 500;
/// The share of a round's sweeps that goes to hops, where there are any.
const HOP_SHARE: f64 = 0.65;
/// A kick starts at this share of the hot temperature.
const KICK_TEMPERATURE: f64 = 0.6;
/// The sweeps of a hop while its move is held. One more follows when it has been let go.
const HELD_SWEEPS: u64 = 2;
/// The share of uphill hops that are accepted falls between these, over a round.
const HOP_ACCEPTANCE: [f64; 2] = [0.15, 0.03];
/// How fast the hops' temperature is steered to that end.
const ADAPTATION: f64 = 0.05;

/// What the workers share.
pub(crate) struct GroupedSearch<'a> {
    board: &'a Board<'a>,
    layout: &'a Layout,
    qubo: Model,
    /// What the reduced model's energy lacks.
    constant: f64,
    /// The state that the search was given, or a random one.
    start: Vec<u8>,
    pub(crate) temperatures: Temperatures,
}

/// One worker's search.
pub(crate) struct GroupedWorker<'a> {
    search: &'a GroupedSearch<'a>,
    walker: Walker<'a>,
    best: Record,
    /// The result of the latest polish.
    polished: Record,
}

fn record_of(walker: &Walker) -> Record {
    Record {
        energy: walker.energy,
        bits: walker.bits.clone(),
    }
}

impl<'a> GroupedSearch<'a> {
    pub(crate) fn new(board: &'a Board<'a>, layout: &'a Layout, rng: &mut Stream) -> Self {
        let qubo = board.model.to_vartype(Vartype::Binary);
        let mut walker = Walker::new(&qubo, layout);
        let start = board.best();
        walker.load(&start);
        let constant = board.lowest_energy() - walker.energy;
        let temperatures = temperatures::measure(board, &mut walker, rng);
        board.post(&walker.bits);
        Self {
            board,
            layout,
            qubo,
            constant,
            start,
            temperatures,
        }
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.layout.cells().len()
    }

    pub(crate) fn worker(&self) -> GroupedWorker<'_> {
        let mut walker = Walker::new(&self.qubo, self.layout);
        walker.load(&self.start);
        GroupedWorker {
            search: self,
            best: record_of(&walker),
            polished: record_of(&walker),
            walker,
        }
    }

    /// Anneals a random state or the `best`, and then hops. Returns the lowest state on the way.
    fn round(&self, walker: &mut Walker, best: &[u8], sweeps: u64, rng: &mut Stream) -> Record {
        let hops_pay = self.qubo.is_dense() || self.qubo.variables() <= MAX_SPARSE_FOR_HOPS;
        let hop_share = if hops_pay { HOP_SHARE } else { 0.0 };
        let skipped = if rng.chance(REHEAT_SHARE) {
            walker.load(best);
            REHEAT_SKIPPED
        } else {
            walker.load(&reduce(self.layout, &self.board.problem.random_state(rng)));
            MAX_SKIPPED * rng.uniform()
        };
        let mut record = record_of(walker);
        let hop_sweeps = (hop_share * sweeps as f64) as u64;
        self.anneal(walker, sweeps - hop_sweeps, skipped, &mut record, rng);
        self.board.post(&record.bits);

        let hops = hop_sweeps / (HELD_SWEEPS + 1);
        if hops > 0 {
            self.hop(walker, hops, &mut record, rng);
            self.board.post(&record.bits);
        }
        record
    }

    /// Cools the walker, leaving out the `skipped` share of the schedule at its hot end.
    fn anneal(
        &self,
        walker: &mut Walker,
        sweeps: u64,
        skipped: f64,
        record: &mut Record,
        rng: &mut Stream,
    ) {
        let count = self.qubo.variables();
        let sweeps_between_polls = TURNS_BETWEEN_POLLS.div_ceil(count) as u64;
        for sweep in 0..sweeps {
            let progress = skipped + (1.0 - skipped) * (sweep + 1) as f64 / sweeps as f64;
            let temperature = self.temperatures.at(progress);
            let before = walker.energy;
            for first in (0..count).step_by(TURNS_BETWEEN_POLLS) {
                if sweep % sweeps_between_polls == 0 && self.board.is_over() {
                    return self.note(walker, record);
                }
                let variables = first..count.min(first + TURNS_BETWEEN_POLLS);
                walker.stir(variables, temperature, rng);
            }
            if walker.energy != before {
                self.note(walker, record);
            }
        }
        walker.settle(rng);
        self.note(walker, record);
    }

    fn hop(&self, walker: &mut Walker, hops: u64, record: &mut Record, rng: &mut Stream) {
        let Temperatures { hot, warm, .. } = self.temperatures;
        let mut temperature = warm;
        let [first, last] = HOP_ACCEPTANCE;
        let mut accepted = Walker::new(&self.qubo, self.layout);
        accepted.copy_from(walker);
        for hop in 0..hops {
            if self.board.is_over() {
                return;
            }
            let Some(moved) = walker.kick(KICK_TEMPERATURE * hot, rng) else {
                continue;
            };
            moved.iter().for_each(|&i| walker.hold(i, true));
            for _ in 0..HELD_SWEEPS {
                walker.settle(rng);
            }
            moved.iter().for_each(|&i| walker.hold(i, false));
            walker.settle(rng);
            self.note(walker, record);

            let rise = walker.energy - accepted.energy;
            let is_accepted = rng.accept(-rise / temperature);
            if rise > gaps::rounding(&self.qubo) {
                let wanted = first + (last - first) * hop as f64 / hops as f64;
                temperature *= (ADAPTATION * (wanted - f64::from(is_accepted))).exp();
            }
            if is_accepted {
                accepted.copy_from(walker);
            } else {
                walker.copy_from(&accepted);
            }
        }
    }

    /// Keeps the walker's state if it is the round's lowest, or if the board wants it.
    fn note(&self, walker: &Walker, record: &mut Record) {
        if walker.energy < record.energy {
            record.energy = walker.energy;
            record.bits.copy_from_slice(&walker.bits);
        }
        if self.board.wants_at_once(walker.energy + self.constant) {
            self.board.post(&walker.bits);
        }
    }
}

impl Contender for GroupedWorker<'_> {
    fn sweep_work(&self) -> u64 {
        TURN_WORK * self.search.qubo.variables() as u64
    }

    fn take_turn(
        &mut self,
        sweeps: u64,
        _: &mut dyn Polisher,
        effort: &Effort,
        rng: &mut Stream,
    ) -> f64 {
        let record = self
            .search
            .round(&mut self.walker, &self.best.bits, sweeps, rng);
        effort.charge(sweeps.saturating_mul(self.sweep_work()));
        if record.energy < self.best.energy {
            self.best = record;
        }
        self.best.energy
    }
}

impl Polisher for GroupedWorker<'_> {
    /// It repairs nothing, and goes downhill for as long as it can.
    fn polish(
        &mut self,
        bits: &[u8],
        _moves: u64,
        effort: &Effort,
        rng: &mut Stream,
    ) -> Option<&Record> {
        let GroupedSearch {
            board,
            layout,
            qubo,
            ..
        } = self.search;
        board.problem.check_state(&expand(layout, bits)).ok()?;
        self.walker.load(bits);
        effort.charge(gaps::loading_work(qubo, bits.len() / 2));
        let mut before = f64::INFINITY;
        while self.walker.energy < before - gaps::rounding(qubo) && !effort.is_over() {
            before = self.walker.energy;
            self.walker.settle(rng);
            effort.charge(self.sweep_work());
        }

        self.polished = record_of(&self.walker);
        if self.polished.energy < self.best.energy || board.keep > 1 {
            board.post(&self.polished.bits);
        }
        if self.polished.energy < self.best.energy {
            self.best.clone_from(&self.polished);
        }
        Some(&self.polished)
    }
}
