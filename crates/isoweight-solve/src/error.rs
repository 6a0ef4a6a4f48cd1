//! The crate's error.

use isoweight_kernels::KernelError;
use isoweight_mcmc::McmcError;
use isoweight_model::ModelError;

/// Why a problem or a solver's settings were refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum SolveError {
    #[error("the matrix is {rows} × {columns}, but there are {items} items")]
    Shape {
        rows: usize,
        columns: usize,
        items: usize,
    },
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Kernel(#[from] KernelError),
    #[error(transparent)]
    Mcmc(#[from] McmcError),
}
