//! Step 2 of the paper's Section III, on a simulated quantum computer.
//!
//! The XY mixer conserves the number of ones, so the weights of the shots are those of the start
//! state. As the paper says, the angles are optimised once for a block, and the circuit is then run
//! from several starts. Which starts is our choice.
//!
//! Groups are our extension. The mixer then acts within each group. A block of whole groups with
//! exact counts has just one start, a Dicke state on each group, so that no shot is wasted.

use isoweight_mcmc::{McmcError, Stream, Watch};
use isoweight_statevector::{
    Angles, CircuitError, Evolution, MAX_QUBITS, Mixer, Objective, Optimiser, Qaoa, Start,
};

use crate::{Block, BlockSampler, SurrogateError};

/// The share of the shots from each of the two further starts. Tuned.
const SIDE_SHARE: f64 = 0.15;
pub(crate) const MAX_SHOTS: usize = 1 << 24;

/// Shots from simulated QAOA. The angles are optimised from a start at the block's density, and
/// two more starts, emptier and fuller, cover the other weights that a chain can meet.
///
/// ```
/// use isoweight_surrogate::{Pipeline, Simulator};
///
/// let shallow = Simulator::paper().depth(2).shots_per_block(4096);
/// let pipeline = Pipeline::paper().sampler(shallow);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Simulator {
    depth: usize,
    mixer: Mixer,
    evolution: Evolution,
    thermal: bool,
    evaluations: usize,
    shots: usize,
    density: Option<f64>,
}

/// A block's circuit with its angles, and the shots to take from each start.
pub(crate) struct Circuits {
    pub(crate) qaoa: Qaoa,
    pub(crate) angles: Angles,
    pub(crate) batches: Vec<Batch>,
}

/// Shots from one start state.
pub(crate) struct Batch {
    /// `None` for a start in parts, which is then the circuit's only one.
    start: Option<Start>,
    pub(crate) shots: usize,
}

impl Batch {
    /// The circuit with this batch's start.
    pub(crate) fn restart(&self, qaoa: Qaoa) -> Result<Qaoa, CircuitError> {
        match self.start {
            Some(start) => qaoa.start(start),
            None => Ok(qaoa),
        }
    }
}

impl Simulator {
    /// As published: five layers with a ring mixer, and the angles of lowest energy.
    pub fn paper() -> Self {
        Self {
            depth: 5,
            mixer: Mixer::Ring,
            evolution: Evolution::Trotter,
            thermal: false,
            evaluations: 25,
            shots: 32_768,
            density: None,
        }
    }

    /// The complete mixer, with the angles that come closest to the block's Boltzmann law.
    pub fn tuned() -> Self {
        Self {
            mixer: Mixer::Complete,
            thermal: true,
            evaluations: 12,
            ..Self::paper()
        }
    }

    /// The number of layers, p.
    #[must_use]
    pub fn depth(mut self, depth: usize) -> Self {
        self.depth = depth;
        self
    }

    /// The mixer, and whether it is Trotterised.
    #[must_use]
    pub fn mixer(mut self, mixer: Mixer, evolution: Evolution) -> Self {
        self.mixer = mixer;
        self.evolution = evolution;
        self
    }

    /// Whether the angles minimise the free energy at the target's β instead of the energy.
    #[must_use]
    pub fn thermal(mut self, thermal: bool) -> Self {
        self.thermal = thermal;
        self
    }

    /// The most gradients spent on a block's angles.
    #[must_use]
    pub fn max_evaluations(mut self, evaluations: usize) -> Self {
        self.evaluations = evaluations;
        self
    }

    /// The shots of a block, over all its starts; at most 2^24.
    #[must_use]
    pub fn shots_per_block(mut self, shots: usize) -> Self {
        self.shots = shots;
        self
    }

    /// The chance of a 1 on each qubit of the main start, instead of the block's density.
    #[must_use]
    pub fn start_density(mut self, density: f64) -> Self {
        self.density = Some(density);
        self
    }

