//! Heat-bath flips of one pool's places in turn, round and round.
//!
//! The scan starts at a random place and goes in a random direction. It ends when it has left the
//! pool at home, with its exact count, after a fixed number of places. Read backwards, such a path
//! is one that the opposite scan could make, with as many places at home and as many blocks in all.
//! So the scan is reversible on the states at home, even though one that is too long is given up.
//!
//! Most places do not flip, and a sieve passes over those a block at a time (`leash.rs`).

use isoweight_mcmc::Stream;

use super::leash::{Flip, Leash};
use super::pool::Pool;
use super::position::{Position, add_times};
use super::table::Table;
use super::walker::Course;
use crate::vector::{BLOCK, Block, Generators, Shorts, ShortsJob};

/// A scan is given up when it has taken this many times its intended length, or this many sweeps.
const PATIENCE: f64 = 8.0;

pub(super) struct Scan<'a> {
    pub(super) table: &'a Table,
    pub(super) pool: &'a Pool,
    pub(super) leash: &'a Leash,
    /// About how often it goes round.
    pub(super) sweeps: f64,
    pub(super) position: &'a mut Position,
    pub(super) noise: &'a mut Generators,
    pub(super) rng: &'a mut Stream,
}

/// How far a scan has come.
struct Progress {
    /// The tokens gained since the start.
    gain: isize,
    /// The places still to be left at home.
    to_go: isize,
}

/// The random numbers of one block.
struct Luck<V: Shorts> {
    uniforms: Block,
    budgets: V::Vector,
}

/// The gains that a pool allows.
#[derive(Clone, Copy)]
struct Limits {
    least: isize,
    /// The greatest, less the least.
    width: usize,
    /// The bits of a gain that take the pool from home: all, or none if its count is a range.
    away: isize,
}

