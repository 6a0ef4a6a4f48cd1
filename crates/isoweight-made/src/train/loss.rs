//! The forward pass on burn, and the loss that training minimises.

use burn::module::Module;
use burn::tensor::activation::{log_sigmoid, relu};
use burn::tensor::{Device, Tensor};
use rand::Rng;

use super::backend::{entries, matrix};
use super::module::Network;
use super::surroundings::Surroundings;
use crate::shape::{Shape, bit_at, sign};
use crate::sight::Sight;

/// Some shots as matrices, with a row for each shot.
pub(super) struct Batch {
    /// The bits and the context.
    features: Tensor<2>,
    counting_logits: Tensor<2>,
    /// The bits alone, as ±1.
    signs: Tensor<2>,
}

/// Turns shots into tensors and scores a network on them.
pub(super) struct Scorer {
    shape: Shape,
    /// For each layer, 1 where a parameter is in use and 0 elsewhere.
    masks: Vec<Tensor<2>>,
    /// By position, then by the ones still to place.
    counting_logits: Vec<Vec<f32>>,
    /// Only for a sighted network.
    surroundings: Option<Surroundings>,
    device: Device,
}

impl Scorer {
    pub(super) fn new(shape: Shape, surroundings: Option<Surroundings>, device: &Device) -> Self {
        let layer_mask = |layer| {
            let in_use = shape.mask(layer).map(f32::from).collect();
            matrix(in_use, shape.inputs(layer), device)
        };
        let counting_logits_at = |position| {
            (0..=shape.bits as i32)
                .map(|ones_left| shape.counting_logit(position, ones_left))
                .collect()
        };
        Self {
            shape,
            masks: shape.all_layers().map(layer_mask).collect(),
            counting_logits: (0..shape.bits).map(counting_logits_at).collect(),
            surroundings,
            device: device.clone(),
        }
    }

    pub(super) fn leanings(&self) -> &[f32] {
        self.surroundings
            .as_ref()
            .map_or(&[], |around| &around.leanings)
    }

    /// Each shot's context is its own weight, and for a sighted network some random fields.
    pub(super) fn batch(&self, shots: &[u32], rng: &mut impl Rng) -> Batch {
        let bits = self.shape.bits;
        let width = self.shape.features();
        let mut features = vec![0.0; shots.len() * width];
        let mut counting_logits = Vec::with_capacity(shots.len() * bits);
        let mut signs = Vec::with_capacity(shots.len() * bits);
        let mut buffer = Sight::new();
        for (row, &shot) in features.chunks_mut(width).zip(shots) {
            let weight = shot.count_ones() as usize;
            let sight = self.surroundings.as_ref().map(|around| {
                buffer.look(&around.leanings, &around.fields(shot, rng)[..bits], weight);
                &buffer
            });
            self.shape.write_context(weight, sight, row);
            for (position, by_ones_left) in self.counting_logits.iter().enumerate() {
                row[position] = sign(bit_at(shot, position));
                let ones_left = (shot >> position).count_ones();
                counting_logits.push(match sight {
                    Some(sight) => sight.logit(position, ones_left as i32),
                    None => by_ones_left[ones_left as usize],
                });
            }
            signs.extend_from_slice(&row[..bits]);
        }
        Batch {
            features: matrix(features, width, &self.device),
            counting_logits: matrix(counting_logits, bits, &self.device),
            signs: matrix(signs, bits, &self.device),
        }
    }

    /// The logits of all bits at once. The masks keep each from seeing its own bit or later ones.
    fn logits(&self, network: &Network, batch: &Batch) -> Tensor<2> {
        let apply = |layer: usize, rows: Tensor<2>| {
            let masked = network.layers[layer].val() * self.masks[layer].clone();
            rows.matmul(masked.transpose())
        };
        let mut rows = batch.features.clone();
        for layer in 0..self.shape.layers {
            let hidden = relu(apply(layer, rows.clone()));
            rows = Tensor::cat(vec![rows, hidden], 1);
        }
        apply(self.shape.output_layer(), rows) + batch.counting_logits.clone()
    }

    /// The mean negative log-likelihood of a bit. With logit `z`, a 1 has probability `σ(z)` and a
    /// 0 has `σ(−z)`, so either has `σ(z · sign)`.
    pub(super) fn loss_per_bit(&self, network: &Network, batch: &Batch) -> Tensor<1> {
        let signed_logits = self.logits(network, batch) * batch.signs.clone();
        -log_sigmoid(signed_logits).mean()
    }

    /// The same for a whole shot, with no gradient.
    pub(super) fn loss_per_shot(&self, network: &Network, batch: &Batch) -> f64 {
        let frozen = network.clone().no_grad();
        let per_bit = entries(self.loss_per_bit(&frozen, batch))[0];
        f64::from(per_bit) * self.shape.bits as f64
    }
}

#[cfg(test)]
mod tests {
    use burn::module::Param;
    use rand::{Rng, RngExt, SeedableRng};

    use super::*;
    use crate::train::backend::device;

    /// Its masked parameters are not zero, so a missing mask would show.
    fn random_network(shape: Shape, rng: &mut impl Rng, device: &Device) -> Network {
        let random_layer = |layer| {
            let coefficients = shape.mask(layer).map(|_| rng.random_range(-0.3..0.3));
            Param::from_tensor(matrix(coefficients.collect(), shape.inputs(layer), device))
        };
        Network {
            layers: shape.all_layers().map(random_layer).collect(),
        }
    }

    #[test]
    fn logits_are_the_same_with_and_without_burn() {
        let device = device();
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for (bits, layers, units) in [(1, 1, 1), (7, 2, 3), (16, 2, 2), (32, 3, 2)] {
            let shape = Shape::new(bits, layers, units).unwrap();
            let network = random_network(shape, &mut rng, &device);
            let shots: Vec<u32> = (0..50).map(|_| rng.next_u32() >> (32 - bits)).collect();

            let scorer = Scorer::new(shape, None, &device);
            let on_burn = entries(scorer.logits(&network, &scorer.batch(&shots, &mut rng)));
            let made = network.export(shape, &[]).unwrap();
            let plain: Vec<f32> = shots
                .iter()
                .flat_map(|&shot| made.logits(shot, shot.count_ones() as usize))
                .collect();

            assert_eq!(plain.len(), on_burn.len());
            for (plain, on_burn) in plain.iter().zip(on_burn) {
                assert!((plain - on_burn).abs() < 1e-4, "{shape:?}");
            }
        }
    }
}
