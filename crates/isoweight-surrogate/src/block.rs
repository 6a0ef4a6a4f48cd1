//! One block as a problem of its own, and the trait that takes its shots.

use std::ops::RangeInclusive;

use isoweight_kernels::{BlockRules, Boltzmann, MAX_BLOCK_SIZE};
use isoweight_mcmc::{Stream, Target, Watch};
use isoweight_model::{Constraints, Enumeration, Model, Vartype};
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
    /// What the target's groups ask of it. A circuit should keep the count of each part.
    pub rules: BlockRules,
    pub(crate) layout_fingerprint: Option<u64>,
}

/// So many shots of one weight.
pub(crate) struct Portion {
    pub(crate) weight: usize,
    pub(crate) shots: usize,
}

impl Block {
    /// `expected` has the [densities](isoweight_model::ConstrainedModel::densities) that the
    /// constraints alone give.
    pub(crate) fn new(
        target: &Boltzmann,
        index: usize,
        variables: &[usize],
        field: &MeanField,
        expected: &[f64],
    ) -> Result<Self, SurrogateError> {
        let model = target.model();
        let size = variables.len();
        let rules = BlockRules::of(target.problem(), variables)?;
        let density = |variable| field.measured(variable).unwrap_or(expected[variable]);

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
        Ok(Self {
            index,
            variables: variables.to_vec(),
            model: block_model,
            beta: target.beta(),
            density: expected_ones / size as f64,
            weights: possible_weights(target, &rules, size)?,
            fingerprint: model.fingerprint(),
            rules,
            layout_fingerprint: target.problem().layout_fingerprint(),
        })
    }

    /// Whether a chain can ever hold this pattern, as far as the block can tell.
    pub fn allows(&self, pattern: u32) -> bool {
        self.weights.contains(&(pattern.count_ones() as usize)) && self.rules.allows(pattern)
    }

    /// Shares out shots among the weights that it will mostly have: half to its mean, which comes
    /// first, and a quarter to each side, about a standard deviation away. An empty or a full block
    /// has nothing to arrange, so there may be none.
    pub(crate) fn usual_weights(&self, shots: usize) -> Vec<Portion> {
        let size = self.variables.len();
        let lightest = (*self.weights.start()).max(1);
        let heaviest = (*self.weights.end()).min(size - 1);
        if lightest > heaviest {
            return Vec::new();
        }
        let mean = self.density * size as f64;
        let deviation = (mean * (1.0 - self.density)).sqrt().round().max(1.0) as usize;
        let middle = (mean.round() as usize).clamp(lightest, heaviest);
        let sides = [
            middle.saturating_sub(deviation).max(lightest),
            (middle + deviation).min(heaviest),
        ];

        let mut portions = vec![Portion {
            weight: middle,
            shots,
        }];
        for weight in sides.into_iter().filter(|&side| side != middle) {
            portions[0].shots -= shots / 4;
            portions.push(Portion {
                weight,
                shots: shots / 4,
            });
        }
        portions
    }

    /// The patterns of one weight that it allows, with their energies.
    pub(crate) fn enumerate(&self, weight: usize) -> Result<Enumeration, SurrogateError> {
        let mut constraints = Constraints::new().total(weight);
        for part in self.rules.parts() {
            let members = (0..self.variables.len()).filter(|at| part.mask >> at & 1 == 1);
            constraints = constraints.group("part", members, part.count);
        }
        Ok(self.model.subject_to(constraints)?.enumerate()?)
    }

    /// Its energy in the simulator's terms.
    ///
    /// # Errors
    /// As for [`circuit_cost`].
    pub fn cost(&self) -> Result<Cost, SurrogateError> {
        Ok(circuit_cost(&self.model)?)
    }
}

fn possible_weights(
    target: &Boltzmann,
    rules: &BlockRules,
    size: usize,
) -> Result<RangeInclusive<usize>, SurrogateError> {
    if target.problem().layout().is_some() {
        let fewest = rules.parts().iter().map(|part| part.count.low()).sum();
        let most = rules.parts().iter().map(|part| part.count.high()).sum();
        return Ok(fewest..=most);
    }
    let ones = target.weight().ok_or(SurrogateError::NoFixedWeight)?;
    let zeros = target.model().variables() - ones;
    // A block can hold no more zeros, and no more ones, than the whole state has.
    Ok(size.saturating_sub(zeros)..=size.min(ones))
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
