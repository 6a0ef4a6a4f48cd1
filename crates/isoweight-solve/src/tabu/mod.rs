//! Tabu search (Glover, 1989), restarted by a random kick whenever it stalls.
//!
//! Each move is the cheapest that is allowed, even if it goes uphill. A variable that has flipped
//! is then held for a few moves, its *tenure*, so that the search does not fall straight back.
//!
//! With a fixed weight, a move is a swap: the best removal followed by the best addition, or the
//! other way round. That takes two passes over the variables, instead of one over all pairs.
//!
//! The constants are tuned.

mod walker;

use isoweight_mcmc::Stream;
use isoweight_model::Model;
use walker::Walker;

use crate::board::Board;
use crate::effort::Effort;
use crate::gaps;
use crate::polish::{Polisher, Record};
use crate::race::Contender;

/// The energy of a record that any state beats.
const UNSET: f64 = f64::INFINITY;

/// Each step of a repair looks at all the variables, and mends one in so many of the ones in excess.
const EXCESS_PER_REPAIR: usize = 8;
/// It takes about the work of so many flips.
const REPAIR_FLIPS: u64 = 8;

/// In place of tenures that have not been drawn yet.
const UNTUNED: Tenures = [1, 1];
/// The longest tenures under swaps.
const MAX_TENURE_AS_ZERO: usize = 30;
const MAX_TENURE_AS_ONE: usize = 12;
/// Under single flips the longest is this, and one more for every so many variables.
const MAX_FLIP_TENURE: usize = 20;
const VARIABLES_PER_EXTRA_TENURE: usize = 20;

/// Between two looks at the clock there are at most this many moves, or visits to variables.
const MOVES_BETWEEN_POLLS: u64 = 256;
const WORK_BETWEEN_POLLS: u64 = 1 << 24;
/// A search has stalled after this many moves with no improvement, and more for each variable.
const PATIENCE: usize = 500;
const PATIENCE_PER_VARIABLE: usize = 4;
/// The anchor is given up after this many kicks that did not better it.
const MAX_IDLE_KICKS: usize = 20;

/// The range of the random time for which a variable is held, indexed by the bit that it became.
type Tenures = [usize; 2];

/// One worker's search.
pub(crate) struct Tabu<'a> {
    board: &'a Board<'a>,
    qubo: &'a Model,
    walker: Walker<'a>,
    tenures: Tenures,
    /// The best feasible state since the last restart.
    recent: Record,
    /// The state that kicks start from.
    anchor: Record,
    /// The best of all.
    best: Record,
    /// The moves since `recent` improved.
    idle_moves: usize,
    /// The kicks since `anchor` improved.
    idle_kicks: usize,
}

impl<'a> Tabu<'a> {
    /// `qubo` is the board's model in binary form, and `start` is feasible.
    pub(crate) fn new(board: &'a Board<'a>, qubo: &'a Model, start: &[u8]) -> Self {
        let record = Record {
            energy: qubo.energy(start).unwrap_or(UNSET),
            bits: start.to_vec(),
        };
        let mut tabu = Self {
            board,
            qubo,
            walker: Walker::new(qubo),
            tenures: UNTUNED,
            recent: record.clone(),
            anchor: record.clone(),
            best: record,
            idle_moves: 0,
            idle_kicks: 0,
        };
        tabu.restart(start);
        tabu
    }

    /// Goes on for this many moves, kicking the state whenever it stops improving.
    fn search(&mut self, mut moves: u64, rng: &mut Stream) {
        if moves > 0 && self.tenures == UNTUNED {
            self.draw_tenures(rng);
        }
        let count = self.qubo.variables();
        let patience = PATIENCE + PATIENCE_PER_VARIABLE * count;
        while moves > 0 && !self.board.is_over() {
            let stretch = moves.min(self.longest_stretch());
            self.walk(stretch, rng);
            moves -= stretch;
            let has_improved = self.idle_moves < stretch as usize;
            if has_improved {
                self.post_recent();
            }
            if self.idle_moves > patience {
                self.kick(rng);
            }
        }
    }

