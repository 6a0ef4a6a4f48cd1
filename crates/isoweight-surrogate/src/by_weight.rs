//! Shots from circuits that each hold a single weight.
//!
//! The XY mixer keeps the number of ones, so a circuit that starts from one weight needs only that
//! weight's amplitudes. With few ones, a block of 32 then costs less than a whole block of 16.

use isoweight_mcmc::{Stream, Watch};
use isoweight_statevector::{
    Evolution, Mixer, Objective, Optimiser, Optimum, WeightQaoa, WeightSize,
};

use crate::simulator::check_shots;
use crate::{Block, BlockSampler, Simulator, SurrogateError, circuit_cost};

/// The angles are optimised on a patch with at most this many amplitudes: 12 qubits, half full.
const PATCH_AMPLITUDES: usize = 1000;
const PATCH_EVALUATIONS: usize = 20;

/// Shots from simulated QAOA, at only the weights that a block will mostly have. The network
/// extends what it learns to the others, and the chain is exact at all of them.
///
/// The mixer joins all pairs, and the angles minimise the free energy at the target's β. Good
/// angles vary little with the size of a block, so they are found on its first few variables.
///
/// ```
/// use isoweight_surrogate::{Pipeline, WeightSimulator};
///
/// let pipeline = Pipeline::tuned().block_size(32).sampler(WeightSimulator::new().depth(3));
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct WeightSimulator {
    depth: usize,
    /// `None` leaves each kind of block its usual number.
    evaluations: Option<usize>,
    shots: usize,
}

impl Default for WeightSimulator {
    fn default() -> Self {
        Self {
            depth: 5,
            evaluations: None,
            shots: 32_768,
        }
    }
}

impl WeightSimulator {
    /// Five layers, 20 gradients and 32,768 shots.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of layers, p.
    #[must_use]
    pub fn depth(mut self, depth: usize) -> Self {
        self.depth = depth;
        self
    }

    /// The most gradients spent on a block's angles.
    #[must_use]
    pub fn max_evaluations(mut self, evaluations: usize) -> Self {
        self.evaluations = Some(evaluations);
        self
    }

    /// The shots of a block, over all its weights; at most 2^24.
    #[must_use]
    pub fn shots_per_block(mut self, shots: usize) -> Self {
        self.shots = shots;
        self
    }

    /// The best angles of the block's first variables, with the others at their mean.
    fn optimise_patch(
        &self,
        block: &Block,
        weight: usize,
        watch: &Watch,
    ) -> Result<Optimum, SurrogateError> {
        let size = block.variables.len();
        let density = weight as f64 / size as f64;
        let weight_in =
            |qubits: usize| ((density * qubits as f64).round() as usize).clamp(1, qubits - 1);
        let is_small = |&qubits: &usize| {
            let size = WeightSize::new(qubits, weight_in(qubits), Evolution::Trotter);
            size.is_ok_and(|size| size.amplitudes <= PATCH_AMPLITUDES)
        };
        let qubits = (2..=size).rev().find(is_small).unwrap_or(size);

        let positions: Vec<usize> = (0..qubits).collect();
        let patch = block.model.restrict(&positions, |_| density)?;
        let mut qaoa = WeightQaoa::new(circuit_cost(&patch)?, &Mixer::Complete, weight_in(qubits))?;
        let optimiser = Optimiser::new(self.depth)
            .objective(Objective::FreeEnergy(block.beta))
            .max_evaluations(self.evaluations.unwrap_or(PATCH_EVALUATIONS));
        Ok(optimiser.optimise_weight_while(&mut qaoa, || watch.stop().is_none())?)
    }

    /// A block of several groups keeps a count in each, which takes the full simulator.
    fn for_groups(&self) -> Simulator {
        let simulator = Simulator::tuned()
            .depth(self.depth)
            .shots_per_block(self.shots);
        match self.evaluations {
            Some(evaluations) => simulator.max_evaluations(evaluations),
            None => simulator,
        }
    }
}

impl BlockSampler for WeightSimulator {
    fn shots(
        &self,
        block: &Block,
        rng: &mut Stream,
        watch: &Watch,
    ) -> Result<Vec<u32>, SurrogateError> {
        check_shots(self.shots)?;
        if block.rules.parts().len() > 1 {
            return self.for_groups().shots(block, rng, watch);
        }
        let portions = block.usual_weights(self.shots);
        let Some(main) = portions.first() else {
            return Ok(Vec::new());
        };
        let optimum = self.optimise_patch(block, main.weight, watch)?;
        let carry_over = Optimiser::new(self.depth)
            .starting_from(&optimum)
            .max_evaluations(0);

        let mut shots = Vec::with_capacity(self.shots);
        for portion in portions {
            if watch.stop().is_some() {
                break;
            }
            let mut qaoa = WeightQaoa::new(block.cost()?, &Mixer::Complete, portion.weight)?;
            let angles = carry_over.optimise_weight(&mut qaoa)?.angles;
            shots.extend(qaoa.state(&angles)?.shots(rng).take(portion.shots));
        }
        Ok(shots)
    }

    fn describe(&self) -> String {
        let Self {
            depth,
            evaluations,
            shots,
        } = self;
        let evaluations = evaluations.unwrap_or(PATCH_EVALUATIONS);
        format!("by weight, p = {depth}, {evaluations} gradients, {shots} shots")
    }
}
