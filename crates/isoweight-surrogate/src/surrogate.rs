//! The trained networks, which are all that is kept of the circuits.

use isoweight_made::{Made, MadeError, Shape};
use isoweight_model::Constraints;
use isoweight_partition::Partitions;
use serde::{Deserialize, Serialize};

use crate::SurrogateError;
use crate::boundary::MeanField;
use crate::made_for::MadeFor;

/// One block's network.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredBlock", into = "StoredBlock")]
#[non_exhaustive]
pub struct TrainedBlock {
    /// The network.
    pub network: Made,
    /// Its loss on held-out shots, in nats; `None` if the block had no usable shots.
    pub validation_loss: Option<f64>,
}

/// A [`TrainedBlock`] as it is stored. The fields' names and order are part of the format.
/// A sighted network has 0 layers.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredBlock {
    bits: usize,
    layers: usize,
    units_per_bit: usize,
    validation_loss: Option<f64>,
    pub(crate) parameters: Vec<f32>,
}

impl StoredBlock {
    /// All of a block but its parameters.
    pub(crate) fn outline(block: &TrainedBlock) -> Self {
        let shape = block.network.shape();
        Self {
            bits: shape.bits(),
            layers: shape.layers(),
            units_per_bit: shape.units_per_bit(),
            validation_loss: block.validation_loss,
            parameters: Vec::new(),
        }
    }

    pub(crate) fn shape(&self) -> Result<Shape, MadeError> {
        match (self.layers, self.units_per_bit) {
            (0, 0) => Shape::sighted(self.bits),
            (layers, units_per_bit) => Shape::new(self.bits, layers, units_per_bit),
        }
    }
}

impl From<TrainedBlock> for StoredBlock {
    fn from(block: TrainedBlock) -> Self {
        Self {
            parameters: block.network.parameters().to_vec(),
            ..Self::outline(&block)
        }
    }
}

impl TryFrom<StoredBlock> for TrainedBlock {
    type Error = MadeError;

    fn try_from(stored: StoredBlock) -> Result<Self, MadeError> {
        Ok(Self {
            network: Made::new(stored.shape()?, stored.parameters)?,
            validation_loss: stored.validation_loss,
        })
    }
}

/// The trained networks of one model's blocks. It gives an exact kernel at any K and β, and an
/// efficient one near those that it was trained for. One that was trained under groups keeps to
/// those groups and their counts.
///
/// ```
/// # #[cfg(feature = "train")] {
/// use isoweight_kernels::Boltzmann;
/// use isoweight_surrogate::{Pipeline, Surrogate};
///
/// let model = isoweight_model::generate::spin_glass(8, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(4))?;
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("glass.surrogate");
/// Pipeline::tuned().block_size(4).prepare(&target)?.save(&path)?;
///
/// // Later, and at another temperature.
/// let colder = Boltzmann::new(&model, 0.8, Some(4))?;
/// let kernel = Surrogate::load(&path, &model)?.kernel(&colder)?;
/// isoweight_mcmc::Sampler::new().steps(100).run(&colder, &kernel)?;
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Surrogate {
    pub(crate) fingerprint: u64,
    pub(crate) made_for: MadeFor,
    pub(crate) tuned: bool,
    pub(crate) field: MeanField,
    partitions: Partitions,
    blocks: Vec<TrainedBlock>,
}

impl Surrogate {
    pub(crate) fn new(
        fingerprint: u64,
        made_for: MadeFor,
        tuned: bool,
        partitions: Partitions,
        field: MeanField,
        blocks: Vec<TrainedBlock>,
    ) -> Result<Self, SurrogateError> {
        check_sizes(&partitions, &blocks)?;
        Ok(Self {
            fingerprint,
            made_for,
            tuned,
            field,
            partitions,
            blocks,
        })
    }

    /// The partitions.
    pub fn partitions(&self) -> &Partitions {
        &self.partitions
    }

    /// The constraints that it was trained under, if they were more than one K.
    pub fn constraints(&self) -> Option<&Constraints> {
        self.made_for.constraints.as_ref()
    }

    /// Each block's network.
    pub fn blocks(&self) -> &[TrainedBlock] {
        &self.blocks
    }

    /// Whether it came from [`Pipeline::tuned`](crate::Pipeline::tuned).
    pub fn is_tuned(&self) -> bool {
        self.tuned
    }

    /// A hash of all its networks, to tell it from other surrogates of the same model.
    pub fn checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        for block in &self.blocks {
            let parameters = block.network.parameters().iter();
            let bytes: Vec<u8> = parameters
                .flat_map(|parameter| parameter.to_le_bytes())
                .collect();
            hasher.update(&bytes);
        }
        hasher.finalize()
    }
}

/// Requires one network for each block, of that block's size.
fn check_sizes(partitions: &Partitions, trained: &[TrainedBlock]) -> Result<(), SurrogateError> {
    let sizes: Vec<usize> = partitions.blocks().map(<[usize]>::len).collect();
    for block in 0..sizes.len().max(trained.len()) {
        // Neither a block nor a network is ever empty, so 0 can stand for a missing one.
        let wanted = sizes.get(block).copied().unwrap_or(0);
        let given = trained
            .get(block)
            .map_or(0, |trained| trained.network.shape().bits());
        if wanted != given {
            let reason = format!("it has {wanted} variables and a network of {given}");
            return Err(SurrogateError::BadBlock { block, reason });
        }
    }
    Ok(())
}
