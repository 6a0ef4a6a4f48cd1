//! The ways to choose which variables share a block.

use std::fmt;
use std::str::FromStr;

use isoweight_model::Model;
use rand::Rng;

use crate::PartitionError;
use crate::blocks::Partition;
use crate::deal::{scatter, stratify};
use crate::grow::grow;

/// Which variables share a block.
///
/// A block keeps its number of ones. Where couplings matter most, it should hold them. Where fields
/// do, it should hold both good places and bad, or its ones have nowhere to go.
///
/// ```
/// use isoweight_partition::{BlockRule, Partitioner};
/// use rand::SeedableRng;
///
/// let model = isoweight_model::generate::spin_glass(256, 3, 0)?;
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
/// let scattered = Partitioner::block_size(16).rule(BlockRule::Scattered);
/// assert!(scattered.partition(&model, &mut rng)?.kept_coupling(&model) < 0.2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum BlockRule {
    /// Grown along the strongest couplings, as in the paper.
    Connected,
    /// At random.
    Scattered,
    /// Connected in the first partition, scattered in the second, and so on in turn.
    Mixed,
    /// The variables are ranked by their fields, and each block gets one from every stretch of
    /// that ranking.
    Stratified,
    /// Connected, with each partition drawn to the couplings that the one before it has cut.
    Interlocking,
    /// Interlocking or stratified, whichever suits the model.
    Auto,
}

impl BlockRule {
    const ALL: [Self; 6] = [
        Self::Connected,
        Self::Scattered,
        Self::Mixed,
        Self::Stratified,
        Self::Interlocking,
        Self::Auto,
    ];

    /// Every rule.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter()
    }

    /// The name as a flag spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Connected => "connected",
            Self::Scattered => "scattered",
            Self::Mixed => "mixed",
            Self::Stratified => "stratified",
            Self::Interlocking => "interlocking",
            Self::Auto => "auto",
        }
    }

    /// The partition that follows `earlier`. [`Auto`](Self::Auto) must have been settled.
    pub(crate) fn make(
        self,
        earlier: &[Partition],
        model: &Model,
        gaps: &[f64],
        sizes: &[usize],
        rng: &mut impl Rng,
    ) -> Partition {
        match self {
            Self::Stratified => stratify(gaps, sizes, rng),
            Self::Scattered => scatter(sizes, rng),
            Self::Mixed if earlier.len() % 2 == 1 => scatter(sizes, rng),
            Self::Connected | Self::Mixed => grow(model, sizes, None, rng),
            Self::Interlocking | Self::Auto => grow(model, sizes, earlier.last(), rng),
        }
    }
}

impl fmt::Display for BlockRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for BlockRule {
    type Err = PartitionError;

    fn from_str(name: &str) -> Result<Self, PartitionError> {
        let known = Self::all().find(|rule| rule.as_str() == name);
        known.ok_or_else(|| PartitionError::UnknownRule {
            name: name.to_owned(),
        })
    }
}
