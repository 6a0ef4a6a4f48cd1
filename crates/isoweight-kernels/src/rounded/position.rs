//! A chain's state in the rounded model.

use std::cell::Cell;

use super::pool::{Places, Pool};
use super::table::Table;
use crate::bits::set_bits;
use crate::tokens::Tokens;
use crate::vector::{BLOCK, Block, Instructions, Shorts, ShortsJob};

/// The tokens by place, and all the fields. The fields are whole numbers, so they depend on the
/// tokens alone, and not on the way there.
#[derive(Debug, Default)]
pub(super) struct Position {
    pub(super) fields: Vec<Block>,
    /// For each block, a bit for each place that holds a token.
    pub(super) taken: Vec<u32>,
    /// The tokens under each quota.
    counts: Vec<usize>,
}

impl Position {
    /// Takes the position of a state's bits.
    pub(super) fn set(&mut self, instructions: Instructions, table: &Table, bits: &[u8]) {
        instructions.on_shorts(Setting(self, table, bits));
    }

    #[inline(always)]
    fn set_on<V: Shorts>(&mut self, v: V, table: &Table, bits: &[u8]) {
        thread_local!(static TOKENS: Cell<Tokens> = Cell::default());
        let mut tokens = TOKENS.take();
        table.background.find_tokens(bits, &mut tokens);
        let places = &table.places;
        self.fields.clone_from(&table.lone_fields);
        self.taken.clear();
        self.taken.resize(self.fields.len(), 0);
        self.counts.clear();
        self.counts.resize(places.quotas.len(), 0);
        for &variable in tokens.variables() {
            let Some(place) = places.of_variables[variable as usize] else {
                continue;
            };
            self.flip(v, table, place as usize);
            self.count(places, place as usize, 1);
        }
        TOKENS.set(tokens);
    }

    /// Unlike a derived `clone_from`, this keeps the buffers.
    #[inline(always)]
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.fields.clone_from(&other.fields);
        self.taken.clone_from(&other.taken);
        self.counts.clone_from(&other.counts);
    }

    #[inline(always)]
    pub(super) fn field(&self, place: usize) -> i16 {
        self.fields[place / BLOCK].0[place % BLOCK].cast_signed()
    }

    #[inline(always)]
    pub(super) fn is_taken(&self, place: usize) -> bool {
        self.taken[place / BLOCK] >> (place % BLOCK) & 1 == 1
    }

    /// The places of all the tokens, ascending.
    pub(super) fn list_tokens(&self, places: &mut Vec<u32>) {
        places.resize(self.taken.len() * BLOCK, 0);
        let slots = &mut places[..];
        let mut count = 0;
        // Two blocks at a time make half as many loops whose end cannot be foreseen.
        for (index, two) in self.taken.chunks(2).enumerate() {
            let taken = u64::from(two[0]) | u64::from(*two.get(1).unwrap_or(&0)) << BLOCK;
            for lane in set_bits(taken) {
                slots[count] = (2 * BLOCK * index + lane) as u32;
                count += 1;
            }
        }
        places.truncate(count);
    }

    /// The places of a pool that hold tokens, ascending.
    #[inline(always)]
    pub(super) fn tokens_in(&self, pool: &Pool) -> impl Iterator<Item = usize> {
        pool.blocks().flat_map(|block| {
            let taken = self.taken[block] & pool.mask(block);
            set_bits(taken).map(move |lane| block * BLOCK + lane)
        })
    }

    /// Puts a token on a place, or takes it off. The quotas are the caller's business.
    #[inline(always)]
    pub(super) fn flip<V: Shorts>(&mut self, v: V, table: &Table, place: usize) {
        let sign = v.splat(1_u16.wrapping_sub(2 * u16::from(self.is_taken(place))));
        add_times(v, &mut self.fields, sign, table.row(place));
        self.taken[place / BLOCK] ^= 1 << (place % BLOCK);
    }

    /// Two flips in one pass.
    #[inline(always)]
    pub(super) fn relocate<V: Shorts>(&mut self, v: V, table: &Table, from: usize, to: usize) {
        let rows = table.row(from).iter().zip(table.row(to));
        for (field, (old, new)) in self.fields.iter_mut().zip(rows) {
            *field = v.store(v.add(v.load(field), v.sub(v.load(new), v.load(old))));
        }
        self.taken[from / BLOCK] ^= 1 << (from % BLOCK);
        self.taken[to / BLOCK] ^= 1 << (to % BLOCK);
    }

    /// Books these gains of tokens at these places with the quotas, unless that would break one.
    #[inline(never)]
    pub(super) fn try_booking(&mut self, places: &Places, gains: &[(usize, isize)]) -> bool {
        for &(place, gain) in gains {
            self.count(places, place, gain);
        }
        let holds = |quota: usize| places.quotas[quota].tokens.contains(&self.counts[quota]);
        let is_allowed = (gains.iter()).all(|&(place, _)| places.quotas_over(place).all(holds));
        if !is_allowed {
            for &(place, gain) in gains {
                self.count(places, place, -gain);
            }
        }
        is_allowed
    }

    #[inline]
    fn count(&mut self, places: &Places, place: usize, gain: isize) {
        for quota in places.quotas_over(place) {
            self.counts[quota] = self.counts[quota].wrapping_add_signed(gain);
        }
    }
}

/// Adds a row or takes it off. A product with ±1 is cheaper than a branch that cannot be predicted.
#[inline(always)]
pub(super) fn add_times<V: Shorts>(v: V, fields: &mut [Block], sign: V::Vector, row: &[Block]) {
    for (field, coupling) in fields.iter_mut().zip(row) {
        *field = v.store(v.add(v.load(field), v.mul(sign, v.load(coupling))));
    }
}

/// [`Position::set`], compiled for each instruction set.
struct Setting<'a>(&'a mut Position, &'a Table, &'a [u8]);

impl ShortsJob for Setting<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Shorts>(self, v: V) {
        self.0.set_on(v, self.1, self.2);
    }
}
