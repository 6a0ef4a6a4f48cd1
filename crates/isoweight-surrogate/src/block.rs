use std::ops::RangeInclusive;

use isoweight_kernels::{Boltzmann, MAX_BLOCK_SIZE};
use isoweight_mcmc::{Stream, Target, Watch};
use isoweight_model::{Model, Vartype};
use isoweight_statevector::Cost;

use crate::SurrogateError;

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
        let (model, size) = (target.model(), variables.len());
        let weight = target.weight().ok_or(SurrogateError::NoFixedWeight)?;
        let uniform = weight as f64 / model.variables() as f64;
        let density = |j: usize| {
            field
                .densities
                .get(j)
                .map_or(uniform, |&measured| measured.into())
        };
        // A variable's value is 0 at this density, which is what dropping its couplings assumes.
        let silent = if model.vartype() == Vartype::Spin {
            0.5
        } else {
            0.0
        };
        Ok(Self {
            index,
            model: model.restrict(
                variables,
                |j| if field.dropped { silent } else { density(j) },
            )?,
            beta: target.beta(),
            density: variables.iter().map(|&j| density(j)).sum::<f64>() / size as f64,
            weights: size.saturating_sub(model.variables() - weight)..=size.min(weight),
            variables: variables.to_vec(),
            fingerprint: model.fingerprint(),
        })
    }

    /// Its energy in the simulator's terms.
    pub fn cost(&self) -> Result<Cost, SurrogateError> {
        let qubo = self.model.to_vartype(Vartype::Binary);
        Ok(Cost::qubo(qubo.offset(), qubo.linear(), qubo.couplings())?)
    }
}

/// What a block assumes of the variables around it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MeanField {
    /// Empty if all are K/N.
    pub(crate) densities: Vec<f32>,
    pub(crate) dropped: bool,
}

/// The source of the shots that a block's network learns from. Bad shots cost efficiency, never
/// exactness.
pub trait BlockSampler: Send + Sync {
    /// Measured patterns of the block, of any weights. A long computation should end early when
    /// `watch` says to stop; its result is then discarded.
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
