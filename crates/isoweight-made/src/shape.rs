//! The wiring, shared by training and inference.
//!
//! All activations sit in one *row* of *places*. For `n` bits it is:
//!
//! ```text
//! | the bits, as ±1 | 1 | the weight, scaled | the weight, one-hot | hidden layer 0 | 1 | …
//!          n          1           1                   n + 1           n · units_per_bit
//!                   '----------------- the context ---------------'
//! ```
//!
//! A layer, the output too, reads everything before it in the row, so the context reaches all of
//! them. Each place has a *degree*, the number of leading bits that it may depend on, and reads
//! only places of no higher degree. Output `i` has degree `i`, so it depends only on the bits
//! before bit `i`. That is what makes the outputs' product a normalised distribution (Germain and
//! others, arXiv 1502.03509, section 4).
//!
//! A *sighted* network has no hidden layers, and the features of `n` fields in place of the one-hot
//! weight. Once a bit is known its field tells nothing more, so output `i` reads only those from
//! `i` on. The parameters end with a leaning for each bit. See `sight/mod.rs`.

use crate::MadeError;
use crate::error::require;
use crate::sight::Sight;

/// The most bits in a pattern.
pub const MAX_BITS: usize = 32;
/// The most hidden units for each bit, over all layers.
const MAX_UNITS_PER_BIT: usize = 24;
/// Room for the row of the largest network.
pub(crate) const MAX_PLACES: usize = 1024;
/// Added to both counts of a counting logit, to keep it finite when one of them is 0.
const PSEUDO_COUNT: f32 = 1e-4;

/// Places in the context, counted from its start.
const BIAS: usize = 0;
const SCALED_WEIGHT: usize = 1;
const ONE_HOT_WEIGHT: usize = 2;
const FIELDS: usize = ONE_HOT_WEIGHT;

/// The size of a network.
///
/// ```
/// use isoweight_made::Shape;
///
/// // Sixteen bits, and two hidden layers of 32 units each.
/// let shape = Shape::new(16, 2, 2)?;
/// assert_eq!(shape.parameters(), 4848);
/// # Ok::<(), isoweight_made::MadeError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub(crate) bits: usize,
    pub(crate) layers: usize,
    pub(crate) units_per_bit: usize,
}

impl Shape {
    /// A network of `layers` hidden layers, each `units_per_bit · bits` wide.
    ///
    /// # Errors
    /// Unless `bits` is from 1 to 32, and `layers · units_per_bit` is from 1 to 24.
    pub fn new(bits: usize, layers: usize, units_per_bit: usize) -> Result<Self, MadeError> {
        let bits_fit = (1..=MAX_BITS).contains(&bits);
        require(bits_fit, "the number of bits", bits, "1 to 32")?;
        let units = layers.saturating_mul(units_per_bit);
        require(
            (1..=MAX_UNITS_PER_BIT).contains(&units),
            "hidden layers times units per bit",
            units,
            "1 to 24",
        )?;
        Ok(Self {
            bits,
            layers,
            units_per_bit,
        })
    }

    /// A network that also sees a field on each bit. Its outputs read its inputs directly, which
    /// makes it quick enough to run at every step of a chain.
    ///
    /// # Errors
    /// Unless `bits` is from 1 to 32.
    pub fn sighted(bits: usize) -> Result<Self, MadeError> {
        Ok(Self {
            layers: 0,
            units_per_bit: 0,
            ..Self::new(bits, 1, 1)?
        })
    }

    /// Whether it is [`sighted`](Self::sighted).
    pub fn is_sighted(self) -> bool {
        self.layers == 0
    }

    /// The number of bits in a pattern.
    pub fn bits(self) -> usize {
        self.bits
    }

    /// The number of hidden layers.
    pub fn layers(self) -> usize {
        self.layers
    }

    /// A hidden layer's width over the number of bits.
    pub fn units_per_bit(self) -> usize {
        self.units_per_bit
    }

    /// The number of parameters, masked ones included.
    pub fn parameters(self) -> usize {
        let in_layer = |layer| self.inputs(layer) * self.outputs(layer);
        self.all_layers().map(in_layer).sum::<usize>() + self.leanings()
    }

    /// The number of leanings.
    pub(crate) fn leanings(self) -> usize {
        if self.is_sighted() { self.bits } else { 0 }
    }

    /// The hidden layers and then the output layer.
    pub(crate) fn all_layers(self) -> impl Iterator<Item = usize> {
        0..=self.output_layer()
    }

    pub(crate) fn output_layer(self) -> usize {
        self.layers
    }

