//! The errors of this crate.

use isoweight_mcmc::McmcError;
use isoweight_model::{Model, ModelError};
use isoweight_partition::PartitionError;

/// Why a target, a kernel or a measurement was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum KernelError {
    #[error("β is {beta}; it must be at least 0, and its product with every energy must be finite")]
    BadBeta { beta: f64 },
    #[error("the state has {found} ones but K is {expected}")]
    WrongWeight { found: usize, expected: usize },
    #[error("a block of {size} variables exceeds the limit of {limit}")]
    BlockTooLarge { size: usize, limit: usize },
    #[error("the partitions cover {found} variables but the model has {expected}")]
    PartitionMismatch { found: usize, expected: usize },
    #[error("the proposal was made for other partitions: {reason}")]
    ProposalMismatch { reason: String },
    #[error(
        "a table needs 2, 4, … or 65,536 log-probabilities, none NaN or +∞; {entries} were given"
    )]
    BadTable { entries: usize },
    #[error(
        "at β = {beta} the weights would overflow; use a tethered `TreeHeatBath`, \
         which works with logarithms"
    )]
    TooCold { beta: f64 },
    #[error(
        "some of the model's terms are millions of times larger than the rest, which rounding to \
         16 bits would lose; use `Auto`"
    )]
    HugePenalties,
    #[error(
        "a table of all pairs is made for a sparse model of at most {limit} variables, not \
         {variables}; use `Auto`"
    )]
    TooLargeToTabulate { variables: usize, limit: usize },
    #[error("the overlap had not decayed after {steps} steps of each chain")]
    NoDecay { steps: u64 },
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Partition(#[from] PartitionError),
    #[error(transparent)]
    Mcmc(#[from] McmcError),
}

/// So that a kernel can be made with `?` inside a closure that a runner calls.
impl From<KernelError> for McmcError {
    fn from(error: KernelError) -> Self {
        match error {
            KernelError::Mcmc(inner) => inner,
            other => Self::KernelMismatch {
                reason: other.to_string(),
            },
        }
    }
}

/// Refuses a kernel for a target, for this reason, unless the condition `holds`.
pub(crate) fn fits(holds: bool, reason: &str) -> Result<(), McmcError> {
    if holds {
        Ok(())
    } else {
        Err(McmcError::KernelMismatch {
            reason: reason.to_owned(),
        })
    }
}

/// Refuses a kernel that was made for the model with `fingerprint`, unless `model` is that one.
pub(crate) fn same_model(fingerprint: u64, model: &Model) -> Result<(), McmcError> {
    fits(
        fingerprint == model.fingerprint(),
        "it was made for another model",
    )
}
