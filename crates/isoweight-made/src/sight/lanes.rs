//! A sighted network run for many chains at once, one in each lane of a vector.
//!
//! Each bit's chance is worked out roughly, and then rounded to a multiple of 2⁻¹⁶ and compared with
//! 16 random bits. So the law that is drawn from is a rounding of the network's, but is known
//! exactly, and that is the one reported. Every lane does the same operations on every instruction
//! set, so a chain's draw does not depend on its neighbours or on the processor.

use std::f32::consts::LOG2_E;

use pulp::{Arch, Simd, WithSimd};

use super::lookahead::{Band, Lookahead, TABLE_CELLS};
use super::{clamp, take_in};
use crate::error::require;
use crate::{MAX_BITS, Made, MadeError};

/// The most chains in one call of [`Made::propose`].
pub const LANES: usize = 16;

/// No bit is surer than about 1,000 to 1, so that a chain can leave any pattern.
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
    table: [[f32; LANES]; TABLE_CELLS],
    fields: [[f32; LANES]; MAX_BITS],
    tilts: [[f32; LANES]; MAX_BITS],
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
                table: [[0.0; LANES]; TABLE_CELLS],
                fields: rows,
                tilts: rows,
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
    /// must be uniformly random. The probabilities returned are exactly those of the draw, whose
    /// law is within a few percent a bit of [`logits_in`](Self::logits_in).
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
    fn with_simd<S: Simd>(mut self, simd: S) -> LaneProposals {
        let mut proposals = LaneProposals::default();
        for part in 0..self.current.len().div_ceil(S::F32_LANES) {
            S::as_mut_simd_u32s(&mut proposals.drawn).0[part] = self.walk(simd, part);
        }
        let bits = self.fields.len();
        proposals.forth = products(&self.buffers.chances[DRAWN][..bits]);
        proposals.back = products(&self.buffers.chances[PRESENT][..bits]);
        proposals
    }
}