    /// Optimises a block's angles. If `watch` says to stop, they are the best so far.
    pub(crate) fn circuits(
        &self,
        block: &Block,
        watch: &Watch,
    ) -> Result<Circuits, SurrogateError> {
        check_shots(self.shots)?;
        let qaoa = self.circuit(block)?;
        let (mut qaoa, batches) = match exact_parts(block) {
            Some(parts) => {
                let all = Batch {
                    start: None,
                    shots: self.shots,
                };
                (qaoa.start_in_parts(parts)?, vec![all])
            }
            None => {
                let density = self.main_density(block);
                (
                    qaoa.start(Start::Biased(density))?,
                    self.batches(block, density).into(),
                )
            }
        };
        let objective = if self.thermal {
            Objective::FreeEnergy(block.beta)
        } else {
            Objective::Energy
        };
        let optimiser = Optimiser::new(self.depth)
            .objective(objective)
            .max_evaluations(self.evaluations);
        let optimum = optimiser.optimise_while(&mut qaoa, || watch.stop().is_none())?;
        Ok(Circuits {
            qaoa,
            angles: optimum.angles,
            batches,
        })
    }

    /// A block's circuit, with a mixer that keeps the count of each of its parts.
    fn circuit(&self, block: &Block) -> Result<Qaoa, SurrogateError> {
        let cost = block.cost()?;
        let parts: Vec<u32> = block.rules.parts().iter().map(|part| part.mask).collect();
        let mixer = match parts.len() {
            0 | 1 => self.mixer.clone(),
            _ => self.mixer.within(&parts, &cost),
        };
        Ok(Qaoa::new(cost, &mixer)?.evolution(self.evolution))
    }

    /// The chance of a 1 on each qubit of the main start.
    fn main_density(&self, block: &Block) -> f64 {
        // Nearer to empty or full than one bit, few shots would have anything to arrange.
        let one_bit = (block.variables.len() as f64).recip().min(0.5);
        self.density
            .unwrap_or(block.density.clamp(one_bit, 1.0 - one_bit))
    }

    /// The further starts lie halfway from the main one to the block's least and greatest weight.
    fn batches(&self, block: &Block, density: f64) -> [Batch; 3] {
        let side_shots = (SIDE_SHARE * self.shots as f64) as usize;
        let towards = |weight: usize| {
            let extreme = weight as f64 / block.variables.len() as f64;
            Batch {
                start: Some(Start::Biased(density.midpoint(extreme))),
                shots: side_shots,
            }
        };
        let main = Batch {
            start: Some(Start::Biased(density)),
            shots: self.shots - 2 * side_shots,
        };
        [
            main,
            towards(*block.weights.start()),
            towards(*block.weights.end()),
        ]
    }
}

pub(crate) fn check_shots(shots: usize) -> Result<(), McmcError> {
    let is_in_range = (1..=MAX_SHOTS).contains(&shots);
    McmcError::require(is_in_range, "the number of shots", shots, "1 to 16,777,216")
}

/// The qubits and the ones of each part of a block, if it has parts and all their counts are exact.
fn exact_parts(block: &Block) -> Option<Vec<(u32, usize)>> {
    let parts = block.rules.parts().iter();
    let exact = parts.map(|part| Some((part.mask, part.count.exact()?)));
    exact
        .collect::<Option<Vec<_>>>()
        .filter(|parts| !parts.is_empty())
}

impl BlockSampler for Simulator {
    fn shots(
        &self,
        block: &Block,
        rng: &mut Stream,
        watch: &Watch,
    ) -> Result<Vec<u32>, SurrogateError> {
        let Circuits {
            mut qaoa,
            angles,
            batches,
        } = self.circuits(block, watch)?;
        let mut shots = Vec::with_capacity(self.shots);
        for batch in batches {
            if watch.stop().is_some() {
                break;
            }
            qaoa = batch.restart(qaoa)?;
            shots.extend(qaoa.state(&angles)?.shots(rng).take(batch.shots));
        }
        Ok(shots)
    }

    fn max_block_size(&self) -> usize {
        MAX_QUBITS
    }

    fn describe(&self) -> String {
        let Self {
            depth,
            mixer,
            evolution,
            thermal,
            evaluations,
            shots,
            density,
        } = self;
        format!(
            "p = {depth}, {mixer:?} {evolution:?} mixer, thermal {thermal}, \
             {evaluations} gradients, {shots} shots, start {density:?}"
        )
    }
}
