//! The energy of a position: that of the rounded model, and the true one.
//!
//! What rounding took from each coupling is kept to 32 more bits. So the true energy is found to
//! within `2⁻³³` quanta for each pair of tokens, with half the memory traffic of summing the
//! model's own couplings. If they are all whole numbers of quanta, as those of most graphs are,
//! nothing was taken and nothing need be summed.

use super::position::Position;
use crate::vector::BLOCK;

/// The columns whose remainders fill one cache line.
const STRIP: usize = 16;
/// A quantum is this many units of a remainder.
const UNITS_PER_QUANTUM: f64 = (1_u64 << 32) as f64;

#[derive(Debug, Clone, Copy)]
pub(super) struct Energies {
    /// Up to a constant.
    pub(super) rounded: f64,
    pub(super) actual: f64,
}

/// Each remainder is stored with this added, and two to a word.
const BIAS: u64 = 1 << 31;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([u64; STRIP / 2]);

impl Line {
    /// Of up to 16 remainders, in quanta.
    fn of(remainders: &[f64]) -> Self {
        let mut biased = [BIAS; STRIP];
        for (slot, remainder) in biased.iter_mut().zip(remainders) {
            *slot = u64::from((UNITS_PER_QUANTUM * (remainder + 0.5) + 0.5) as u32);
        }
        let (low, high) = biased.split_at(STRIP / 2);
        Self(std::array::from_fn(|word| {
            low[word] | high[word] << u32::BITS
        }))
    }
}

pub(super) struct Accounts {
    quantum: f64,
    /// The part of the true energy that no move changes.
    constant: f64,
    /// What a token at each place adds, besides half its field and its remainders.
    own: Vec<Energies>,
    /// The lower triangle, in strips of columns that each run from the diagonal to the last row. It
    /// is empty while all remainders are 0.
    strips: Vec<Vec<Line>>,
}

impl Accounts {
    pub(super) fn new(quantum: f64, constant: f64) -> Self {
        Self {
            quantum,
            constant,
            own: Vec::new(),
            strips: Vec::new(),
        }
    }

    /// Adds the next place, with the quanta that rounding took from its coupling to each place.
    pub(super) fn push(&mut self, own: Energies, remainders: &[f64]) {
        let place = self.own.len();
        self.own.push(own);
        let earlier = &remainders[..place];
        if self.strips.is_empty() && earlier.iter().any(|&remainder| remainder != 0.0) {
            let strip = |first: usize| vec![Line::of(&[]); remainders.len() - first];
            self.strips = (0..remainders.len()).step_by(STRIP).map(strip).collect();
        }
        let strips = self.strips.iter_mut().zip(earlier.chunks(STRIP));
        for (index, (strip, remainders)) in strips.enumerate() {
            strip[place - index * STRIP] = Line::of(remainders);
        }
    }

    pub(super) fn has_no_remainders(&self) -> bool {
        self.strips.is_empty()
    }

    /// Also lists the places of the tokens, ascending.
    pub(super) fn energies(&self, position: &Position, tokens: &mut Vec<u32>) -> Energies {
        let mut energies = self.without_remainders(position, tokens);
        if !self.strips.is_empty() {
            let units = pulp::Arch::new().dispatch(Remainders {
                strips: &self.strips,
                taken: &position.taken,
                tokens,
            });
            energies.actual += self.quantum * (units as f64 / UNITS_PER_QUANTUM);
        }
        energies
    }

    /// The same for the rounded energy alone.
    pub(super) fn rounded_energy(&self, position: &Position, tokens: &mut Vec<u32>) -> f64 {
        self.without_remainders(position, tokens).rounded
    }

    fn without_remainders(&self, position: &Position, tokens: &mut Vec<u32>) -> Energies {
        position.list_tokens(tokens);
        let mut fields = 0;
        let mut rounded = 0.0;
        let mut actual = 0.0;
        for &token in &*tokens {
            let own = self.own[token as usize];
            fields += i64::from(position.field(token as usize));
            rounded += own.rounded;
            actual += own.actual;
        }
        // Each coupling is in the fields of both its ends.
        let of_fields = self.quantum * fields as f64 / 2.0;
        Energies {
            rounded: rounded + of_fields,
            actual: self.constant + (actual + of_fields),
        }
    }
}

/// The sum of the remainders between these tokens, compiled for each instruction set.
struct Remainders<'a> {
    strips: &'a [Vec<Line>],
    taken: &'a [u32],
    tokens: &'a [u32],
}

impl pulp::WithSimd for Remainders<'_> {
    type Output = i64;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> i64 {
        let mut rows = self.tokens;
        let mut totals = [0_u64; STRIP / 2];
        let mut terms = 0;
        while let Some(&token) = rows.first() {
            let first = token as usize / STRIP * STRIP;
            let strip = &self.strips[first / STRIP][..];
            // Whole words are added, and so are their high halves. The low sums follow from those.
            let mut of_words = [0_u64; STRIP / 2];
            let mut of_highs = [0_u64; STRIP / 2];
            for &row in rows {
                let line = &strip[row as usize - first].0;
                for word in 0..STRIP / 2 {
                    of_words[word] = of_words[word].wrapping_add(line[word]);
                    of_highs[word] += line[word] >> u32::BITS;
                }
            }
            let columns = (self.taken[first / BLOCK] >> (first % BLOCK)) as u16;
            let if_taken =
                |sum: u64, column: usize| sum & (u64::from(columns) >> column & 1).wrapping_neg();
            for word in 0..STRIP / 2 {
                let of_lows = of_words[word].wrapping_sub(of_highs[word] << u32::BITS);
                totals[word] +=
                    if_taken(of_lows, word) + if_taken(of_highs[word], word + STRIP / 2);
            }
            let count = columns.count_ones() as usize;
            terms += (count * rows.len()) as u64;
            rows = &rows[count..];
        }
        totals.iter().sum::<u64>().wrapping_sub(BIAS * terms) as i64
    }
}
