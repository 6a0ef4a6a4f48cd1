//! A sighted network run for many chains at once, one in each lane of a vector.
//!
//! Each bit's chance is worked out roughly, and then rounded to a multiple of 2⁻¹⁶ and compared with
//! 16 random bits. So the law that is drawn from is a rounding of the network's, but is known
//! exactly, and that is the one reported. Every lane does the same operations on every instruction
//! set, so a chain's draw does not depend on its neighbours or on the processor.

use pulp::{Arch, Simd, WithSimd};

use super::lookahead::{self, Band, ROW, TABLE_CELLS};
use super::take_in;
use super::vectors::{Abreast, Vectors};
use crate::error::require;
use crate::{MAX_BITS, Made, MadeError};

/// The most chains in one call of [`Made::propose`].
pub const LANES: usize = 16;

/// No bit is surer than about 1,000 to 1, so that rounding leaves every pattern possible.
const MAX_LOGIT: f32 = 7.0;
const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
/// The first 16 bits of a float's mantissa. Between 1 and 2, they count in steps of 2⁻¹⁶.
const COIN_SHIFT: u32 = MANTISSA_BITS - u16::BITS;
const COIN_MASK: u32 = (u16::MAX as u32) << COIN_SHIFT;

/// The result of [`Made::propose`], lane by lane.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct LaneProposals {
    /// The patterns that were drawn.
    pub drawn: [u32; LANES],
    /// The probability of drawing each.
    pub forth: [f64; LANES],
    /// The probability of drawing the chain's present pattern instead.
    pub back: [f64; LANES],
}

/// Memory that [`Made::propose`] reuses from call to call.
#[derive(Debug, Clone)]
pub struct Workspace {
    arch: Arch,
    buffers: Box<Buffers>,
}

#[derive(Debug, Clone)]
#[repr(C, align(64))]
struct Buffers {
    table: [[u32; LANES]; TABLE_CELLS],
    sums: [[f32; LANES]; ROW],
    fields: [[f32; LANES]; MAX_BITS],
    odds: [[f32; LANES]; MAX_BITS],
    features: [[f32; LANES]; MAX_BITS],
    /// The bits so far of the drawn and of the present patterns, as ±1.
    signs: [[[f32; LANES]; MAX_BITS]; 2],
    /// The chance of each of those bits, by position and lane.
    chances: [[[f32; LANES]; MAX_BITS]; 2],
}

impl Default for Workspace {
    fn default() -> Self {
        let rows = [[0.0; LANES]; MAX_BITS];
        Self {
            arch: Arch::new(),
            buffers: Box::new(Buffers {
                table: [[0; LANES]; TABLE_CELLS],
                sums: [[0.0; LANES]; ROW],
                fields: rows,
                odds: rows,
                features: rows,
                signs: [rows; 2],
                chances: [rows; 2],
            }),
        }
    }
}

impl Made {
    /// For each of up to 16 chains, draws a pattern with the weight of its `current` one.
    ///
    /// `fields[position][lane]` is added to the log-odds of that bit. `coins[position / 2][lane]`
    /// must be uniformly random; its low half is the even position's coin, and low coins give ones.
    /// The probabilities returned are exactly those of the draw. Its odds are within 4 % of those
    /// of [`logits_in`](Self::logits_in), up to about 1,000 to 1.
    ///
    /// ```
    /// use isoweight_made::{LANES, Made, Shape, Workspace};
    ///
    /// let shape = Shape::sighted(2)?;
    /// let made = Made::new(shape, vec![0.0; shape.parameters()])?;
    ///
    /// // A field of ln 3 on the second bit makes 0b10 three times as likely as 0b01.
    /// let fields = [[0.0; LANES], [3_f32.ln(); LANES]];
    /// let proposals = made.propose(&[0b10], &fields, &[[7; LANES]], &mut Workspace::default())?;
    /// assert!((proposals.back[0] - 0.75).abs() < 0.01);
    /// # Ok::<(), isoweight_made::MadeError>(())
    /// ```
    ///
    /// # Errors
    /// Unless the network is [sighted](crate::Shape::sighted), there are at most 16 patterns, none
    /// too wide, and there is a field for each bit and a coin for each two.
    pub fn propose(
        &self,
        current: &[u32],
        fields: &[[f32; LANES]],
        coins: &[[u32; LANES]],
        workspace: &mut Workspace,
    ) -> Result<LaneProposals, MadeError> {
        let bits = self.shape().bits();
        self.check_fields(fields.len())?;
        let chains = current.len();
        require(
            chains <= LANES,
            "the number of chains",
            chains,
            "at most 16",
        )?;
        let has_coins = coins.len() >= bits.div_ceil(2);
        require(
            has_coins,
            "the number of coins",
            coins.len(),
            "half the bits",
        )?;
        if let Some(&shot) = current
            .iter()
            .find(|&&pattern| u64::from(pattern) >> bits != 0)
        {
            return Err(MadeError::ShotTooWide { shot, bits });
        }
        Ok(workspace.arch.dispatch(Job {
            network: self,
            current,
            fields,
            coins,
            buffers: &mut workspace.buffers,
        }))
    }
}