impl ShortsJob for Scan<'_> {
    type Output = Course;

    #[inline(always)]
    fn run<V: Shorts>(mut self, v: V) -> Course {
        let pool = self.pool;
        let tokens = match pool.home() {
            Some(home) => home,
            None => self.position.tokens_in(pool).count(),
        };
        let (fewest, most) = pool.passing_tokens().into_inner();
        let limits = Limits {
            least: fewest as isize - tokens as isize,
            width: most - fewest,
            away: -isize::from(pool.home().is_some()),
        };
        let first = pool.places.start + self.rng.below(pool.places.len());
        match self.rng.below(2) {
            0 => self.go::<V, true>(v, first, limits),
            _ => self.go::<V, false>(v, first, limits),
        }
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn go<V: Shorts, const UP: bool>(&mut self, v: V, first: usize, limits: Limits) -> Course {
        let pool = self.pool;
        let blocks = pool.blocks();
        let places_at_home = self.sweeps * self.leash.share_at_home * pool.places.len() as f64;
        let mut progress = Progress {
            gain: 0,
            to_go: places_at_home.ceil() as isize,
        };
        let mut course = Course::default();
        let mut block = first / BLOCK;
        let mut ahead = from_lane::<UP>(first % BLOCK);
        let mut next_luck = self.draw(v);
        for _ in 0..(PATIENCE * self.sweeps.max(1.0)) as usize * (blocks.len() + 1) {
            let lanes = ahead & pool.mask(block);
            // Drawn a block early, it is ready when this one ends, which cannot be foreseen.
            let luck = std::mem::replace(&mut next_luck, self.draw(v));
            let flipped = self.cross::<V, UP>(v, block, lanes, &luck, limits, &mut progress);
            course.tally.proposed += u64::from(lanes.count_ones());
            course.tally.accepted += u64::from(flipped.count_ones());
            if progress.to_go <= 0 {
                break;
            }
            ahead = u32::MAX;
            block = match UP {
                true if block + 1 == blocks.end => blocks.start,
                true => block + 1,
                false if block == blocks.start => blocks.end - 1,
                false => block - 1,
            };
        }
        course.is_given_up = progress.to_go > 0;
        course
    }

    #[inline(always)]
    fn draw<V: Shorts>(&mut self, v: V) -> Luck<V> {
        let uniforms = self.noise.next(v);
        Luck {
            uniforms: v.store(uniforms),
            budgets: self.leash.budgets(v, uniforms),
        }
    }

    /// Takes these lanes of a block, or as many as the scan has left. Returns those that flipped.
    #[inline(always)]
    fn cross<V: Shorts, const UP: bool>(
        &mut self,
        v: V,
        block: usize,
        lanes: u32,
        luck: &Luck<V>,
        limits: Limits,
        progress: &mut Progress,
    ) -> u32 {
        let Self { leash, table, .. } = *self;
        let taken = self.position.taken[block];
        // The next flip waits for these fields alone, so they stay in a register.
        let mut own_fields = v.load(&self.position.fields[block]);
        let mut flipped = 0;
        let mut ahead = lanes;
        // The lanes that are not yet counted, which include the latest candidate.
        let mut uncounted = lanes;
        loop {
            let offset = progress.gain & limits.away;
            let candidates = leash.sieve(v, luck.budgets, own_fields, taken, offset) & ahead;
            let reached = from_first::<UP>(candidates);
            let passed = (uncounted & !reached).count_ones() as isize;
            progress.to_go -= std::hint::select_unpredictable(offset == 0, passed, 0);
            if candidates == 0 || progress.to_go <= 0 {
                break;
            }
            let lane = first_lane::<UP>(candidates);
            uncounted &= reached;
            ahead = uncounted ^ 1 << lane;

            // The candidate after this one is likely to stay one, and its row is slow to come.
            let later = candidates & ahead;
            let next = std::hint::select_unpredictable(later == 0, candidates, later);
            let next_row = table.row(block * BLOCK + first_lane::<UP>(next));
            v.prefetch(&next_row[block]);
            v.prefetch(&next_row[0]);

            let place = block * BLOCK + lane;
            let flip = Flip {
                field: self.position.field(place),
                gain: 1 - 2 * (taken >> lane & 1) as isize,
                uniform: luck.uniforms.0[lane],
            };
            let is_allowed = (progress.gain + flip.gain - limits.least) as usize <= limits.width;
            let is_plain = leash.surely_flips(flip, offset) && !self.pool.is_nested;
            if is_allowed && (is_plain || self.settle(place, flip, offset)) {
                let row = table.row(place);
                let sign = v.splat(flip.gain as u16);
                own_fields = v.add(own_fields, v.mul(sign, v.load(&row[block])));
                add_times(v, &mut self.position.fields, sign, row);
                progress.gain += flip.gain;
                flipped |= 1 << lane;
            }
        }
        self.position.taken[block] = taken ^ flipped;
        flipped
    }

    /// Whether a flip is made that is in doubt or under quotas.
    #[cold]
    #[inline(never)]
    fn settle(&mut self, place: usize, flip: Flip, offset: isize) -> bool {
        let gains = [(place, flip.gain)];
        self.leash.flips(flip, offset, self.rng)
            && (!self.pool.is_nested || self.position.try_booking(&self.table.places, &gains))
    }
}

/// The mask of a lane and of all that come after it.
#[inline(always)]
fn from_lane<const UP: bool>(lane: usize) -> u32 {
    match UP {
        true => u32::MAX << lane,
        false => u32::MAX >> (BLOCK - 1 - lane),
    }
}

/// The same for the first lane of a mask; none if it is empty.
#[inline(always)]
fn from_first<const UP: bool>(mask: u32) -> u32 {
    match UP {
        true => mask | mask.wrapping_neg(),
        false => (u64::from(u32::MAX) >> mask.leading_zeros()) as u32,
    }
}

#[inline(always)]
fn first_lane<const UP: bool>(mask: u32) -> usize {
    let lane = match UP {
        true => mask.trailing_zeros(),
        false => mask.ilog2(),
    };
    lane as usize % BLOCK
}
