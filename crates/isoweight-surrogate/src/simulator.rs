use isoweight_mcmc::{McmcError, Stream, Watch};
use isoweight_statevector::{
    Angles, Evolution, MAX_QUBITS, Mixer, Objective, Optimiser, Qaoa, Start,
};

use crate::{Block, BlockSampler, SurrogateError};

/// The share of the shots from each of the two further starts.
const SIDE_SHARE: f64 = 0.15;

/// Shots from simulated QAOA. The angles are optimised from a start at the block's density, and
/// two more starts, emptier and fuller, cover the other weights that a chain can meet.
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
    pub(crate) starts: [(Start, usize); 3],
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
        (self.mixer, self.evolution) = (mixer, evolution);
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

    pub(crate) fn circuits(
        &self,
        block: &Block,
        watch: &Watch,
    ) -> Result<Circuits, SurrogateError> {
        McmcError::require(
            (1..=1 << 24).contains(&self.shots),
            "the number of shots",
            self.shots,
            "1 to 16,777,216",
        )?;
        let size = block.variables.len() as f64;
        // Nearer to empty or full than one bit, few shots would have anything to arrange.
        let least = size.recip().min(0.5);
        let density = self
            .density
            .unwrap_or(block.density.clamp(least, 1.0 - least));
        let mut qaoa = Qaoa::new(block.cost()?, &self.mixer)?
            .evolution(self.evolution)
            .start(Start::Biased(density))?;
        let objective = if self.thermal {
            Objective::FreeEnergy(block.beta)
        } else {
            Objective::Energy
        };
        let optimiser = Optimiser::new(self.depth)
            .objective(objective)
            .max_evaluations(self.evaluations);
        let angles = optimiser
            .optimise_while(&mut qaoa, || watch.stop().is_none())?
            .angles;
        let side = (SIDE_SHARE * self.shots as f64) as usize;
        let towards =
            |weight: &usize| (Start::Biased(density.midpoint(*weight as f64 / size)), side);
        let starts = [
            (Start::Biased(density), self.shots - 2 * side),
            towards(block.weights.start()),
            towards(block.weights.end()),
        ];
        Ok(Circuits {
            qaoa,
            angles,
            starts,
        })
    }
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
            starts,
        } = self.circuits(block, watch)?;
        let mut shots = Vec::with_capacity(self.shots);
        for (start, count) in starts.into_iter().take_while(|_| watch.stop().is_none()) {
            qaoa = qaoa.start(start)?;
            shots.extend(qaoa.state(&angles)?.shots(rng).take(count));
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
            "p = {depth}, {mixer:?} {evolution:?} mixer, thermal {thermal}, {evaluations} gradients, {shots} shots, start {density:?}"
        )
    }
}
