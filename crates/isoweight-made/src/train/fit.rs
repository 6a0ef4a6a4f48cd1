//! Maximum likelihood by Adam (Kingma and Ba, arXiv 1412.6980), with early stopping.

use burn::optim::{AdamConfig, GradientsParams};
use rand::Rng;
use rand::seq::SliceRandom;

use super::backend::device;
use super::loss::Scorer;
use super::module::Network;
use super::surroundings::Surroundings;
use crate::{Made, MadeError, Shape};

const BATCH: usize = 256;
/// One shot in this many is held out, up to a limit.
const HELD_OUT_ONE_IN: usize = 10;
const MAX_HELD_OUT: usize = 2048;
const STEPS_BETWEEN_CHECKS: usize = 25;
/// Training ends after this many checks without a better validation loss.
const PATIENCE: usize = 4;
/// Adam's β₂. The usual 0.999 would average over more steps than a training has.
const SQUARED_GRADIENT_DECAY: f32 = 0.99;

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

/// A learning rate that falls linearly to zero.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub(super) max_steps: usize,
    pub(super) first_rate: f64,
}

impl Schedule {
    fn rate_after(self, steps: usize) -> f64 {
        self.first_rate * (1.0 - steps as f64 / self.max_steps as f64)
    }

    fn checks_after(self, steps: usize) -> bool {
        steps.is_multiple_of(STEPS_BETWEEN_CHECKS) || steps == self.max_steps
    }
}

/// Trains a new network on `shots`, of which there must be at least one.
pub(super) fn fit(
    shape: Shape,
    surroundings: Option<Surroundings>,
    schedule: Schedule,
    mut shots: Vec<u32>,
    rng: &mut impl Rng,
    keep_going: impl Fn() -> bool,
) -> Result<Trained, MadeError> {
    shots.shuffle(rng);
    let held_out = shots.len().div_ceil(HELD_OUT_ONE_IN).min(MAX_HELD_OUT);
    let (validation, training) = shots.split_at_mut(held_out);
    let has_training_shots = !training.is_empty();
    let mut batches = Batches::new(training);

    let device = device();
    let scorer = Scorer::new(shape, surroundings, &device);
    let validation = scorer.batch(validation, rng);
    let mut network = Network::new(shape, rng, &device);
    let mut optimiser = AdamConfig::new().with_beta_2(SQUARED_GRADIENT_DECAY).init();

    let mut best_network = network.export(shape, scorer.leanings())?;
    let mut best_loss = scorer.loss_per_shot(&network, &validation);
    let mut checks_since_best = 0;
    let mut steps = 0;
    while has_training_shots
        && steps < schedule.max_steps
        && checks_since_best < PATIENCE
        && keep_going()
    {
        let batch = scorer.batch(batches.next_batch(rng), rng);
        let gradients = scorer.loss_per_bit(&network, &batch).backward();
        let gradients = GradientsParams::from_grads(gradients, &network);
        network = optimiser.step(schedule.rate_after(steps), network, gradients);
        steps += 1;

        if schedule.checks_after(steps) {
            let loss = scorer.loss_per_shot(&network, &validation);
            if loss < best_loss {
                best_network = network.export(shape, scorer.leanings())?;
                best_loss = loss;
                checks_since_best = 0;
            } else {
                checks_since_best += 1;
            }
        }
    }
    Ok(Trained {
        network: best_network,
        validation_loss: best_loss,
        steps,
    })
}

/// Deals shots out in batches, and shuffles them whenever too few are left for a full one.
struct Batches<'a> {
    shots: &'a mut [u32],
    dealt: usize,
}

impl<'a> Batches<'a> {
    fn new(shots: &'a mut [u32]) -> Self {
        Self { shots, dealt: 0 }
    }

    fn next_batch(&mut self, rng: &mut impl Rng) -> &[u32] {
        if self.dealt + BATCH > self.shots.len() {
            self.shots.shuffle(rng);
            self.dealt = 0;
        }
        let start = self.dealt;
        self.dealt = (start + BATCH).min(self.shots.len());
        &self.shots[start..self.dealt]
    }
}