    /// The places before the first hidden layer: the bits and the context.
    pub(crate) fn features(self) -> usize {
        if self.is_sighted() {
            return self.bits + FIELDS + self.bits;
        }
        let possible_weights = self.bits + 1;
        self.bits + ONE_HOT_WEIGHT + possible_weights
    }

    /// The number of places that a layer reads.
    pub(crate) fn inputs(self, layer: usize) -> usize {
        self.features() + layer * self.bits * self.units_per_bit
    }

    /// The number of units in a layer. They are in ascending order of degree.
    pub(crate) fn outputs(self, layer: usize) -> usize {
        self.bits * self.units_per_degree(layer)
    }

    fn units_per_degree(self, layer: usize) -> usize {
        if layer == self.output_layer() {
            1
        } else {
            self.units_per_bit
        }
    }

    fn degree(self, place: usize) -> usize {
        if place < self.bits {
            // Bit i is known once i + 1 leading bits are.
            place + 1
        } else if place < self.features() {
            0
        } else {
            let hidden_unit = place - self.features();
            (hidden_unit / self.units_per_bit) % self.bits
        }
    }

    /// Whether each parameter of a layer is in use, unit by unit.
    pub(crate) fn mask(self, layer: usize) -> impl Iterator<Item = bool> {
        (0..self.outputs(layer)).flat_map(move |unit| {
            let unit_degree = unit / self.units_per_degree(layer);
            (0..self.inputs(layer)).map(move |place| self.reads(unit_degree, place))
        })
    }

    fn reads(self, unit_degree: usize, place: usize) -> bool {
        match place.checked_sub(self.bits + FIELDS) {
            Some(field) if self.is_sighted() => field >= unit_degree,
            _ => self.degree(place) <= unit_degree,
        }
    }

    /// The parameters in use of one output of a sighted network, from all of that network's.
    #[inline(always)]
    pub(crate) fn sighted_unit(self, parameters: &[f32], position: usize) -> SightedUnit<'_> {
        let width = self.features();
        let (of_bits, context) = parameters[position * width..][..width].split_at(self.bits);
        SightedUnit {
            of_bits: &of_bits[..position],
            bias: context[BIAS],
            of_weight: context[SCALED_WEIGHT],
            of_fields: &context[FIELDS + position..],
        }
    }

    /// The slope and the intercept of the scaled weight.
    #[inline(always)]
    pub(crate) fn weight_scale(self) -> (f32, f32) {
        let root = (self.bits as f32).sqrt();
        (2.0 / root, -root)
    }

    /// Writes the context into a row of zeros. A sighted network must be given its sight.
    pub(crate) fn write_context(self, weight: usize, sight: Option<&Sight>, row: &mut [f32]) {
        let bits = self.bits as f32;
        let context = &mut row[self.bits..];
        context[BIAS] = 1.0;
        // For fair coins, this has mean 0 and variance 1.
        context[SCALED_WEIGHT] = (2.0 * weight as f32 - bits) / bits.sqrt();
        match sight {
            Some(sight) => context[FIELDS..][..self.bits].copy_from_slice(sight.features()),
            None => context[ONE_HOT_WEIGHT + weight] = 1.0,
        }
    }

    /// The logit of bit `position` if all patterns of the weight were equally likely. The network
    /// adds to it, so that it need not learn to count.
    ///
    /// All orders of the remaining ones and zeros are then equally likely, so the odds of a 1 are
    /// the ratio of their numbers. Where the bit is decided, the logit is large but finite.
    pub(crate) fn counting_logit(self, position: usize, ones_left: i32) -> f32 {
        let bits_left = (self.bits - position) as i32;
        let zeros_left = bits_left - ones_left;
        // A free draw can overshoot its weight, which makes a count negative.
        let padded = |count: i32| count.max(0) as f32 + PSEUDO_COUNT;
        (padded(ones_left) / padded(zeros_left)).ln()
    }
}

/// The coefficients of one output of a sighted network.
pub(crate) struct SightedUnit<'a> {
    /// Of the bits before it.
    pub(crate) of_bits: &'a [f32],
    pub(crate) bias: f32,
    pub(crate) of_weight: f32,
    /// Of its own field's feature, and of the later ones.
    pub(crate) of_fields: &'a [f32],
}

#[inline]
pub(crate) fn bit_at(pattern: u32, position: usize) -> bool {
    (pattern >> position) & 1 == 1
}

/// A bit as the network reads it.
#[inline]
pub(crate) fn sign(bit: bool) -> f32 {
    if bit { 1.0 } else { -1.0 }
}
