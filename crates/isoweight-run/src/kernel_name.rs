use std::fmt;
use std::str::FromStr;

use isoweight_partition::BlockRule;
use serde::{Deserialize, Serialize};

use crate::RunError;

/// The kernels that can be asked for by name.
///
/// ```
/// use isoweight_run::KernelName;
///
/// assert_eq!("kawasaki-local".parse::<KernelName>()?, KernelName::KawasakiLocal);
/// # Ok::<(), isoweight_run::RunError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum KernelName {
    /// QAOA and conditional MADE, as published.
    Paper,
    /// The same idea, tuned for sampling.
    Surrogate,
    /// Swaps of any one with any zero.
    Kawasaki,
    /// Swaps along couplings.
    KawasakiLocal,
    /// The classical control: each block's own Boltzmann law.
    BlockBoltzmann,
    /// The fastest exact kernel for the target. A step is about a sweep.
    Auto,
    /// The classical control that sees its boundary: each block's exact law, given the rest.
    BlockHeatBath,
    /// [`Surrogate`](Self::Surrogate), trained on exact Boltzmann draws instead of circuits' shots.
    ClassicalSurrogate,
}

impl KernelName {
    pub(crate) const ALL: [Self; 8] = [
        Self::Paper,
        Self::Surrogate,
        Self::Kawasaki,
        Self::KawasakiLocal,
        Self::BlockBoltzmann,
        Self::Auto,
        Self::BlockHeatBath,
        Self::ClassicalSurrogate,
    ];

    /// Every name.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter()
    }

    /// The name as a flag spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Surrogate => "surrogate",
            Self::Kawasaki => "kawasaki",
            Self::KawasakiLocal => "kawasaki-local",
            Self::BlockBoltzmann => "block-boltzmann",
            Self::Auto => "auto",
            Self::BlockHeatBath => "block-heat-bath",
            Self::ClassicalSurrogate => "classical-surrogate",
        }
    }

    /// One line on what the kernel is.
    pub fn description(self) -> &'static str {
        match self {
            Self::Paper => "QAOA and conditional MADE, as published",
            Self::Surrogate => "The same idea, tuned for sampling",
            Self::Kawasaki => "Swaps of any one with any zero",
            Self::KawasakiLocal => "Swaps along couplings",
            Self::BlockBoltzmann => "The classical control: each block's own Boltzmann law",
            Self::Auto => "The fastest exact kernel for this model and β; a step is about a sweep",
            Self::BlockHeatBath => "A control: each block's exact law, given the rest",
            Self::ClassicalSurrogate => {
                "A control: surrogate, with exact draws in place of circuits"
            }
        }
    }

    pub(crate) fn has_surrogate(self) -> bool {
        matches!(
            self,
            Self::Paper | Self::Surrogate | Self::ClassicalSurrogate
        )
    }

    /// The rule for its blocks unless another is asked for; `None` if it has no blocks.
    pub(crate) fn usual_block_rule(self) -> Option<BlockRule> {
        match self {
            Self::Paper | Self::BlockBoltzmann => Some(BlockRule::Connected),
            Self::Surrogate | Self::ClassicalSurrogate | Self::BlockHeatBath => {
                Some(BlockRule::Auto)
            }
            Self::Kawasaki | Self::KawasakiLocal | Self::Auto => None,
        }
    }
}

impl fmt::Display for KernelName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for KernelName {
    type Err = RunError;

    fn from_str(name: &str) -> Result<Self, RunError> {
        let known = Self::all().find(|known| known.as_str() == name);
        known.ok_or_else(|| RunError::UnknownKernel {
            name: name.to_owned(),
        })
    }
}
