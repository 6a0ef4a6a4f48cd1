use isoweight_made::{Made, MadeError, Shape};
use isoweight_partition::Partitions;
use serde::{Deserialize, Serialize};

use crate::SurrogateError;
use crate::block::MeanField;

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

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredBlock {
    bits: usize,
    layers: usize,
    units_per_bit: usize,
    validation_loss: Option<f64>,
    pub(crate) parameters: Vec<f32>,
}

impl From<TrainedBlock> for StoredBlock {
    fn from(
        TrainedBlock {
            network,
            validation_loss,
        }: TrainedBlock,
    ) -> Self {
        let (shape, parameters) = (network.shape(), network.parameters().to_vec());
        Self {
            bits: shape.bits(),
            layers: shape.layers(),
            units_per_bit: shape.units_per_bit(),
            validation_loss,
            parameters,
        }
    }
}

impl TryFrom<StoredBlock> for TrainedBlock {
    type Error = MadeError;

    fn try_from(stored: StoredBlock) -> Result<Self, MadeError> {
        let network = Made::new(
            Shape::new(stored.bits, stored.layers, stored.units_per_bit)?,
            stored.parameters,
        )?;
        Ok(Self {
            network,
            validation_loss: stored.validation_loss,
        })
    }
}

/// The trained networks of one model's blocks. It gives an exact kernel at any K and β, and an
/// efficient one near those that it was trained for.
#[derive(Debug, Clone, PartialEq)]
pub struct Surrogate {
    pub(crate) fingerprint: u64,
    pub(crate) tuned: bool,
    pub(crate) field: MeanField,
    partitions: Partitions,
    blocks: Vec<TrainedBlock>,
}

impl Surrogate {
    pub(crate) fn new(
        fingerprint: u64,
        tuned: bool,
        partitions: Partitions,
        field: MeanField,
        blocks: Vec<TrainedBlock>,
    ) -> Result<Self, SurrogateError> {
        let wanted: Vec<usize> = partitions.blocks().map(<[usize]>::len).collect();
        let given: Vec<usize> = blocks
            .iter()
            .map(|block| block.network.shape().bits())
            .collect();
        if let Some(block) =
            (0..wanted.len().max(given.len())).find(|&block| wanted.get(block) != given.get(block))
        {
            let [wanted, given] =
                [wanted, given].map(|sizes| sizes.get(block).copied().unwrap_or(0));
            return Err(SurrogateError::BadBlock {
                block,
                reason: format!("it has {wanted} variables and a network of {given}"),
            });
        }
        Ok(Self {
            fingerprint,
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
        let parameters = self
            .blocks
            .iter()
            .flat_map(|block| block.network.parameters());
        crc32fast::hash(
            &parameters
                .flat_map(|parameter| parameter.to_le_bytes())
                .collect::<Vec<_>>(),
        )
    }
}
