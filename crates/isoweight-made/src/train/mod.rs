//! Maximum likelihood by Adam.

mod module;

use burn::optim::{AdamConfig, GradientsParams};
use module::{Examples, Network, device};
use rand::Rng;
use rand::seq::SliceRandom;

use crate::error::require;
use crate::{Made, MadeError, Shape};

const BATCH: usize = 256;
const MAX_VALIDATION: usize = 2048;
const STEPS_BETWEEN_CHECKS: usize = 25;
/// Training ends after this many checks without a better validation loss.
const PATIENCE: usize = 4;

/// How a network is trained. A tenth of the shots is held out, and the network that does best on
/// them is the one returned.
#[derive(Debug, Clone, PartialEq)]
pub struct Trainer {
    layers: usize,
    units_per_bit: usize,
    max_steps: usize,
    learning_rate: f64,
}

/// A network with its training record.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trained {
    /// The network.
    pub network: Made,
    /// Its mean negative log-likelihood on the held-out shots, in nats; NaN if there were none.
    pub validation_loss: f64,
    /// The steps taken before training ended.
    pub steps: usize,
}

impl Default for Trainer {
    fn default() -> Self {
        Self {
            layers: 2,
            units_per_bit: 2,
            max_steps: 250,
            learning_rate: 0.03,
        }
    }
}

impl std::fmt::Display for Trainer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            layers,
            units_per_bit,
            max_steps,
            learning_rate,
        } = self;
        write!(
            f,
            "{layers} layers of {units_per_bit} units a bit, {max_steps} steps from rate {learning_rate}"
        )
    }
}

impl Trainer {
    /// Two hidden layers, twice as wide as the pattern, for at most 250 steps of 256 shots.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of hidden layers, and their width over the number of bits.
    #[must_use]
    pub fn hidden(mut self, layers: usize, units_per_bit: usize) -> Self {
        (self.layers, self.units_per_bit) = (layers, units_per_bit);
        self
    }

    /// The most steps. The learning rate falls linearly to zero over them.
    #[must_use]
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.max_steps = steps;
        self
    }

    /// Adam's first learning rate.
    #[must_use]
    pub fn learning_rate(mut self, rate: f64) -> Self {
        self.learning_rate = rate;
        self
    }

    /// Fits the law of `shots` given each one's own weight. With no shots, that law is uniform.
    pub fn train(
        &self,
        bits: usize,
        shots: &[u32],
        rng: &mut impl Rng,
    ) -> Result<Trained, MadeError> {
        self.train_while(bits, shots, rng, || true)
    }

    /// The same, but ends with the best so far as soon as `keep_going` returns false.
    pub fn train_while(
        &self,
        bits: usize,
        shots: &[u32],
        rng: &mut impl Rng,
        keep_going: impl Fn() -> bool,
    ) -> Result<Trained, MadeError> {
        let shape = Shape::new(bits, self.layers, self.units_per_bit)?;
        let rate = self.learning_rate;
        require(
            rate > 0.0 && rate <= 1.0,
            "the learning rate",
            rate,
            "above 0 and at most 1",
        )?;
        if let Some(&shot) = shots.iter().find(|&&shot| u64::from(shot) >> bits != 0) {
            return Err(MadeError::ShotTooWide { shot, bits });
        }
        if shots.is_empty() {
            return Ok(Trained {
                network: Made::new(shape, vec![0.0; shape.parameters()])?,
                validation_loss: f64::NAN,
                steps: 0,
            });
        }
        let mut shots = shots.to_vec();
        shots.shuffle(rng);
        let held_out = shots.len().div_ceil(10).min(MAX_VALIDATION);
        let (validation, training) = shots.split_at_mut(held_out);

        let device = device();
        let examples = Examples::new(shape, &device);
        let validation = examples.batch(validation);
        let mut network = Network::new(shape, rng, &device);
        let mut optimiser = AdamConfig::new().with_beta_2(0.99).init();
        let (mut best, mut best_loss) = (
            network.export(shape)?,
            examples.mean_loss(&network, &validation),
        );
        let (mut steps, mut checks_since_best, mut next) = (0, 0, 0);
        while steps < self.max_steps
            && checks_since_best < PATIENCE
            && !training.is_empty()
            && keep_going()
        {
            if next + BATCH > training.len() {
                training.shuffle(rng);
                next = 0;
            }
            let batch = examples.batch(&training[next..training.len().min(next + BATCH)]);
            next += BATCH;
            let gradients =
                GradientsParams::from_grads(examples.loss(&network, &batch).backward(), &network);
            network = optimiser.step(
                rate * (1.0 - steps as f64 / self.max_steps as f64),
                network,
                gradients,
            );
            steps += 1;
            if steps % STEPS_BETWEEN_CHECKS == 0 || steps == self.max_steps {
                let loss = examples.mean_loss(&network, &validation);
                checks_since_best += 1;
                if loss < best_loss {
                    (best, best_loss, checks_since_best) = (network.export(shape)?, loss, 0);
                }
            }
        }
        Ok(Trained {
            network: best,
            validation_loss: best_loss,
            steps,
        })
    }
}
