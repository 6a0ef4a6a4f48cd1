use std::fmt;
use std::str::FromStr;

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
}

impl KernelName {
    pub(crate) const ALL: [Self; 6] = [
        Self::Paper,
        Self::Surrogate,
        Self::Kawasaki,
        Self::KawasakiLocal,
        Self::BlockBoltzmann,
        Self::Auto,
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
        }
    }

    pub(crate) fn has_surrogate(self) -> bool {
        matches!(self, Self::Paper | Self::Surrogate)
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