struct Job<'a> {
    network: &'a Made,
    current: &'a [u32],
    fields: &'a [[f32; LANES]],
    coins: &'a [[u32; LANES]],
    buffers: &'a mut Buffers,
}

/// The two patterns whose probabilities are wanted.
const DRAWN: usize = 0;
const PRESENT: usize = 1;

impl WithSimd for Job<'_> {
    type Output = LaneProposals;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> LaneProposals {
        if S::F32_LANES < LANES && self.current.len() > S::F32_LANES {
            self.run(Abreast::<S, 2>(simd))
        } else {
            self.run(Abreast::<S, 1>(simd))
        }
    }
}

impl Job<'_> {
    #[inline(always)]
    fn run<V: Vectors>(mut self, v: V) -> LaneProposals {
        let mut drawn = [0; LANES];
        for part in 0..self.current.len().div_ceil(V::LANES) {
            V::words_mut(&mut drawn)[part] = self.walk(v, part);
        }
        let bits = self.fields.len();
        LaneProposals {
            drawn,
            forth: products(&self.buffers.chances[DRAWN][..bits]),
            back: products(&self.buffers.chances[PRESENT][..bits]),
        }
    }

    /// Draws the patterns of one vector's worth of lanes, and scores the present ones beside them.
    #[inline(always)]
    fn walk<V: Vectors>(&mut self, v: V, part: usize) -> V::Words {
        let shape = self.network.shape();
        let bits = shape.bits();
        let buffers = &mut *self.buffers;
        let chains = Chains::new(self.current, part * V::LANES..(part + 1) * V::LANES);
        let present = V::words(&chains.patterns)[0];
        let weight = V::floats(&chains.weights)[0];

        let fields = vectors::<V>(&mut buffers.fields, bits);
        for (field, row) in fields.iter_mut().zip(self.fields) {
            *field = V::floats(row)[part];
        }
        let odds = vectors::<V>(&mut buffers.odds, bits);
        let features = vectors::<V>(&mut buffers.features, bits);
        take_in(v, self.network.leanings(), weight, fields, odds, features);
        let band = Band::new(bits, chains.lightest..=chains.heaviest);
        let table = V::words_mut(buffers.table.as_flattened_mut());
        lookahead::fill(v, band, odds, vectors::<V>(&mut buffers.sums, ROW), table);

        let (slope, intercept) = shape.weight_scale();
        let scaled_weight = v.mul_add(weight, v.splat(slope), v.splat(intercept));
        let [drawn_signs, present_signs] = &mut buffers.signs;
        let signs = [
            vectors::<V>(drawn_signs, bits),
            vectors::<V>(present_signs, bits),
        ];
        let one = v.splat(1.0);
        let mut ones_left = [weight; 2];
        let mut drawn = v.splat_word(0);
        for position in 0..bits {
            let unit = self.network.sighted_unit(position);
            let mut context = v.mul_add(v.splat(unit.of_weight), scaled_weight, v.splat(unit.bias));
            for (&coefficient, &feature) in unit.of_fields.iter().zip(&features[position..]) {
                context = v.mul_add(v.splat(coefficient), feature, context);
            }
            let mut learnt = [context; 2];
            let earlier = signs[DRAWN].iter().zip(&*signs[PRESENT]);
            for (&coefficient, (&of_drawn, &of_present)) in unit.of_bits.iter().zip(earlier) {
                learnt[DRAWN] = v.mul_add(v.splat(coefficient), of_drawn, learnt[DRAWN]);
                learnt[PRESENT] = v.mul_add(v.splat(coefficient), of_present, learnt[PRESENT]);
            }
            let independent = lookahead::logits(v, band, table, position, ones_left);

            let own_bit = v.splat_word(1 << position);
            let bits_left = v.splat((bits - position) as f32);
            for which in [DRAWN, PRESENT] {
                let logit = v.add(learnt[which], independent[which]);
                let threshold = threshold(v, logit, ones_left[which], bits_left);
                let is_one = if which == DRAWN {
                    let coins = V::words(&self.coins[position / 2])[part];
                    let is_one = v.less(coin(v, coins, position), threshold);
                    drawn = v.select_words(is_one, v.xor(drawn, own_bit), drawn);
                    is_one
                } else {
                    v.equal_words(v.and(present, own_bit), own_bit)
                };
                let of_one = v.sub(threshold, one);
                let chance = v.select(is_one, of_one, v.sub(one, of_one));
                V::floats_mut(&mut buffers.chances[which][position])[part] = chance;
                signs[which][position] = v.select(is_one, one, v.splat(-1.0));
                ones_left[which] = v.sub(ones_left[which], v.select(is_one, one, v.splat(0.0)));
            }
        }
        drawn
    }
}