    fn longest_stretch(&self) -> u64 {
        MOVES_BETWEEN_POLLS.min(1 + WORK_BETWEEN_POLLS / self.qubo.variables() as u64)
    }

    fn restart(&mut self, bits: &[u8]) {
        self.walker.load(bits);
        self.recent.energy = UNSET;
        self.idle_moves = 0;
    }

    fn walk(&mut self, moves: u64, rng: &mut Stream) {
        pulp::Arch::new().dispatch(Walk {
            tabu: self,
            moves,
            rng,
        });
        self.walker.resum();
        // The record was copied from the walker's running sum, so it may have lost digits too.
        if let Some(bins) = self.qubo.bins()
            && self.recent.energy < UNSET
        {
            self.recent.energy = bins.energy(self.qubo, &self.recent.bits).total();
        }
    }

    #[inline(always)]
    fn make_move(&mut self, rng: &mut Stream) {
        self.walker.tick();
        let first_bit = rng.below(2);
        if self.board.weight.is_some() {
            self.swap(first_bit, rng);
        } else {
            self.flip(first_bit, rng);
        }
        self.idle_moves += 1;
        self.record_if_better();
    }

    /// Makes the cheapest flip away from `first_bit`, and then the cheapest in the other direction.
    #[inline(always)]
    fn swap(&mut self, first_bit: usize, rng: &mut Stream) {
        for bit in [first_bit, 1 - first_bit] {
            if let Some(flip) = self.walker.cheapest(bit, rng) {
                // A hold of 1 stops the second half of this swap from undoing the first.
                let hold = 1 + rng.below(self.tenures[1 - bit]);
                self.walker.flip(flip.variable, hold);
            }
        }
    }

    /// Makes the cheapest flip in either direction. One away from `first_bit` wins a tie.
    #[inline(always)]
    fn flip(&mut self, first_bit: usize, rng: &mut Stream) {
        let first = self.walker.cheapest(first_bit, rng);
        let second = self.walker.cheapest(1 - first_bit, rng);
        let flip = match (first, second) {
            (Some(first), Some(second)) if second.cost.total_cmp(&first.cost).is_lt() => second,
            (Some(flip), _) | (None, Some(flip)) => flip,
            (None, None) => return,
        };
        // A hold of 2 stops the next move from undoing this one. Both tenures are the same here.
        let hold = 2 + rng.below(self.tenures[0]);
        self.walker.flip(flip.variable, hold);
    }

    #[inline(always)]
    fn record_if_better(&mut self) {
        let walker = &self.walker;
        let is_feasible = self.board.weight.is_none_or(|weight| weight == walker.ones);
        let rounding = gaps::rounding(self.qubo);
        if is_feasible && walker.energy < self.recent.energy - rounding {
            self.recent.energy = walker.energy;
            self.recent.bits.copy_from_slice(&walker.bits);
            self.idle_moves = 0;
        }
    }

    fn post_recent(&mut self) {
        let wants_runners_up = self.board.keep > 1;
        if self.recent.energy < self.best.energy || wants_runners_up {
            self.board.post(&self.recent.bits);
        }
        if self.recent.energy <= self.best.energy {
            self.best.clone_from(&self.recent);
        }
    }

    /// No tenure suits all models, so each kick tries others.
    fn draw_tenures(&mut self, rng: &mut Stream) {
        let count = self.qubo.variables();
        // Holding more than half of the candidates could leave nothing to flip.
        let mut draw =
            |longest: usize, candidates: usize| 1 + rng.below(longest.min(candidates / 2));
        self.tenures = match self.board.weight {
            Some(ones) => [
                draw(MAX_TENURE_AS_ZERO, count - ones),
                draw(MAX_TENURE_AS_ONE, ones),
            ],
            None => {
                let tenure = draw(MAX_FLIP_TENURE + count / VARIABLES_PER_EXTRA_TENURE, count);
                [tenure, tenure]
            }
        };
    }