impl Job<'_> {
    /// Draws the patterns of one vector's worth of lanes, and scores the present ones beside them.
    #[inline(always)]
    fn walk<S: Simd>(&mut self, simd: S, part: usize) -> S::u32s {
        let shape = self.network.shape();
        let bits = shape.bits();
        let buffers = &mut *self.buffers;
        let chains = Chains::new::<S>(self.current, part);
        let present = S::as_simd_u32s(&chains.patterns).0[0];
        let weight = S::as_simd_f32s(&chains.weights).0[0];

        let fields = vectors::<S>(&mut buffers.fields, bits);
        for (field, row) in fields.iter_mut().zip(self.fields) {
            *field = S::as_simd_f32s(row).0[part];
        }
        let tilts = vectors::<S>(&mut buffers.tilts, bits);
        let features = vectors::<S>(&mut buffers.features, bits);
        take_in(simd, self.network.leanings(), fields, tilts, features);
        let band = Band::new(bits, chains.lightest..=chains.heaviest);
        let table = vectors::<S>(&mut buffers.table, TABLE_CELLS);
        let lookahead = Lookahead::new(simd, band, tilts, table);

        let (slope, intercept) = shape.weight_scale();
        let scaled_weight =
            simd.mul_add_f32s(weight, simd.splat_f32s(slope), simd.splat_f32s(intercept));
        let [drawn_signs, present_signs] = &mut buffers.signs;
        let signs = [
            vectors::<S>(drawn_signs, bits),
            vectors::<S>(present_signs, bits),
        ];
        let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
        let mut ones_left = [weight; 2];
        let mut drawn = simd.splat_u32s(0);
        for position in 0..bits {
            let unit = self.network.sighted_unit(position);
            let mut context = simd.splat_f32s(unit.bias);
            context = simd.mul_add_f32s(simd.splat_f32s(unit.of_weight), scaled_weight, context);
            for (&coefficient, &feature) in unit.of_fields.iter().zip(&features[position..]) {
                context = simd.mul_add_f32s(simd.splat_f32s(coefficient), feature, context);
            }
            let mut learnt = [context; 2];
            let earlier = signs[DRAWN].iter().zip(&*signs[PRESENT]);
            for (&coefficient, (&of_drawn, &of_present)) in unit.of_bits.iter().zip(earlier) {
                let coefficient = simd.splat_f32s(coefficient);
                learnt[DRAWN] = simd.mul_add_f32s(coefficient, of_drawn, learnt[DRAWN]);
                learnt[PRESENT] = simd.mul_add_f32s(coefficient, of_present, learnt[PRESENT]);
            }
            let independent = lookahead.logits(position, ones_left);

            let own_bit = simd.splat_u32s(1 << position);
            let bits_left = simd.splat_f32s((bits - position) as f32);
            for which in [DRAWN, PRESENT] {
                let logit = simd.add_f32s(learnt[which], independent[which]);
                let threshold = threshold(simd, logit, ones_left[which], bits_left);
                let is_one = if which == DRAWN {
                    let coins = S::as_simd_u32s(&self.coins[position / 2]).0[part];
                    let is_one = simd.less_than_f32s(coin(simd, coins, position), threshold);
                    drawn = simd.select_u32s(is_one, simd.or_u32s(drawn, own_bit), drawn);
                    is_one
                } else {
                    simd.equal_u32s(simd.and_u32s(present, own_bit), own_bit)
                };
                let of_one = simd.sub_f32s(threshold, one);
                let chance = simd.select_f32s(is_one, of_one, simd.sub_f32s(one, of_one));
                S::as_mut_simd_f32s(&mut buffers.chances[which][position]).0[part] = chance;
                signs[which][position] = simd.select_f32s(is_one, one, simd.splat_f32s(-1.0));
                let placed = simd.select_f32s(is_one, one, zero);
                ones_left[which] = simd.sub_f32s(ones_left[which], placed);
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
    fn new<S: Simd>(current: &[u32], part: usize) -> Self {
        let mut chains = Self {
            patterns: [0; LANES],
            weights: [0.0; LANES],
            lightest: MAX_BITS,
            heaviest: 0,
        };
        for lane in 0..S::F32_LANES {
            let pattern = current[(part * S::F32_LANES + lane).min(current.len() - 1)];
            let weight = pattern.count_ones();
            chains.patterns[lane] = pattern;
            chains.weights[lane] = weight as f32;
            chains.lightest = chains.lightest.min(weight as usize);
            chains.heaviest = chains.heaviest.max(weight as usize);
        }
        chains
    }
}

/// A buffer as so many vectors of this instruction set.
#[inline(always)]
fn vectors<S: Simd>(buffer: &mut [[f32; LANES]], count: usize) -> &mut [S::f32s] {
    &mut S::as_mut_simd_f32s(buffer.as_flattened_mut()).0[..count]
}

/// 1 more than the chance that a bit is 1, as a multiple of 2⁻¹⁶.
#[inline(always)]
fn threshold<S: Simd>(simd: S, logit: S::f32s, ones_left: S::f32s, bits_left: S::f32s) -> S::f32s {
    let one = simd.splat_f32s(1.0);
    let two = simd.splat_f32s(2.0);
    let odds = rough_exp(simd, clamp(simd, logit, MAX_LOGIT));
    let unrounded = simd.sub_f32s(two, simd.div_f32s(one, simd.add_f32s(one, odds)));
    let kept_bits = simd.splat_u32s(u32::MAX << COIN_SHIFT);
    let rounded = simd.and_u32s(simd.transmute_u32s_f32s(unrounded), kept_bits);

    let is_empty = simd.equal_f32s(ones_left, simd.splat_f32s(0.0));
    let is_full = simd.equal_f32s(ones_left, bits_left);
    let unless_full = simd.select_f32s(is_empty, one, simd.transmute_f32s_u32s(rounded));
    simd.select_f32s(is_full, two, unless_full)
}

/// 1 more than a uniform multiple of 2⁻¹⁶, from the half of `coins` that is this position's.
#[inline(always)]
fn coin<S: Simd>(simd: S, coins: S::u32s, position: usize) -> S::f32s {
    let in_place = if position.is_multiple_of(2) {
        simd.wrapping_dyn_shl_u32s(coins, simd.splat_u32s(COIN_SHIFT))
    } else {
        simd.wrapping_dyn_shr_u32s(coins, simd.splat_u32s(u16::BITS - COIN_SHIFT))
    };
    let mantissa = simd.and_u32s(in_place, simd.splat_u32s(COIN_MASK));
    simd.transmute_f32s_u32s(simd.or_u32s(mantissa, simd.splat_u32s(1_f32.to_bits())))
}

/// `exp` to within 4 %, by writing its argument into a float's exponent, whose fraction spills into
/// the mantissa (Schraudolph, Neural Computation 11, 1999).
#[inline(always)]
fn rough_exp<S: Simd>(simd: S, value: S::f32s) -> S::f32s {
    /// In a float from 512 to 1024, the mantissa has nine whole bits: a sign and an exponent.
    const FRAME: f32 = 512.0;
    const WHOLE_BITS: u32 = 9;
    /// A float's bias, less what makes the error 0 on average.
    const BIAS: f32 = 127.0 - 0.057;
    let framed = simd.mul_add_f32s(
        value,
        simd.splat_f32s(LOG2_E),
        simd.splat_f32s(FRAME + BIAS),
    );
    let bits = simd.transmute_u32s_f32s(framed);
    simd.transmute_f32s_u32s(simd.wrapping_dyn_shl_u32s(bits, simd.splat_u32s(WHOLE_BITS)))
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
