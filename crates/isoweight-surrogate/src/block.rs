//! One block as a problem of its own, and the trait that takes its shots.

use std::ops::RangeInclusive;

use isoweight_kernels::{Boltzmann, MAX_BLOCK_SIZE};
use isoweight_mcmc::{Stream, Target, Watch};
use isoweight_model::{Model, Vartype};
use isoweight_statevector::Cost;

use crate::boundary::MeanField;
use crate::{SurrogateError, circuit_cost};

/// One block, as a small problem of its own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Block {
    /// Its number, as in [`Partitions::blocks`](isoweight_partition::Partitions::blocks).
    pub index: usize,
    /// Its variables in the whole model. The `i`-th is qubit `i`, and bit `i` of a shot.
    pub variables: Vec<usize>,
    /// Its energy, with the variables outside at their mean.
    pub model: Model,
    /// The target's β.
    pub beta: f64,
    /// The share of ones expected in it.
    pub density: f64,
    /// The weights that it can have.
    pub weights: RangeInclusive<usize>,
    /// The fingerprint of the whole model.
    pub fingerprint: u64,
}

impl Block {
    pub(crate) fn new(
        target: &Boltzmann,
        index: usize,
        variables: &[usize],
        field: &MeanField,
    ) -> Result<Self, SurrogateError> {
        let model = target.model();
        let size = variables.len();
        let ones = target.weight().ok_or(SurrogateError::NoFixedWeight)?;
        let zeros = model.variables() - ones;
        let uniform = ones as f64 / model.variables() as f64;
        let density = |variable| field.measured(variable).unwrap_or(uniform);

        let block_model = if field.dropped {
            // Dropping a coupling is the same as giving its far end the mean value 0.
            let density_of_zero_mean = match model.vartype() {
                Vartype::Spin => 0.5,
                Vartype::Binary => 0.0,
            };
            model.restrict(variables, |_| density_of_zero_mean)?
        } else {
            model.restrict(variables, density)?
        };
        let expected_ones: f64 = variables.iter().copied().map(density).sum();
        // A block can hold no more zeros, and no more ones, than the whole state has.
        let weights = size.saturating_sub(zeros)..=size.min(ones);
        Ok(Self {
            index,
            variables: variables.to_vec(),
            model: block_model,
            beta: target.beta(),
            density: expected_ones / size as f64,
            weights,
            fingerprint: model.fingerprint(),
        })
    }

    /// Its energy in the simulator's terms.
    ///
    /// # Errors
    /// As for [`circuit_cost`].
    pub fn cost(&self) -> Result<Cost, SurrogateError> {
        Ok(circuit_cost(&self.model)?)
    }
}

/// The source of the shots that a block's network learns from. Bad shots cost efficiency, never
/// exactness.
pub trait BlockSampler: Send + Sync {
    /// Measured patterns of the block, of any weights. A long computation should end early when
    /// `watch` says to stop; its result is then discarded.
    ///
    /// # Errors
    /// If the shots cannot be taken. [`SurrogateError::Sampler`] can carry an error of your own.
    fn shots(
        &self,
        block: &Block,
        rng: &mut Stream,
        watch: &Watch,
    ) -> Result<Vec<u32>, SurrogateError>;

    /// The largest block that it takes.
    fn max_block_size(&self) -> usize {
        MAX_BLOCK_SIZE
    }

    /// Its settings in words. A checkpoint is reused only if they are the same.
    fn describe(&self) -> String {
        std::any::type_name::<Self>().to_owned()
    }
}
