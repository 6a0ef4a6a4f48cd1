//! Training: its settings, and the checks on them and on the shots.

mod backend;
mod fit;
mod loss;
mod module;
mod surroundings;

pub use fit::Trained;
use fit::{Schedule, fit};
use rand::Rng;
use surroundings::Surroundings;

use crate::error::require;
use crate::{Made, MadeError, Shape};

/// How a network is trained. A tenth of the shots, up to 2,048, is held out, and the network that
/// does best on them is the one returned.
///
/// ```
/// use isoweight_made::Trainer;
/// use rand::SeedableRng;
///
/// let shots = [0b001, 0b100].repeat(100);
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
/// let trained = Trainer::new().hidden(1, 2).max_steps(50).train(3, &shots, &mut rng)?;
///
/// // A blind guess among the three patterns of this weight would lose ln 3 = 1.1 nats.
/// assert!(trained.validation_loss < 1.0);
/// # Ok::<(), isoweight_made::MadeError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Trainer {
    layers: usize,
    units_per_bit: usize,
    max_steps: usize,
    learning_rate: f64,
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
            "{layers} layers of {units_per_bit} units a bit, \
             {max_steps} steps from rate {learning_rate}"
        )
    }
}

impl Trainer {
    /// Two hidden layers, twice as wide as the pattern, for at most 250 steps of 256 shots.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of hidden layers, and their width over the number of bits. A
    /// [sighted](Self::train_sighted) network has none.
    #[must_use]
    pub fn hidden(mut self, layers: usize, units_per_bit: usize) -> Self {
        self.layers = layers;
        self.units_per_bit = units_per_bit;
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

    /// Fits the distribution of `shots` given each one's own weight. With no shots, it is uniform.
    ///
    /// # Errors
    /// - If [`Shape::new`] refuses `bits` or the hidden layers.
    /// - Unless the learning rate is above 0 and at most 1.
    /// - If a shot has more than `bits` bits.
    /// - If training takes a parameter beyond what [`Made::new`] allows.
    pub fn train(
        &self,
        bits: usize,
        shots: &[u32],
        rng: &mut impl Rng,
    ) -> Result<Trained, MadeError> {
        self.train_while(bits, shots, rng, || true)
    }

    /// The same, but ends with the best so far as soon as `keep_going` returns false.
    ///
    /// # Errors
    /// As for [`train`](Self::train).
    pub fn train_while(
        &self,
        bits: usize,
        shots: &[u32],
        rng: &mut impl Rng,
        keep_going: impl Fn() -> bool,
    ) -> Result<Trained, MadeError> {
        let shape = Shape::new(bits, self.layers, self.units_per_bit)?;
        self.fit(shape, None, shots, rng, keep_going)
    }

    /// Fits a [sighted](Shape::sighted) network, with one bit for each of `spreads`: the standard
    /// deviations of the fields that it is to expect. The shots are those of no field.
    ///
    /// # Errors
    /// As for [`train`](Self::train), and if a spread is negative or NaN.
    pub fn train_sighted(
        &self,
        spreads: &[f32],
        shots: &[u32],
        rng: &mut impl Rng,
        keep_going: impl Fn() -> bool,
    ) -> Result<Trained, MadeError> {
        let shape = Shape::sighted(spreads.len())?;
        for &spread in spreads {
            require(spread >= 0.0, "the spread of a field", spread, "0 or more")?;
        }
        let surroundings = Surroundings::new(spreads, shots);
        self.fit(shape, Some(surroundings), shots, rng, keep_going)
    }

    fn fit(
        &self,
        shape: Shape,
        surroundings: Option<Surroundings>,
        shots: &[u32],
        rng: &mut impl Rng,
        keep_going: impl Fn() -> bool,
    ) -> Result<Trained, MadeError> {
        check_learning_rate(self.learning_rate)?;
        check_shots(shots, shape.bits())?;
        if shots.is_empty() {
            return Ok(Trained {
                network: Made::new(shape, vec![0.0; shape.parameters()])?,
                validation_loss: f64::NAN,
                steps: 0,
            });
        }
        let schedule = Schedule {
            max_steps: self.max_steps,
            first_rate: self.learning_rate,
        };
        fit(
            shape,
            surroundings,
            schedule,
            shots.to_vec(),
            rng,
            keep_going,
        )
    }
}

fn check_learning_rate(rate: f64) -> Result<(), MadeError> {
    let fits = rate > 0.0 && rate <= 1.0;
    require(fits, "the learning rate", rate, "above 0 and at most 1")
}

fn check_shots(shots: &[u32], bits: usize) -> Result<(), MadeError> {
    for &shot in shots {
        // A u32 could not be shifted by all 32 of its bits.
        if u64::from(shot) >> bits != 0 {
            return Err(MadeError::ShotTooWide { shot, bits });
        }
    }
    Ok(())
}