/// The present patterns in one vector. Lanes with no chain repeat the last.
struct Chains {
    patterns: [u32; LANES],
    weights: [f32; LANES],
    lightest: usize,
    heaviest: usize,
}

impl Chains {
    #[inline(always)]
    fn new(current: &[u32], lanes: std::ops::Range<usize>) -> Self {
        let mut chains = Self {
            patterns: [0; LANES],
            weights: [0.0; LANES],
            lightest: MAX_BITS,
            heaviest: 0,
        };
        for (place, lane) in lanes.enumerate() {
            let pattern = current[lane.min(current.len() - 1)];
            let weight = pattern.count_ones();
            chains.patterns[place] = pattern;
            chains.weights[place] = weight as f32;
            chains.lightest = chains.lightest.min(weight as usize);
            chains.heaviest = chains.heaviest.max(weight as usize);
        }
        chains
    }
}

/// A buffer as so many vectors.
#[inline(always)]
fn vectors<V: Vectors>(buffer: &mut [[f32; LANES]], count: usize) -> &mut [V::Floats] {
    &mut V::floats_mut(buffer.as_flattened_mut())[..count]
}

/// 1 more than the chance that a bit is 1, as a multiple of 2⁻¹⁶.
#[inline(always)]
fn threshold<V: Vectors>(
    v: V,
    logit: V::Floats,
    ones_left: V::Floats,
    bits_left: V::Floats,
) -> V::Floats {
    let one = v.splat(1.0);
    let two = v.splat(2.0);
    let odds = v.rough_exp(v.clamp(logit, v.splat(MAX_LOGIT)));
    let unrounded = v.sub(two, v.div(one, v.add(one, odds)));
    let rounded = v.with_bits(v.and(v.bits_of(unrounded), v.splat_word(u32::MAX << COIN_SHIFT)));
    let unless_full = v.select(v.equal(ones_left, v.splat(0.0)), one, rounded);
    v.select(v.equal(ones_left, bits_left), two, unless_full)
}

/// 1 more than a uniform multiple of 2⁻¹⁶, from the half of `coins` that is this position's.
#[inline(always)]
fn coin<V: Vectors>(v: V, coins: V::Words, position: usize) -> V::Floats {
    let in_place = if position.is_multiple_of(2) {
        v.left(coins, v.splat_word(COIN_SHIFT))
    } else {
        v.right(coins, v.splat_word(u16::BITS - COIN_SHIFT))
    };
    let mantissa = v.and(in_place, v.splat_word(COIN_MASK));
    v.with_bits(v.xor(mantissa, v.splat_word(1_f32.to_bits())))
}

/// Each lane's product, in double precision.
#[inline(always)]
fn products(rows: &[[f32; LANES]]) -> [f64; LANES] {
    let mut products = [1.0; LANES];
    for row in rows {
        for (product, &factor) in products.iter_mut().zip(row) {
            *product *= f64::from(factor);
        }
    }
    products
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use rand::{Rng, RngExt, SeedableRng};

    use super::*;
    use crate::Shape;

    #[test]
    fn a_chain_draws_the_same_alone_in_company_and_without_vectors() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let mut widest = Workspace::default();
        let mut plain = Workspace {
            arch: Arch::Scalar,
            ..Workspace::default()
        };
        for bits in [1, 2, 7, 16, 31, 32] {
            let shape = Shape::sighted(bits).unwrap();
            let parameters = (0..shape.parameters()).map(|_| rng.random_range(-1.0..1.0));
            let made = Made::new(shape, parameters.collect()).unwrap();
            let current: [u32; LANES] = from_fn(|_| rng.next_u32() >> (32 - bits));
            let fields: Vec<[f32; LANES]> = (0..bits)
                .map(|_| from_fn(|_| rng.random_range(-9.0..9.0)))
                .collect();
            let coins: [[u32; LANES]; 16] = from_fn(|_| from_fn(|_| rng.next_u32()));

            let together = made
                .propose(&current, &fields, &coins, &mut widest)
                .unwrap();
            assert_eq!(
                together,
                made.propose(&current, &fields, &coins, &mut plain).unwrap()
            );
            let alone = made
                .propose(&current[..1], &fields, &coins, &mut widest)
                .unwrap();
            let first = |all: LaneProposals| (all.drawn[0], all.forth[0], all.back[0]);
            assert_eq!(first(alone), first(together));
        }
    }
}
