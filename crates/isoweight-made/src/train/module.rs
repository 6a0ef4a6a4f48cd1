//! The parameters, as a burn module.

use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor};
use rand::{Rng, RngExt};

use super::backend::{entries, matrix};
use crate::{Made, MadeError, Shape};

/// A hidden unit's coefficients start within this over the square root of their number, so that
/// the size of their sum does not grow with the width.
const INITIAL_GAIN: f32 = 2.0;

#[derive(Module, Debug)]
pub(super) struct Network {
    /// One matrix for each layer, with a row for each unit.
    pub(super) layers: Vec<Param<Tensor<2>>>,
}

impl Network {
    /// A network whose output layer is zero, so that it starts as the uniform distribution.
    /// burn's own generator is shared by the whole process, so `rng` fills the other layers.
    pub(super) fn new(shape: Shape, rng: &mut impl Rng, device: &Device) -> Self {
        let mut layers = Vec::new();
        for layer in shape.all_layers() {
            let inputs = shape.inputs(layer);
            let range = if layer == shape.output_layer() {
                0.0
            } else {
                INITIAL_GAIN / (inputs as f32).sqrt()
            };
            let draw = |is_used: bool| f32::from(is_used) * range * rng.random_range(-1.0..1.0_f32);
            let coefficients = shape.mask(layer).map(draw).collect();
            layers.push(Param::from_tensor(matrix(coefficients, inputs, device)));
        }
        Self { layers }
    }

    /// The same network, without burn. Only a sighted one has leanings.
    pub(super) fn export(&self, shape: Shape, leanings: &[f32]) -> Result<Made, MadeError> {
        let parameters = self.layers.iter().flat_map(|layer| entries(layer.val()));
        Made::new(shape, parameters.chain(leanings.iter().copied()).collect())
    }
}
