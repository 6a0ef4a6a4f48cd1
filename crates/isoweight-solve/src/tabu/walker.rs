//! A state that knows the cost of every flip, and which variables are held against flipping.

use isoweight_mcmc::Stream;
use isoweight_model::Model;

use crate::gaps::{self, lesser};

/// The time from which a variable may make a flip that is not open to it.
const NEVER: f64 = f64::INFINITY;
/// The cost of a flip that is not allowed.
const FORBIDDEN: f64 = f64::INFINITY;
/// The search for the cheapest flip reads the variables as a table with this many columns.
const COLUMNS: usize = 32;

/// A flip that is allowed now.
#[derive(Clone, Copy)]
pub(super) struct Flip {
    pub(super) variable: usize,
    /// The change in energy.
    pub(super) cost: f64,
}

pub(super) struct Walker<'a> {
    qubo: &'a Model,
    pub(super) bits: Vec<u8>,
    pub(super) ones: usize,
    pub(super) energy: f64,
    /// For each variable, the energy with it at 1 minus that with it at 0.
    gaps: Vec<f64>,
    /// `free_from[bit][i]` is the time from which variable `i` may flip away from `bit`. It is
    /// [`NEVER`] if the variable has the other value, so that one comparison asks both questions.
    free_from: [Vec<f64>; 2],
    /// The number of moves so far. Times are floats so as to share vector lanes with the gaps.
    time: f64,
}

impl<'a> Walker<'a> {
    /// It has no state until one is loaded.
    pub(super) fn new(qubo: &'a Model) -> Self {
        Self {
            qubo,
            bits: vec![0; qubo.variables()],
            ones: 0,
            energy: 0.0,
            gaps: Vec::new(),
            free_from: Default::default(),
            time: 0.0,
        }
    }

    /// Starts afresh from `bits` with every variable free, which also clears any rounding.
    pub(super) fn load(&mut self, bits: &[u8]) {
        // With all zeros, no coupling counts.
        self.bits.fill(0);
        self.ones = 0;
        self.energy = self.qubo.offset();
        self.gaps = self.qubo.linear().to_vec();
        self.free_from = [vec![0.0; bits.len()], vec![NEVER; bits.len()]];
        for (i, &bit) in bits.iter().enumerate() {
            if bit == 1 {
                self.flip(i, 0);
            }
        }
        self.resum();
    }

    /// Recomputes the sums that a huge penalty has passed through, and so robbed of their digits.
    pub(super) fn resum(&mut self) {
        gaps::resum(self.qubo, &self.bits, &mut self.energy, &mut self.gaps);
    }

    /// Begins the next move.
    #[inline(always)]
    pub(super) fn tick(&mut self) {
        self.time += 1.0;
    }

    /// Flips variable `i`, which may flip back `hold` moves later.
    #[inline(always)]
    pub(super) fn flip(&mut self, i: usize, hold: usize) {
        let old = usize::from(self.bits[i]);
        let new = 1 - old;
        let change = change_from(old);
        self.energy += change * self.gaps[i];
        self.ones = self.ones + new - old;
        self.bits[i] = new as u8;
        self.free_from[old][i] = NEVER;
        self.free_from[new][i] = self.time + hold as f64;
        gaps::spread(self.qubo, i, change, &mut self.gaps);
    }

    /// Flips so many of the variables that are at `bit`, those that are now the cheapest. There must
    /// be more than that.
    pub(super) fn flip_cheapest(&mut self, bit: usize, count: usize) {
        let is_at_bit = |&i: &usize| usize::from(self.bits[i]) == bit;
        let with_cost = |i: usize| (change_from(bit) * self.gaps[i], i);
        let mut flips: Vec<(f64, usize)> = (0..self.bits.len())
            .filter(is_at_bit)
            .map(with_cost)
            .collect();
        flips.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for &(_, i) in &flips[..count] {
            self.flip(i, 0);
        }
    }

    /// The cheapest flip of a free variable that is now at `bit`, if there is one.
    ///
    /// The first pass keeps costs but no positions, so that it vectorises. Then only one column has
    /// to be read again. Looking from a random column and a random row breaks ties at random.
    #[inline(always)]
    pub(super) fn cheapest(&self, bit: usize, rng: &mut Stream) -> Option<Flip> {
        let costs = Costs {
            change: change_from(bit),
            time: self.time,
        };
        let free_from = &self.free_from[bit];
        let minima = costs.column_minima(&self.gaps, free_from);
        let cost = minima.iter().copied().fold(FORBIDDEN, lesser);

        let first_column = rng.below(COLUMNS);
        if cost == FORBIDDEN {
            return None;
        }
        let column = (0..COLUMNS)
            .map(|offset| (first_column + offset) % COLUMNS)
            .find(|&column| minima[column] == cost)?;

        let count = self.gaps.len();
        let rows = count.div_ceil(COLUMNS);
        let first_row = rng.below(rows);
        let variable = (first_row..rows)
            .chain(0..first_row)
            .map(|row| row * COLUMNS + column)
            .find(|&i| i < count && costs.of(self.gaps[i], free_from[i]) == cost)?;
        Some(Flip { variable, cost })
    }
}

/// Prices the flips in one direction at one time.
#[derive(Clone, Copy)]
struct Costs {
    /// The change in the bit: 1 or −1.
    change: f64,
    time: f64,
}

impl Costs {
    #[inline(always)]
    fn of(self, gap: f64, free_from: f64) -> f64 {
        if free_from <= self.time {
            self.change * gap
        } else {
            FORBIDDEN
        }
    }

    #[inline(always)]
    fn column_minima(self, gaps: &[f64], free_from: &[f64]) -> [f64; COLUMNS] {
        let (gap_rows, last_gaps) = gaps.as_chunks::<COLUMNS>();
        let (time_rows, last_times) = free_from.as_chunks::<COLUMNS>();
        let mut minima = [FORBIDDEN; COLUMNS];
        for (gaps, times) in gap_rows.iter().zip(time_rows) {
            for column in 0..COLUMNS {
                minima[column] = lesser(minima[column], self.of(gaps[column], times[column]));
            }
        }
        for ((minimum, &gap), &time) in minima.iter_mut().zip(last_gaps).zip(last_times) {
            *minimum = lesser(*minimum, self.of(gap, time));
        }
        minima
    }
}

/// What a flip adds to a variable that is at `bit`.
#[inline(always)]
fn change_from(bit: usize) -> f64 {
    1.0 - 2.0 * bit as f64
}
