//! Local search at one level, after Fiduccia and Mattheyses (1982).
//!
//! A *pass* flips the spin that gains most, even if that is a loss, and then holds it. When it has
//! long found nothing better, it goes back to the best state on its way. Among equal gains the spin
//! that was touched last goes first, so that a pass turns over a region rather than scattered spins.

use std::collections::BinaryHeap;

use isoweight_mcmc::Stream;
use rand::seq::SliceRandom;

use crate::effort::Effort;
use crate::spins::{Problem, Quotas, Tallies};

/// A smaller gain may be rounding.
const ROUNDING: f64 = 1e-5;
/// A level is done after so many passes in a row that gained nothing.
const IDLE_PASSES: usize = 2;
/// With no borders to speak of, as in a random graph, passes go on gaining a little for very long.
const MAX_PASSES: usize = 12;
/// A pass ends after so many flips with no gain, and one more for every few restless spins, up to a
/// limit.
const PATIENCE: usize = 30;
const RESTLESS_PER_PATIENCE: usize = 4;
const MAX_PATIENCE: usize = 600;
/// On its way a pass may stray from the counts by 1 to 2⁴ clusters beyond the tolerance, mostly few.
const STRAYING_OCTAVES: f64 = 4.0;
/// The work of a look at a spin or a coupling, and of an entry in a queue.
const VISIT_WORK: u64 = 2;
const ENTRY_WORK: u64 = 50;

/// How far from the counts a level may be.
#[derive(Clone, Copy)]
pub(super) struct Leeway {
    /// So many ones too many or too few are left for the finer levels to mend.
    pub(super) tolerance: f64,
    /// What each of those is expected to cost.
    pub(super) price: f64,
}

impl Leeway {
    pub(super) fn standing(self, excess: f64, energy: f64) -> Standing {
        Standing {
            overrun: (excess - self.tolerance).max(0.0),
            expected_energy: energy + self.price * excess,
        }
    }
}

/// How good a state is. Its excess beyond the tolerance counts first.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    overrun: f64,
    expected_energy: f64,
}

impl Standing {
    pub(super) fn beats(self, other: Self) -> bool {
        let is_lower = self.expected_energy < other.expected_energy - ROUNDING;
        self.overrun < other.overrun || (self.overrun == other.overrun && is_lower)
    }
}

/// A spin in a queue, with its gain when it was put there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The gain, as an integer of the same order, and then the time.
    key: u64,
    spin: u32,
}

/// In place of the time of a spin's entry, while the spin is held.
const HELD: u32 = u32::MAX;

pub(super) struct Refiner<'a> {
    problem: &'a Problem,
    spins: &'a mut [i8],
    tallies: Tallies<'a>,
    leeway: Leeway,
    /// The fall in energy from flipping each spin.
    gains: Vec<f32>,
    /// The change in energy since the start.
    energy: f64,
    /// For each cell, the spins whose flips would lower its total, and those that would raise it.
    queues: Vec<BinaryHeap<Entry>>,
    /// The time of each spin's latest entry. Earlier ones are stale.
    times: Vec<u32>,
    time: u32,
    /// The spins that are strained, and perhaps some that have been. Each pass starts from these.
    restless: Vec<u32>,
    is_listed: Vec<bool>,
    effort: &'a Effort<'a>,
}

