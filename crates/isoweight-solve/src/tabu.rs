//! Tabu search with cached fields. A swap is the best removal followed by the best addition, or
//! the other way round, so a move costs two passes over the variables.

use isoweight_mcmc::Stream;
use isoweight_model::{Model, Row};

use crate::board::Board;

const NEVER: f64 = f64::INFINITY;
/// An improvement under this share of the sum of the terms' sizes is taken for rounding.
const ROUNDING: f64 = 1e-14;
/// Moves after a repair, to finish what annealing left.
const POLISH: u64 = 16;
/// Tenures that suit a polish, but would make a search cycle.
const UNTUNED: [usize; 2] = [1, 1];

pub(crate) struct Tabu<'a> {
    board: &'a Board<'a>,
    qubo: &'a Model,
    bits: Vec<u8>,
    ones: usize,
    energy: f64,
    /// The energy with each variable at 1 minus that with it at 0.
    gaps: Vec<f64>,
    /// For zeros and for ones, the move from which each may flip; never, if it is not one of them.
    free_from: [Vec<f64>; 2],
    time: f64,
    /// The longest that a variable is held after becoming a zero and a one.
    tenures: [usize; 2],
    /// The best since the last kick, the one that kicks start from, and the best of all.
    recent: Record,
    anchor: Record,
    best: Record,
    idle_moves: usize,
    idle_kicks: usize,
}

#[derive(Clone)]
struct Record {
    energy: f64,
    bits: Vec<u8>,
}

impl<'a> Tabu<'a> {
    pub(crate) fn new(board: &'a Board<'a>, qubo: &'a Model, start: &[u8]) -> Self {
        let record = Record {
            energy: qubo.energy(start).unwrap_or(NEVER),
            bits: start.to_vec(),
        };
        let mut tabu = Self {
            board,
            qubo,
            bits: vec![0; start.len()],
            ones: 0,
            energy: 0.0,
            gaps: Vec::new(),
            free_from: Default::default(),
            time: 0.0,
            tenures: UNTUNED,
            recent: record.clone(),
            anchor: record.clone(),
            best: record,
            idle_moves: 0,
            idle_kicks: 0,
        };
        tabu.load(start);
        tabu
    }

    /// The best state that this worker has met.
    pub(crate) fn best(&self) -> &[u8] {
        &self.best.bits
    }

    /// Starts afresh from `bits`, which also clears any rounding.
    fn load(&mut self, bits: &[u8]) {
        self.bits.fill(0);
        (self.ones, self.energy, self.gaps) = (0, self.qubo.offset(), self.qubo.linear().to_vec());
        self.free_from = [vec![0.0; bits.len()], vec![NEVER; bits.len()]];
        (0..bits.len())
            .filter(|&i| bits[i] == 1)
            .for_each(|i| self.flip(i, 0));
        (self.recent.energy, self.idle_moves) = (NEVER, 0);
        self.resum();
    }

    /// Recomputes the sums that a huge penalty has passed through, and so robbed of their digits.
    fn resum(&mut self) {
        let Some(bins) = self.qubo.bins() else { return };
        self.energy = bins.energy(self.qubo, &self.bits).total();
        for (i, gap) in self.gaps.iter_mut().enumerate() {
            *gap = bins.field(self.qubo, i, |j| self.bits[j].into()).total();
        }
        if self.recent.energy < NEVER {
            self.recent.energy = bins.energy(self.qubo, &self.recent.bits).total();
        }
    }

    #[inline(always)]
    fn flip(&mut self, i: usize, held: usize) {
        let was = usize::from(self.bits[i]);
        let sign = 1.0 - 2.0 * was as f64;
        (self.energy, self.ones, self.bits[i]) = (
            self.energy + sign * self.gaps[i],
            self.ones + 1 - 2 * was,
            1 - was as u8,
        );
        (self.free_from[was][i], self.free_from[1 - was][i]) = (NEVER, self.time + held as f64);
        match self.qubo.row(i) {
            Row::Sparse(row) => row
                .iter()
                .for_each(|n| self.gaps[n.index as usize] += sign * n.weight),
            Row::Dense(row) => self
                .gaps
                .iter_mut()
                .zip(row)
                .for_each(|(gap, coupling)| *gap += sign * coupling),
        }
    }

    /// The free variable with this bit whose flip costs least, with that cost. Ties fall at random.
    #[inline(always)]
    fn cheapest(&self, bit: usize, rng: &mut Stream) -> Option<(f64, usize)> {
        const WIDTH: usize = 32;
        let (sign, time) = (1.0 - 2.0 * bit as f64, self.time);
        let cost = |gap: f64, from: f64| if from <= time { sign * gap } else { NEVER };
        let (gaps, free_from) = (
            self.gaps.as_chunks::<WIDTH>(),
            self.free_from[bit].as_chunks::<WIDTH>(),
        );
        let mut least = [NEVER; WIDTH];
        for (gaps, free_from) in gaps.0.iter().zip(free_from.0) {
            for lane in 0..WIDTH {
                let cost = cost(gaps[lane], free_from[lane]);
                least[lane] = if cost < least[lane] {
                    cost
                } else {
                    least[lane]
                };
            }
        }
        for ((least, &gap), &from) in least.iter_mut().zip(gaps.1).zip(free_from.1) {
            *least = if cost(gap, from) < *least {
                cost(gap, from)
            } else {
                *least
            };
        }
        let lowest = least
            .iter()
            .fold(NEVER, |low, &cost| if cost < low { cost } else { low });
        let (rows, turn) = (self.gaps.len().div_ceil(WIDTH), rng.below(WIDTH));
        let lane = (0..WIDTH)
            .map(|lane| (lane + turn) % WIDTH)
            .find(|&lane| least[lane] == lowest && lowest < NEVER)?;
        let first = rng.below(rows);
        let mut column = (first..rows)
            .chain(0..first)
            .map(|row| row * WIDTH + lane)
            .filter(|&i| i < self.gaps.len());
        column
            .find(|&i| cost(self.gaps[i], self.free_from[bit][i]) == lowest)
            .map(|i| (lowest, i))
    }

