//! The law of each flip in a scan, and quick ways to draw from it.
//!
//! A pool that has `d` tokens more than at home gets the factor `exp(μ·d − κ·d²)`. A heat bath
//! flips a place if the *cost* of that, `βΔE` less the change in that exponent, is below the logit
//! `ln((1 − u) / u)` of a uniform number. Three tests, each slower and rarer, make that one:
//!
//! 1. The *sieve* takes a whole block in 16 bits, and lets through every place that may flip.
//! 2. [`surely_flips`](Leash::surely_flips) confirms most of those, in whole numbers.
//! 3. [`flips`](Leash::flips) settles the rest.

use std::f64::consts::LN_2;
use std::sync::LazyLock;

use isoweight_mcmc::Stream;

use super::pool::{MAX_LEEWAY, Pool};
use crate::uniform::is_below;
use crate::vector::Shorts;

/// The unit of [`rough_logits`](Shorts::rough_logits), in nats.
const LOGIT_UNIT: f64 = LN_2 / 128.0;
/// A rough logit may be this many of its units too low.
const LOGIT_ERROR: f64 = 12.1;
/// The sieve's own roundings lose fewer of its units than this: 1.1 in the logit, 1 in the field
/// and 0.5 in the level.
const SIEVE_ERROR: f64 = 2.6;
/// What [`scale`](Shorts::scale) divides by.
const SCALE: f64 = 32_768.0;
/// In the sieve's units, fields and κ are smaller in size than these, so nothing overflows.
const SIEVED_FIELDS: f64 = 12_000.0;
const SIEVED_STIFFNESS: f64 = 4000.0;
/// A level this large in size is beyond any field by more than any logit can take back, so a larger
/// one need not be told from it.
const SIEVED_LEVEL: f64 = 20_000.0;

/// The second test counts in this fraction of a nat.
const TICKS_PER_NAT: f64 = (1 << 28) as f64;
/// It is left out if a quantum or a level is more nats than this, which could overflow.
const MOST_NATS: f64 = 1e5;
/// It reads this many bits of a uniform number.
const BUCKET_BITS: u32 = 9;
/// In ticks, the logit at the top of each bucket. It is lowered by more than a cost can lose in
/// rounding: half a tick for each quantum of the field, and a few more.
static LEAST_LOGITS: LazyLock<[i64; 1 << BUCKET_BITS]> = LazyLock::new(|| {
    std::array::from_fn(|bucket| {
        let top = (bucket + 1) as f64 / f64::from(1 << BUCKET_BITS);
        (TICKS_PER_NAT * ((1.0 - top) / top).ln() - SCALE) as i64
    })
});

static NEVER_SURE: [i64; 1 << BUCKET_BITS] = [i64::MIN; _];

/// A power of two above the number of offsets, so that masking an index proves it in range.
const OFFSETS: usize = (2 * MAX_LEEWAY + 1).next_power_of_two();

#[derive(Debug, Clone)]
pub(super) struct Leash {
    nats_per_quantum: f64,
    /// μ, counted from the pool's origin.
    potential: f64,
    stiffness: f64,
    /// The share of a scan that is spent at home.
    pub(super) share_at_home: f64,

    /// Times these and over 2¹⁵, a field and a logit are in the sieve's units.
    field_factor: u16,
    logit_factor: u16,
    /// Added to the logit, it takes off κ and covers every error.
    allowance: u16,
    /// The *level* `μ − 2κd` in those units, for each `d` modulo their number.
    sieved_levels: [u16; OFFSETS],

    ticks_per_quantum: i64,
    stiffness_in_ticks: i64,
    potential_in_ticks: i64,
    least_logits: &'static [i64; 1 << BUCKET_BITS],
}

impl Leash {
    /// For a pool whose count is a range. Its true energies alone decide, and it is always at home.
    pub(super) fn slack(nats_per_quantum: f64, origin_in_nats: f64) -> Self {
        Self::new(nats_per_quantum, -origin_in_nats, 0.0)
    }

    /// For a pool with an exact count, which will have about this `variance` on the leash.
    pub(super) fn taut(
        pool: &Pool,
        nats_per_quantum: f64,
        potential: f64,
        stiffness: f64,
        variance: f64,
    ) -> Self {
        let home = *pool.tokens.start() as f64;
        let curvature = 0.5 / variance.max(f64::EPSILON);
        let over_home = |tokens: usize| (-curvature * (tokens as f64 - home).powi(2)).exp();
        Self {
            share_at_home: pool.passing_tokens().map(over_home).sum::<f64>().recip(),
            ..Self::new(nats_per_quantum, potential, stiffness)
        }
    }

