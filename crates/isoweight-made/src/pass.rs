//! The network's forward pass, without burn.

use crate::shape::{MAX_PLACES, Shape, bit_at, sign};
use crate::sight::Sight;

/// With the limit on parameters, this cap keeps every logit finite.
const MAX_ACTIVATION: f32 = 1e9;
/// The partial sums of a dot product. Having several lets the compiler use vector instructions.
const LANES: usize = 8;

/// One forward pass, made a degree at a time, so that a whole draw costs as much as one pass.
pub(crate) struct Pass<'a> {
    shape: Shape,
    parameters: &'a [f32],
    weight: usize,
    row: [f32; MAX_PLACES],
    /// Only a sighted network has one.
    sight: Option<Box<Sight>>,
}

impl<'a> Pass<'a> {
    pub(crate) fn new(
        shape: Shape,
        parameters: &'a [f32],
        weight: usize,
        sight: Option<Box<Sight>>,
    ) -> Self {
        let mut pass = Self {
            shape,
            parameters,
            weight: weight.min(shape.bits),
            row: [0.0; MAX_PLACES],
            sight,
        };
        shape.write_context(pass.weight, pass.sight.as_deref(), &mut pass.row);
        pass
    }

    /// The only pattern of the right weight whose first `length` bits are `prefix`, if there is
    /// just one: the rest must be all zeros, or all ones.
    #[inline]
    pub(crate) fn only_completion(&self, length: usize, prefix: u32) -> Option<u32> {
        let ones_left = self.weight.saturating_sub(prefix.count_ones() as usize);
        let bits_left = self.shape.bits - length;
        if ones_left == 0 {
            Some(prefix)
        } else if ones_left == bits_left {
            let ones = u32::MAX >> (u32::BITS as usize - ones_left);
            Some(prefix | (ones << length))
        } else {
            None
        }
    }

    /// The logit of bit `position`, given the bits of `pattern` before it.
    ///
    /// The earlier positions of the same prefix must have been computed. What other prefixes left
    /// in the row has a higher degree, so it meets only parameters that are masked to zero.
    pub(crate) fn logit(&mut self, position: usize, pattern: u32) -> f32 {
        let shape = self.shape;
        if let Some(previous) = position.checked_sub(1) {
            self.row[previous] = sign(bit_at(pattern, previous));
        }

        // That bit is the last one that the hidden units of this degree were waiting for.
        let first_unit = position * shape.units_per_bit;
        let mut parameters = self.parameters;
        for layer in 0..shape.layers {
            let width = shape.inputs(layer);
            let (inputs, outputs) = self.row.split_at_mut(width);
            for unit in first_unit..first_unit + shape.units_per_bit {
                let coefficients = &parameters[unit * width..][..width];
                outputs[unit] = dot(coefficients, inputs).clamp(0.0, MAX_ACTIVATION);
            }
            parameters = &parameters[width * shape.outputs(layer)..];
        }

        let width = shape.inputs(shape.output_layer());
        let coefficients = &parameters[position * width..][..width];
        let learnt = dot(coefficients, &self.row[..width]);

        let prefix = pattern & !(u32::MAX << position);
        let ones_left = self.weight as i32 - prefix.count_ones() as i32;
        learnt
            + match &self.sight {
                Some(sight) => sight.logit(position, ones_left),
                None => shape.counting_logit(position, ones_left),
            }
    }
}

#[inline]
fn dot(left: &[f32], right: &[f32]) -> f32 {
    let (left_chunks, left_rest) = left.as_chunks::<LANES>();
    let (right_chunks, right_rest) = right.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in left_chunks.iter().zip(right_chunks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f32 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    // This is the order in which folding a vector register in half adds its lanes.
    let even = (sums[0] + sums[4]) + (sums[2] + sums[6]);
    let odd = (sums[1] + sums[5]) + (sums[3] + sums[7]);
    even + odd + rest
}