    #[inline(always)]
    fn step(&mut self, rng: &mut Stream) {
        self.time += 1.0;
        let first = rng.below(2);
        if self.board.weight.is_some() {
            for bit in [first, 1 - first] {
                if let Some((_, i)) = self.cheapest(bit, rng) {
                    self.flip(i, 1 + rng.below(self.tenures[1 - bit]));
                }
            }
        } else {
            let choices = [self.cheapest(first, rng), self.cheapest(1 - first, rng)];
            if let Some((_, i)) = choices
                .into_iter()
                .flatten()
                .min_by(|a, b| a.0.total_cmp(&b.0))
            {
                self.flip(i, 2 + rng.below(self.tenures[0]));
            }
        }
        self.idle_moves += 1;
        self.note();
    }

    #[inline(always)]
    fn note(&mut self) {
        let is_feasible = self.board.weight.is_none_or(|weight| weight == self.ones);
        let rounding = ROUNDING * self.qubo.ordinary_sizes().sum;
        if is_feasible && self.energy < self.recent.energy - rounding {
            (self.recent.energy, self.idle_moves) = (self.energy, 0);
            self.recent.bits.copy_from_slice(&self.bits);
        }
    }

    fn post_recent(&mut self) {
        if self.recent.energy < self.best.energy || self.board.keep > 1 {
            self.board.post(&self.recent.bits);
        }
        if self.recent.energy <= self.best.energy {
            self.best.clone_from(&self.recent);
        }
    }

    /// Makes a state feasible by the cheapest flips, polishes it, and keeps it if it is the best.
    pub(crate) fn offer(&mut self, bits: &[u8], rng: &mut Stream) {
        self.load(bits);
        while let Some(weight) = self.board.weight.filter(|&weight| weight != self.ones) {
            let Some((_, i)) = self.cheapest(usize::from(self.ones > weight), rng) else {
                return;
            };
            self.flip(i, 0);
        }
        self.note();
        self.walk(POLISH, rng);
        self.post_recent();
    }

    fn walk(&mut self, moves: u64, rng: &mut Stream) {
        struct Walk<'a, 'b>(&'a mut Tabu<'b>, u64, &'a mut Stream);
        impl pulp::WithSimd for Walk<'_, '_> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, _: S) {
                for _ in 0..self.1 {
                    self.0.step(self.2);
                }
            }
        }
        pulp::Arch::new().dispatch(Walk(self, moves, rng));
        self.resum();
    }

    /// Goes on for this many moves, kicking the state whenever it stops improving.
    pub(crate) fn search(&mut self, mut moves: u64, rng: &mut Stream) {
        if moves > 0 && self.tenures == UNTUNED {
            self.draw_tenures(rng);
        }
        while moves > 0 && !self.board.is_over() {
            let stretch = moves.min(256).min(1 + (1 << 24) / self.bits.len() as u64);
            self.walk(stretch, rng);
            moves -= stretch;
            if self.idle_moves < stretch as usize {
                self.post_recent();
            }
            if self.idle_moves > 500 + 4 * self.bits.len() {
                self.kick(rng);
            }
        }
    }

    /// Holding half of a side or more could leave nothing to flip.
    fn draw_tenures(&mut self, rng: &mut Stream) {
        let count = self.bits.len();
        self.tenures = match self.board.weight {
            Some(ones) => [(count - ones, 30), (ones, 12)]
                .map(|(side, most)| 1 + rng.below(most.min(side / 2))),
            None => [1 + rng.below((20 + count / 20).min(count / 2)); 2],
        };
    }

    /// Restarts near the anchor with new tenures, or far away once the anchor has gone stale.
    fn kick(&mut self, rng: &mut Stream) {
        self.idle_kicks += 1;
        if self.recent.energy < self.anchor.energy {
            (self.anchor, self.idle_kicks) = (self.recent.clone(), 0);
        }
        let (mut bits, count) = (self.anchor.bits.clone(), self.bits.len());
        let mut sides =
            [0, 1].map(|bit| (0..count).filter(|&i| bits[i] == bit).collect::<Vec<_>>());
        let movable = self
            .board
            .weight
            .map_or(count / 2, |weight| weight.min(count - weight));
        self.draw_tenures(rng);
        let mut strength = 1 + movable / 8 + rng.below(movable / 2);
        if self.idle_kicks > 20 {
            (self.anchor.energy, strength) = (NEVER, movable);
        }
        for _ in 0..strength {
            for side in sides.iter_mut().filter(|side| !side.is_empty()) {
                bits[side.swap_remove(rng.below(side.len()))] ^= 1;
            }
        }
        self.load(&bits);
    }
}