    fn new(nats_per_quantum: f64, potential: f64, stiffness: f64) -> Self {
        let unit = LOGIT_UNIT.max(nats_per_quantum * SCALE / SIEVED_FIELDS);
        let stiffness = stiffness.clamp(-unit * SIEVED_STIFFNESS, unit * SIEVED_STIFFNESS);
        let per_logit = LOGIT_UNIT / unit;
        let as_bits = |whole: f64| (whole as i16).cast_unsigned();
        let mut sieved_levels = [0; OFFSETS];
        for offset in -(MAX_LEEWAY as isize)..=MAX_LEEWAY as isize {
            let level = (potential - 2.0 * stiffness * offset as f64) / unit;
            let level = level.clamp(-SIEVED_LEVEL, SIEVED_LEVEL).round();
            sieved_levels[offset as usize % OFFSETS] = as_bits(level);
        }

        let sizes = [nats_per_quantum, potential, stiffness];
        let has_ticks = sizes.iter().all(|nats| nats.abs() <= MOST_NATS);
        let ticks = |nats: f64| (TICKS_PER_NAT * nats * f64::from(has_ticks)).round() as i64;
        Self {
            nats_per_quantum,
            potential,
            stiffness,
            share_at_home: 1.0,
            field_factor: as_bits((SCALE * nats_per_quantum / unit).round()),
            logit_factor: as_bits((SCALE * per_logit).round()),
            allowance: as_bits((SIEVE_ERROR + per_logit * LOGIT_ERROR - stiffness / unit).ceil()),
            sieved_levels,
            ticks_per_quantum: ticks(nats_per_quantum),
            stiffness_in_ticks: ticks(stiffness),
            potential_in_ticks: ticks(potential),
            least_logits: if has_ticks {
                &LEAST_LOGITS
            } else {
                &NEVER_SURE
            },
        }
    }

    /// At least the cost that each place of a block could pay, in the sieve's units.
    #[inline(always)]
    pub(super) fn budgets<V: Shorts>(&self, v: V, uniforms: V::Vector) -> V::Vector {
        let logits = v.scale(v.rough_logits(uniforms), v.splat(self.logit_factor));
        v.add(logits, v.splat(self.allowance))
    }

    /// The lanes that may flip.
    #[inline(always)]
    pub(super) fn sieve<V: Shorts>(
        &self,
        v: V,
        budgets: V::Vector,
        fields: V::Vector,
        taken: u32,
        offset: isize,
    ) -> u32 {
        // A token leaves if its field is above minus the budget, and inverting the bits negates.
        let thresholds = v.xor(budgets, v.spread(taken));
        let level = v.splat(self.sieved_levels[offset as usize % OFFSETS]);
        let above_level = v.sub(v.scale(fields, v.splat(self.field_factor)), level);
        v.greater(thresholds, above_level) ^ taken
    }

    #[inline(always)]
    pub(super) fn surely_flips(&self, flip: Flip, offset: isize) -> bool {
        let of_token = self.ticks_per_quantum * i64::from(flip.field) - self.potential_in_ticks;
        let growth_of_square = (2 * offset * flip.gain + 1) as i64;
        let cost = flip.gain as i64 * of_token + self.stiffness_in_ticks * growth_of_square;
        cost < self.least_logits[usize::from(flip.uniform >> (u16::BITS - BUCKET_BITS))]
    }

    pub(super) fn flips(&self, flip: Flip, offset: isize, rng: &mut Stream) -> bool {
        is_below(self.chance(flip, offset), flip.uniform, rng)
    }

    pub(super) fn chance(&self, flip: Flip, offset: isize) -> f64 {
        let of_token = self.nats_per_quantum * f64::from(flip.field) - self.potential;
        let growth_of_square = (2 * offset * flip.gain + 1) as f64;
        let cost = flip.gain as f64 * of_token + self.stiffness * growth_of_square;
        (1.0 + cost.exp()).recip()
    }
}

/// A flip that is on offer.
#[derive(Debug, Clone, Copy)]
pub(super) struct Flip {
    pub(super) field: i16,
    /// 1 for a token that comes, and −1 for one that goes.
    pub(super) gain: isize,
    /// The first bits of its uniform number.
    pub(super) uniform: u16,
}
