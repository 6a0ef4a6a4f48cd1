//! The errors of this crate.

use std::path::PathBuf;

use isoweight_kernels::KernelError;
use isoweight_made::MadeError;
use isoweight_mcmc::McmcError;
use isoweight_model::ModelError;
use isoweight_partition::PartitionError;
use isoweight_statevector::CircuitError;
use isoweight_store::StoreError;

/// Why a surrogate could not be made, stored or used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum SurrogateError {
    #[error("the surrogate's moves keep the number of ones, so the target needs a fixed K")]
    NoFixedWeight,
    #[error(
        "{what} was made for another model: its fingerprint is {found:016x}, not {expected:016x}"
    )]
    OtherModel {
        what: &'static str,
        found: u64,
        expected: u64,
    },
    #[error("block {block} is missing or does not fit: {reason}")]
    BadBlock { block: usize, reason: String },
    #[error("{path}: {reason}")]
    BadCounts { path: PathBuf, reason: String },
    #[error("the counts of {count} circuits are missing: {names}")]
    MissingCounts { count: usize, names: String },
    /// For a [`BlockSampler`](crate::BlockSampler) of your own.
    #[error("the shots could not be taken: {0}")]
    Sampler(Box<dyn std::error::Error + Send + Sync>),
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Partition(#[from] PartitionError),
    #[error(transparent)]
    Circuit(#[from] CircuitError),
    #[error(transparent)]
    Network(#[from] MadeError),
    #[error(transparent)]
    Kernel(KernelError),
    #[error(transparent)]
    Mcmc(#[from] McmcError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{what} was made for other groups, counts or fixed variables")]
    OtherConstraints { what: &'static str },
}

/// A stop is always `Mcmc(Stopped(_))`, whichever stage met it.
impl From<KernelError> for SurrogateError {
    fn from(error: KernelError) -> Self {
        match error {
            KernelError::Mcmc(inner) => Self::Mcmc(inner),
            other => Self::Kernel(other),
        }
    }
}

/// Refuses `what`, which carries the fingerprint `found`, unless that is the one `expected`.
pub(crate) fn same_model(
    what: &'static str,
    found: u64,
    expected: u64,
) -> Result<(), SurrogateError> {
    if found == expected {
        Ok(())
    } else {
        Err(SurrogateError::OtherModel {
            what,
            found,
            expected,
        })
    }
}