impl<'a> Refiner<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        quotas: &'a Quotas,
        spins: &'a mut [i8],
        leeway: Leeway,
        effort: &'a Effort<'a>,
    ) -> Self {
        let count = problem.len();
        let mut refiner = Self {
            problem,
            tallies: Tallies::new(quotas, problem, spins),
            spins,
            leeway,
            gains: Vec::with_capacity(count),
            energy: 0.0,
            queues: vec![BinaryHeap::new(); 2 * quotas.cells()],
            times: vec![0; count],
            time: 0,
            restless: Vec::new(),
            is_listed: vec![false; count],
            effort,
        };
        effort.charge(VISIT_WORK * (4 * count + problem.couplings.len()) as u64);
        for i in 0..count {
            let (gain, is_strained) = problem.gain_and_strain(refiner.spins, i);
            refiner.gains.push(gain);
            if is_strained {
                refiner.list(i);
            }
        }
        refiner
    }

    /// Makes passes for as long as they gain.
    pub(super) fn run(&mut self, rng: &mut Stream) {
        let mut idle = 0;
        for _ in 0..MAX_PASSES {
            if idle == IDLE_PASSES || self.effort.is_over() {
                break;
            }
            idle = if self.pass(rng) { 0 } else { idle + 1 };
        }
        if self.standing().overrun > 0.0 && !self.effort.is_over() {
            // The spins that could mend the counts may all have been at rest.
            (0..self.problem.len()).for_each(|i| self.list(i));
            self.pass(rng);
        }
    }

    fn standing(&self) -> Standing {
        self.leeway.standing(self.tallies.excess, self.energy)
    }

    /// Returns whether it has found a better state.
    fn pass(&mut self, rng: &mut Stream) -> bool {
        self.fill_queues(rng);
        let patience = (PATIENCE + self.restless.len() / RESTLESS_PER_PATIENCE).min(MAX_PATIENCE);
        let straying = (STRAYING_OCTAVES * rng.uniform().powi(3)).exp2();
        let slack = self.leeway.tolerance + straying * self.problem.mean_mass();

        let start = self.standing();
        let mut best = start;
        let mut flipped = Vec::new();
        let mut kept = 0;
        let mut idle = 0;
        while idle < patience
            && !self.effort.is_over()
            && let Some(i) = self.pop_best(slack)
        {
            self.times[i] = HELD;
            self.flip(i);
            self.problem
                .neighbours(i)
                .for_each(|(j, _)| self.enqueue(j));
            flipped.push(i);

            let now = self.standing();
            idle += 1;
            if now.beats(best) {
                (best, idle) = (now, 0);
            }
            // A tie is kept too, since drifting over a plateau gives the next pass another start.
            if !best.beats(now) {
                kept = flipped.len();
            }
        }

        for &i in flipped[kept..].iter().rev() {
            self.flip(i);
        }
        for &i in &flipped[..kept] {
            self.list(i);
            self.problem.neighbours(i).for_each(|(j, _)| self.list(j));
        }
        flipped.iter().for_each(|&i| self.times[i] = 0);
        best.beats(start)
    }

    fn list(&mut self, i: usize) {
        if !std::mem::replace(&mut self.is_listed[i], true) {
            self.restless.push(i as u32);
        }
    }

    fn fill_queues(&mut self, rng: &mut Stream) {
        self.queues.iter_mut().for_each(BinaryHeap::clear);
        self.time = 0;
        if self.standing().overrun == 0.0 {
            self.restless.retain(|&i| {
                let (_, is_strained) = self.problem.gain_and_strain(self.spins, i as usize);
                self.is_listed[i as usize] = is_strained;
                self.effort
                    .charge(VISIT_WORK * self.problem.row(i as usize).len() as u64);
                is_strained
            });
        }
        self.restless.shuffle(rng);
        for place in 0..self.restless.len() {
            self.enqueue(self.restless[place] as usize);
        }
    }

    /// What a flip adds to the total spin of its cell.
    #[inline(always)]
    fn change(&self, i: usize) -> f64 {
        -2.0 * f64::from(self.spins[i]) * f64::from(self.problem.sizes[i])
    }

    #[inline(always)]
    fn enqueue(&mut self, i: usize) {
        if self.times[i] == HELD {
            return;
        }
        self.time += 1;
        self.times[i] = self.time;
        self.effort.charge(ENTRY_WORK);
        let queue = 2 * self.problem.cells[i] as usize + usize::from(self.change(i) > 0.0);
        let key = u64::from(ordered(self.gains[i])) << u32::BITS | u64::from(self.time);
        self.queues[queue].push(Entry {
            key,
            spin: i as u32,
        });
    }

    /// The spin that gains most, of those that keep the excess within `slack` or lower it.
    fn pop_best(&mut self, slack: f64) -> Option<usize> {
        let mut best: Option<((bool, u64), usize)> = None;
        for queue in 0..self.queues.len() {
            let Some(entry) = self.top(queue) else {
                continue;
            };
            let excess = self
                .tallies
                .excess_after(queue / 2, self.change(entry.spin as usize));
            let is_allowed = excess <= slack || excess < self.tallies.excess;
            // If every flip strays too far, one of them must, or the pass would end at once.
            let may_stray = self.tallies.excess <= slack;
            if is_allowed || may_stray {
                best = best.max(Some(((is_allowed, entry.key), queue)));
            }
        }
        self.effort.charge(VISIT_WORK * self.queues.len() as u64);
        Some(self.queues[best?.1].pop()?.spin as usize)
    }

    #[inline(always)]
    fn top(&mut self, queue: usize) -> Option<Entry> {
        loop {
            let entry = *self.queues[queue].peek()?;
            if self.times[entry.spin as usize] == entry.key as u32 {
                return Some(entry);
            }
            self.queues[queue].pop();
        }
    }

    #[inline(always)]
    fn flip(&mut self, i: usize) {
        self.tallies
            .add(self.problem.cells[i] as usize, self.change(i));
        self.energy -= f64::from(self.gains[i]);
        self.gains[i] = -self.gains[i];
        self.spins[i] = -self.spins[i];
        let spin = f32::from(self.spins[i]);
        for coupling in self.problem.row(i) {
            let j = coupling.neighbour as usize;
            self.gains[j] += 4.0 * spin * coupling.value * f32::from(self.spins[j]);
        }
        self.effort
            .charge(VISIT_WORK * self.problem.row(i).len() as u64);
    }
}

/// An integer that is ordered as the float is.
#[inline(always)]
fn ordered(value: f32) -> u32 {
    // Adding zero makes −0 and 0 the same.
    let bits = (value + 0.0).to_bits();
    if value < 0.0 { !bits } else { bits | 1 << 31 }
}
