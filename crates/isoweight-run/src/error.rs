use std::path::PathBuf;

use isoweight_kernels::KernelError;
use isoweight_mcmc::McmcError;
use isoweight_partition::PartitionError;
use isoweight_store::StoreError;
use isoweight_surrogate::SurrogateError;

use crate::KernelName;

/// Why a job was refused or failed. Messages name each setting by its usual flag.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum RunError {
    #[error("there is no kernel {name:?}; the kernels are {}", KernelName::ALL.map(KernelName::as_str).join(", "))]
    UnknownKernel { name: String },
    #[error("--kernel {kernel} has no surrogate to save or load")]
    NoSurrogate { kernel: KernelName },
    #[error(
        "--kernel {kernel} keeps the number of ones, so it needs --k; --kernel auto also samples \
         with no constraint"
    )]
    NeedsWeight { kernel: KernelName },
    #[error(
        "--kernel {kernel} needs a saved surrogate, since this build lacks the feature `train`"
    )]
    CannotTrain { kernel: KernelName },
    #[error("the checkpoint is already at step {reached}, past --steps {steps}")]
    PastSteps { reached: u64, steps: u64 },
    #[error("{path} is the input, and would be overwritten")]
    OutputIsInput { path: PathBuf },
    #[error("{path} is named for two outputs, and one would overwrite the other")]
    OutputTwice { path: PathBuf },
    #[error("the ranks' chains do not fit together; every rank must run the same job")]
    RanksDiffer,
    #[error(transparent)]
    Kernel(#[from] KernelError),
    #[error(transparent)]
    Mcmc(#[from] McmcError),
    #[error(transparent)]
    Partition(#[from] PartitionError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Surrogate(#[from] SurrogateError),
    #[error("--ess and --steps both say how long to run; give one, and bound --ess with --seconds")]
    EssWithSteps,
    #[error("--ess runs in one process, not on {ranks} ranks; give a cluster --steps")]
    EssOnCluster { ranks: usize },
    #[error(
        "{draws} draws of {variables} variables exceed the 1 GiB that a job may hold; \
         give --ess, fewer --steps or a larger --thin"
    )]
    TooManyToHold { draws: u64, variables: usize },
    #[error("a job that resumes cannot hold its earlier draws; give --ess, or no --checkpoint")]
    HoldsWithCheckpoint,
    #[cfg(feature = "mpi")]
    #[error(transparent)]
    Cluster(#[from] isoweight_mpi::ClusterError),
}
