//! The down-up walk (Anari, Liu, Oveis Gharan and Vinzant, 2019): lift a token, and put it down on
//! an empty place of its pool, chosen by the Boltzmann factors of all of them.
//!
//! The weights are rough, but they are whole numbers that depend only on the other tokens. So the
//! chance of each proposal is known exactly, and Metropolis–Hastings makes up the difference.

use std::f64::consts::LN_2;

use isoweight_mcmc::Stream;

use super::pool::Pool;
use super::position::Position;
use super::table::Table;
use super::walker::Course;
use crate::vector::{BLOCK, Block, EXPONENT_BIAS, PAIRS, Shorts, ShortsJob, rough_power};

/// A scaled field is smaller in size than this, so adding it makes a cost that is positive.
const OPEN: u16 = 1 << 13;
/// Added instead to a place that cannot be chosen, this is enough to make its weight 0.
const BARRED: u16 = OPEN | 1 << 15;
/// The weights of a pool sum to about 2 to this power at most, so 32 random bits pick among them.
const TOTAL_WEIGHT_BITS: u32 = 30;
const MOST_FRACTION_BITS: u32 = 7;
/// The token's own place is proposed this many octaves less often than is its due, since staying
/// teaches nothing (Liu, Peskun's Theorem and a Modified Discrete-State Gibbs Sampler, 1996). If it
/// were never proposed, two equal places would alternate for ever.
const OWN_DISCOUNT: u16 = 2;

/// How fields become *costs*: minus the logarithm to base 2 of a weight, in fixed point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pricing {
    /// β times the quantum.
    nats_per_quantum: f64,
    /// A field times this, over 2¹⁵, is its part in a cost.
    factor: u16,
    fraction_bits: u32,
}

impl Pricing {
    pub(super) fn new(nats_per_quantum: f64) -> Self {
        const MOST_FACTOR: f64 = (OPEN - 1) as f64;
        let factor_at = |bits: u32| nats_per_quantum / LN_2 * f64::from(1 << (15 + bits));
        let fits = |&bits: &u32| factor_at(bits) <= MOST_FACTOR;
        let fraction_bits = (0..=MOST_FRACTION_BITS).rev().find(fits).unwrap_or(0);
        Self {
            nats_per_quantum,
            factor: factor_at(fraction_bits).round().min(MOST_FACTOR) as u16,
            fraction_bits,
        }
    }
}

/// Buffers that a thread keeps. All but the first have an entry for each block of the pool.
#[derive(Default)]
pub(super) struct Scratch {
    /// The places of the tokens, in the order of their turns.
    order: Vec<usize>,
    /// [`BARRED`] where a token or another pool is, and [`OPEN`] elsewhere.
    barriers: Vec<Block>,
    costs: Vec<Block>,
    /// For each pair of lanes, the sum of its weights in all the earlier blocks.
    sums: Vec<Block>,
}

/// The relocations of one pool's tokens.
pub(super) struct Relocations<'a> {
    pub(super) table: &'a Table,
    pub(super) pool: &'a Pool,
    pub(super) pricing: Pricing,
    /// How often each token is moved.
    pub(super) sweeps: f64,
    pub(super) position: &'a mut Position,
    pub(super) scratch: &'a mut Scratch,
    pub(super) rng: &'a mut Stream,
}

/// Turns costs into weights.
#[derive(Clone, Copy)]
struct Scale {
    /// The exponent that a cost of 0 would have.
    top: u16,
    fraction_bits: u32,
}

impl Scale {
    #[inline(always)]
    fn weight(self, cost: u16) -> u32 {
        rough_power(self.top.saturating_sub(cost), self.fraction_bits)
    }
}

impl ShortsJob for Relocations<'_> {
    type Output = Course;

    /// Moves the tokens in a random order that is then repeated. The reverse order
    /// is as likely, which makes the whole reversible.
    #[inline(always)]
    fn run<V: Shorts>(mut self, v: V) -> Course {
        self.prepare(v);
        let tokens = self.scratch.order.len();
        let mut course = Course::default();
        course.tally.proposed = (self.sweeps * tokens as f64).ceil() as u64;
        for turn in (0..tokens).cycle().take(course.tally.proposed as usize) {
            let from = self.scratch.order[turn];
            *self.barrier(from) = OPEN;
            if let Some(to) = self.choose(v, from) {
                self.position.relocate(v, self.table, from, to);
                self.scratch.order[turn] = to;
                course.tally.accepted += 1;
            }
            *self.barrier(self.scratch.order[turn]) = BARRED;
        }
        course
    }
}