    /// Restarts near the anchor with new tenures, or far away once the anchor has gone stale.
    fn kick(&mut self, rng: &mut Stream) {
        self.idle_kicks += 1;
        if self.recent.energy < self.anchor.energy {
            self.anchor = self.recent.clone();
            self.idle_kicks = 0;
        }
        self.draw_tenures(rng);

        let count = self.qubo.variables();
        let most_swaps = match self.board.weight {
            Some(ones) => ones.min(count - ones),
            None => count / 2,
        };
        // From an eighth to five eighths of the most.
        let mut swaps = 1 + most_swaps / 8 + rng.below(most_swaps / 2);
        if self.idle_kicks > MAX_IDLE_KICKS {
            self.anchor.energy = UNSET;
            swaps = most_swaps;
        }
        let kicked = swapped_at_random(&self.anchor.bits, swaps, rng);
        self.restart(&kicked);
    }
}

impl Contender for Tabu<'_> {
    /// A sweep is one move.
    fn sweep_work(&self) -> u64 {
        2 * gaps::flip_work(self.qubo)
    }

    fn take_turn(
        &mut self,
        moves: u64,
        _: &mut dyn Polisher,
        effort: &Effort,
        rng: &mut Stream,
    ) -> f64 {
        self.search(moves, rng);
        effort.charge(moves.saturating_mul(self.sweep_work()));
        self.best.energy
    }
}

impl Polisher for Tabu<'_> {
    /// It first makes the state feasible by the cheapest flips.
    fn polish(
        &mut self,
        bits: &[u8],
        moves: u64,
        effort: &Effort,
        rng: &mut Stream,
    ) -> Option<&Record> {
        self.restart(bits);
        effort.charge(gaps::loading_work(self.qubo, self.walker.ones));
        while let Some(weight) = self.board.weight
            && weight != self.walker.ones
        {
            let bit_in_excess = usize::from(self.walker.ones > weight);
            let batch = weight.abs_diff(self.walker.ones) / EXCESS_PER_REPAIR;
            effort.charge(REPAIR_FLIPS * gaps::flip_work(self.qubo));
            if batch > 1 {
                self.walker.flip_cheapest(bit_in_excess, batch);
            } else {
                let flip = self.walker.cheapest(bit_in_excess, rng)?;
                self.walker.flip(flip.variable, 0);
            }
        }
        self.record_if_better();

        self.draw_tenures(rng);
        let mut moves_left = moves;
        while moves_left > 0 && !effort.is_over() {
            let stretch = moves_left.min(self.longest_stretch());
            self.walk(stretch, rng);
            effort.charge(stretch * self.sweep_work());
            moves_left -= stretch;
        }
        self.post_recent();
        Some(&self.recent)
    }
}

/// `bits` with `swaps` of its zeros and as many of its ones flipped, or all of a kind if it has
/// fewer.
fn swapped_at_random(bits: &[u8], swaps: usize, rng: &mut Stream) -> Vec<u8> {
    let (mut zeros, mut ones): (Vec<usize>, _) = (0..bits.len()).partition(|&i| bits[i] == 0);
    let mut swapped = bits.to_vec();
    for _ in 0..swaps {
        for unflipped in [&mut zeros, &mut ones] {
            if !unflipped.is_empty() {
                let variable = unflipped.swap_remove(rng.below(unflipped.len()));
                swapped[variable] ^= 1;
            }
        }
    }
    swapped
}

/// A run of moves, for pulp to compile for each instruction set. The compiler vectorises the loops
/// over the variables, provided that they are all inlined here.
struct Walk<'a, 'b> {
    tabu: &'a mut Tabu<'b>,
    moves: u64,
    rng: &'a mut Stream,
}

impl pulp::WithSimd for Walk<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for _ in 0..self.moves {
            self.tabu.make_move(self.rng);
        }
    }
}
