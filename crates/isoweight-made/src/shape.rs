//! The wiring, shared by training and inference.
//!
//! All activations sit in one row: the bits as ±1, the context, then each hidden layer. A layer,
//! the output too, reads everything before it in the row, so the context reaches all of them.
//! Each place has a *degree*, the number of leading bits that it may depend on, and reads only
//! places of no higher degree. Output `i` has degree `i`.

use crate::MadeError;
use crate::error::require;

/// The most bits in a pattern.
pub const MAX_BITS: usize = 32;
pub(crate) const MAX_ACTIVATIONS: usize = 1024;

/// The size of a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub(crate) bits: usize,
    pub(crate) layers: usize,
    pub(crate) units_per_bit: usize,
}

impl Shape {
    /// A network of `layers` hidden layers, each `units_per_bit · bits` wide.
    pub fn new(bits: usize, layers: usize, units_per_bit: usize) -> Result<Self, MadeError> {
        require(
            (1..=MAX_BITS).contains(&bits),
            "the number of bits",
            bits,
            "1 to 32",
        )?;
        let units = layers.saturating_mul(units_per_bit);
        require(
            (1..=24).contains(&units),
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

    /// The bits of a pattern.
    pub fn bits(self) -> usize {
        self.bits
    }

    /// The hidden layers.
    pub fn layers(self) -> usize {
        self.layers
    }

    /// A hidden layer's width over the number of bits.
    pub fn units_per_bit(self) -> usize {
        self.units_per_bit
    }

    /// The number of parameters, masked ones included.
    pub fn parameters(self) -> usize {
        (0..=self.layers)
            .map(|layer| self.inputs(layer) * self.outputs(layer))
            .sum()
    }

    /// The places that a layer reads. Layer `self.layers` is the output.
    pub(crate) fn inputs(self, layer: usize) -> usize {
        2 * self.bits + 3 + layer * self.bits * self.units_per_bit
    }

    pub(crate) fn outputs(self, layer: usize) -> usize {
        self.bits * self.group(layer)
    }

    /// The units of each degree in a layer.
    pub(crate) fn group(self, layer: usize) -> usize {
        if layer == self.layers {
            1
        } else {
            self.units_per_bit
        }
    }

    /// Whether each parameter of a layer is in use, unit by unit.
    pub(crate) fn mask(self, layer: usize) -> impl Iterator<Item = bool> {
        let degree = move |place: usize| match place.checked_sub(self.inputs(0)) {
            Some(hidden) => hidden / self.units_per_bit % self.bits,
            None if place < self.bits => place + 1,
            None => 0,
        };
        (0..self.outputs(layer)).flat_map(move |unit| {
            (0..self.inputs(layer)).map(move |place| degree(place) <= unit / self.group(layer))
        })
    }

    /// Writes the context into a row of zeros: a constant for the biases, the weight as a number,
    /// and the weight one-hot.
    pub(crate) fn write_context(self, weight: usize, row: &mut [f32]) {
        row[self.bits] = 1.0;
        row[self.bits + 1] = (2.0 * weight as f32 - self.bits as f32) / (self.bits as f32).sqrt();
        row[self.bits + 2 + weight] = 1.0;
    }

    /// The logit of bit `position` under the uniform law, with `wanted` ones still to place. The
    /// network adds to it, so that it need not learn to count. It is large but finite where the
    /// bit is decided.
    pub(crate) fn counting_logit(self, position: usize, wanted: i32) -> f32 {
        let left = (self.bits - position) as i32;
        ((wanted.max(0) as f32 + 1e-4) / ((left - wanted).max(0) as f32 + 1e-4)).ln()
    }
}