impl Relocations<'_> {
    #[inline(always)]
    fn prepare<V: Shorts>(&mut self, v: V) {
        let pool = self.pool;
        let scratch = &mut *self.scratch;
        scratch.order.clear();
        let tokens = self.position.tokens_in(pool);
        tokens.for_each(|place| scratch.order.push(place));
        for last in (1..scratch.order.len()).rev() {
            scratch.order.swap(last, self.rng.below(last + 1));
        }
        for buffer in [&mut scratch.barriers, &mut scratch.costs, &mut scratch.sums] {
            buffer.resize(pool.blocks().len(), Block::default());
        }
        for (barrier, block) in scratch.barriers.iter_mut().zip(pool.blocks()) {
            let barred = v.spread(self.position.taken[block] | !pool.mask(block));
            *barrier = v.store(v.add(v.min(barred, v.splat(BARRED - OPEN)), v.splat(OPEN)));
        }
    }

    #[inline(always)]
    fn barrier(&mut self, place: usize) -> &mut u16 {
        &mut self.scratch.barriers[place / BLOCK - self.pool.blocks().start].0[place % BLOCK]
    }

    #[inline(always)]
    fn cost(&mut self, place: usize) -> &mut u16 {
        &mut self.scratch.costs[place / BLOCK - self.pool.blocks().start].0[place % BLOCK]
    }

    /// Where the token on `from` goes, if it moves.
    #[inline(always)]
    fn choose<V: Shorts>(&mut self, v: V, from: usize) -> Option<usize> {
        let scale = self.price_all(v, from);
        let discount = OWN_DISCOUNT << scale.fraction_bits;
        let from_cost = *self.cost(from);
        *self.cost(from) += discount;
        let starts = self.sum_weights(v, scale);

        // Each place has one more ticket than its weight, so that every move has a way back.
        let weighed = starts[PAIRS];
        let tickets = weighed + self.pool.places.len() as u32;
        let ticket = self.rng.below(tickets as usize) as u32;
        let to = match ticket.checked_sub(weighed) {
            Some(spare) => self.pool.places.start + spare as usize,
            None => self.find(ticket, &starts, scale),
        };
        if self.position.is_taken(to) {
            return None;
        }

        // The move has the chance (to_weight + 1) / tickets. On the way back the discount would be
        // on `to` instead of `from`, which changes the total: (from_weight + 1) / tickets_back.
        let from_weight = scale.weight(from_cost);
        let to_weight = scale.weight(*self.cost(to));
        let withheld = |weight: u32| weight - (weight >> OWN_DISCOUNT);
        let tickets_back = tickets + withheld(from_weight) - withheld(to_weight);
        let back = f64::from(from_weight + 1) * f64::from(tickets);
        let forth = f64::from(to_weight + 1) * f64::from(tickets_back);

        let coupling = self.table.row(from)[to / BLOCK].0[to % BLOCK];
        let to_field = self.position.field(to).wrapping_sub(coupling.cast_signed());
        let quanta = i64::from(to_field) - i64::from(self.position.field(from));
        let log_ratio = (back / forth).ln() - self.pricing.nats_per_quantum * quanta as f64;
        let gains = [(from, -1), (to, 1)];
        let is_accepted = self.rng.accept(log_ratio)
            && (!self.pool.is_nested || self.position.try_booking(&self.table.places, &gains));
        is_accepted.then_some(to)
    }

    /// Works out every place's cost with the token on `from` lifted.
    #[inline(always)]
    fn price_all<V: Shorts>(&mut self, v: V, from: usize) -> Scale {
        let pricing = self.pricing;
        let fields = &self.position.fields[self.pool.blocks()];
        let couplings = &self.table.row(from)[self.pool.blocks()];
        let Scratch {
            barriers, costs, ..
        } = &mut *self.scratch;
        let factor = v.splat(pricing.factor);
        let mut least = v.splat(u16::MAX);
        let terms = fields.iter().zip(couplings);
        for ((slot, barrier), (field, coupling)) in costs.iter_mut().zip(&*barriers).zip(terms) {
            let lifted = v.sub(v.load(field), v.load(coupling));
            let cost = v.add(v.scale(lifted, factor), v.load(barrier));
            least = v.min(least, cost);
            *slot = v.store(cost);
        }
        let place_bits = self.pool.places.len().next_power_of_two().ilog2();
        let greatest_exponent = EXPONENT_BIAS + TOTAL_WEIGHT_BITS - place_bits;
        Scale {
            top: v.least(least) + (greatest_exponent << pricing.fraction_bits) as u16,
            fraction_bits: pricing.fraction_bits,
        }
    }

    /// Returns the first ticket of each pair of lanes, and then the sum of all the weights.
    #[inline(always)]
    fn sum_weights<V: Shorts>(&mut self, v: V, scale: Scale) -> [u32; PAIRS + 1] {
        let top = v.splat(scale.top);
        let mut sums = v.splat(0);
        for (slot, cost) in self.scratch.sums.iter_mut().zip(&self.scratch.costs) {
            *slot = v.store(sums);
            let exponents = v.saturating_sub(top, v.load(cost));
            sums = v.add_rough_powers(sums, exponents, scale.fraction_bits);
        }
        let sums = v.store(sums);
        let mut starts = [0; PAIRS + 1];
        for pair in 0..PAIRS {
            starts[pair + 1] = starts[pair] + sums.pair(pair);
        }
        starts
    }

    /// The place that has a ticket: first its pair of lanes, then its block, then which of the two.
    #[inline(always)]
    fn find(&self, ticket: u32, starts: &[u32; PAIRS + 1], scale: Scale) -> usize {
        let Scratch { costs, sums, .. } = &*self.scratch;
        let pair = starts[1..PAIRS].partition_point(|&start| start <= ticket);
        let in_pair = ticket - starts[pair];
        let block = sums[1..].partition_point(|earlier| earlier.pair(pair) <= in_pair);
        let in_block = in_pair - sums[block].pair(pair);
        let is_odd = in_block >= scale.weight(costs[block].0[2 * pair]);
        (self.pool.blocks().start + block) * BLOCK + 2 * pair + usize::from(is_odd)
    }
}
