//! The network as a burn module.

use burn::module::{Module, Param};
use burn::tensor::activation::{log_sigmoid, relu};
use burn::tensor::{Device, Tensor, TensorData};
use rand::{Rng, RngExt};

use crate::{Made, MadeError, Shape};

/// The one place that names a backend.
#[allow(deprecated, reason = "burn-ndarray is the default until burn drops it")]
pub(super) fn device() -> Device {
    #[cfg(feature = "flex")]
    let device = Device::flex();
    #[cfg(not(feature = "flex"))]
    let device = Device::ndarray();
    device.autodiff()
}

fn matrix(values: Vec<f32>, columns: usize, device: &Device) -> Tensor<2> {
    let rows = values.len() / columns;
    Tensor::from_data(TensorData::new(values, [rows, columns]), device)
}

fn values<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    tensor.into_data().iter::<f32>().collect()
}

#[derive(Module, Debug)]
pub(super) struct Network {
    /// One row a unit.
    layers: Vec<Param<Tensor<2>>>,
}

impl Network {
    /// Starts as the uniform law. burn's own generator is global, so ours fills the weights.
    pub(super) fn new(shape: Shape, rng: &mut impl Rng, device: &Device) -> Self {
        let layer = |layer: usize| {
            let range = if layer == shape.layers {
                0.0
            } else {
                2.0 / (shape.inputs(layer) as f32).sqrt()
            };
            let weights = shape
                .mask(layer)
                .map(|used| f32::from(used) * range * rng.random_range(-1.0..1.0_f32));
            Param::from_tensor(matrix(weights.collect(), shape.inputs(layer), device))
        };
        Self {
            layers: (0..=shape.layers).map(layer).collect(),
        }
    }

    pub(super) fn export(&self, shape: Shape) -> Result<Made, MadeError> {
        Made::new(
            shape,
            self.layers
                .iter()
                .flat_map(|layer| values(layer.val()))
                .collect(),
        )
    }
}

pub(super) struct Batch {
    features: Tensor<2>,
    counting_logits: Tensor<2>,
    signs: Tensor<2>,
}

/// Turns shots into tensors and scores a network on them.
pub(super) struct Examples {
    shape: Shape,
    masks: Vec<Tensor<2>>,
    /// By position, then by the ones still to place.
    counting_logits: Vec<Vec<f32>>,
    device: Device,
}

impl Examples {
    pub(super) fn new(shape: Shape, device: &Device) -> Self {
        let mask = |layer| {
            matrix(
                shape.mask(layer).map(f32::from).collect(),
                shape.inputs(layer),
                device,
            )
        };
        let counting = |position| {
            (0..=shape.bits as i32)
                .map(|wanted| shape.counting_logit(position, wanted))
                .collect()
        };
        let (masks, counting_logits) = (
            (0..=shape.layers).map(mask).collect(),
            (0..shape.bits).map(counting).collect(),
        );
        Self {
            shape,
            masks,
            counting_logits,
            device: device.clone(),
        }
    }

    pub(super) fn batch(&self, shots: &[u32]) -> Batch {
        let (bits, width) = (self.shape.bits, self.shape.inputs(0));
        let mut features = vec![0.0; shots.len() * width];
        let (mut counting, mut signs) = (
            Vec::with_capacity(features.len()),
            Vec::with_capacity(features.len()),
        );
        for (row, shot) in features.chunks_mut(width).zip(shots) {
            self.shape.write_context(shot.count_ones() as usize, row);
            for (position, by_wanted) in self.counting_logits.iter().enumerate() {
                row[position] = 2.0 * (shot >> position & 1) as f32 - 1.0;
                counting.push(by_wanted[(shot >> position).count_ones() as usize]);
            }
            signs.extend_from_slice(&row[..bits]);
        }
        Batch {
            features: matrix(features, width, &self.device),
            counting_logits: matrix(counting, bits, &self.device),
            signs: matrix(signs, bits, &self.device),
        }
    }

    fn logits(&self, network: &Network, batch: &Batch) -> Tensor<2> {
        let apply = |layer: usize, row: Tensor<2>| {
            row.matmul((network.layers[layer].val() * self.masks[layer].clone()).transpose())
        };
        let mut row = batch.features.clone();
        for layer in 0..self.shape.layers {
            row = Tensor::cat(vec![row.clone(), relu(apply(layer, row))], 1);
        }
        apply(self.shape.layers, row) + batch.counting_logits.clone()
    }

    /// The mean negative log-likelihood of a bit.
    pub(super) fn loss(&self, network: &Network, batch: &Batch) -> Tensor<1> {
        -log_sigmoid(self.logits(network, batch) * batch.signs.clone()).mean()
    }

    /// The same, of a whole shot.
    pub(super) fn mean_loss(&self, network: &Network, batch: &Batch) -> f64 {
        f64::from(values(self.loss(&network.clone().no_grad(), batch))[0]) * self.shape.bits as f64
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn logits_are_the_same_with_and_without_burn() {
        let (device, mut rng) = (device(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
        for (bits, layers, units) in [(1, 1, 1), (7, 2, 3), (16, 2, 2), (32, 3, 2)] {
            let shape = Shape::new(bits, layers, units).unwrap();
            let mut random_layer = |layer| {
                let weights = shape
                    .mask(layer)
                    .map(|_| rng.random_range(-0.3..0.3))
                    .collect();
                Param::from_tensor(matrix(weights, shape.inputs(layer), &device))
            };
            let network = Network {
                layers: (0..=layers).map(&mut random_layer).collect(),
            };
            let shots: Vec<u32> = (0..50).map(|_| rng.next_u32() >> (32 - bits)).collect();
            let examples = Examples::new(shape, &device);
            let on_burn = values(examples.logits(&network, &examples.batch(&shots)));
            let made = network.export(shape).unwrap();
            let plain: Vec<f32> = shots
                .iter()
                .flat_map(|&shot| made.logits(shot, shot.count_ones() as usize))
                .collect();
            assert_eq!(plain.len(), on_burn.len());
            assert!(
                plain.iter().zip(on_burn).all(|(a, b)| (a - b).abs() < 1e-4),
                "{shape:?}"
            );
        }
    }
}
