//! Checks that a kernel samples its target, on targets small enough to list.
//!
//! [`check`] runs the kernel's own code in three ways:
//!
//! 1. **The matrix.** It follows every outcome of every random choice in one step, which gives the
//!    exact [`TransitionMatrix`], and requires that to keep the target and to reach every state.
//!    This works when the kernel draws only through [`Stream::below`], [`Stream::chance`],
//!    [`Stream::accept`] and [`Stream::choose_weighted`], and has at most a few million paths.
//! 2. **The first steps.** It moves 16,384 exact draws by 1 and by 12 steps, and tests that they are
//!    still exact draws.
//! 3. **Long runs.** It runs 512 to 16,384 chains for 512 steps each, and tests the time that they
//!    spend in each state. This is what finds a fault in what a kernel remembers between steps.
//!
//! A kernel that says it is reversible must show detailed balance in the matrix and in the long
//! runs. Every state reached must have the right cached energy. A right kernel fails with a chance
//! under one in a million, whatever the seed.
//!
//! [`Stream::below`]: crate::Stream::below
//! [`Stream::chance`]: crate::Stream::chance
//! [`Stream::accept`]: crate::Stream::accept
//! [`Stream::choose_weighted`]: crate::Stream::choose_weighted

mod betting;
mod check;
mod first_steps;
mod long_runs;
mod matrix;
mod space;

pub use check::Check;
pub use matrix::TransitionMatrix;
use space::{Space, Travels};

use crate::{Kernel, McmcError, Target};

/// The most states that can be checked.
pub const MAX_STATES: usize = 2048;

/// A target whose states can be listed.
pub trait Enumerable: Target {
    /// Every state, each with freshly computed caches; `None` if there are more than `limit`.
    fn states(&self, limit: usize) -> Option<Vec<Self::State>>;

    /// A number that tells the states apart.
    fn key(&self, state: &Self::State) -> u64;
}

/// The strongest evidence that [`check`] found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// The exact transition matrix, and the statistical tests too.
    Matrix,
    /// The statistical tests alone.
    Statistical,
}

/// How a kernel failed, or why it could not be checked. States are named by their keys.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Inexact {
    #[error("the target must have 1 to {MAX_STATES} states of finite energy to be checked")]
    NotEnumerable,
    #[error("the kernel's random choices cannot all be followed, so it has no exact matrix")]
    Opaque,
    #[error(transparent)]
    Refused(#[from] McmcError),
    #[error("the kernel moved to state {key:#b}, which the target does not have")]
    Escaped { key: u64 },
    #[error("state {key:#b} was reached with energy {cached}, but its energy is {actual}")]
    StaleEnergy { key: u64, cached: f64, actual: f64 },
    #[error("state {key:#b} has probability {before:e}, and {after:e} after one step")]
    NotStationary { key: u64, before: f64, after: f64 },
    #[error("state {key:#b} cannot be reached; if that is meant, say so in the kernel's `caveat`")]
    Unreachable { key: u64 },
    #[error("after {steps} steps, exact draws no longer follow the target (p = {p_value:e})")]
    Biased { steps: u64, p_value: f64 },
    #[error("the kernel says that it is reversible, but {evidence}")]
    NotReversible { evidence: String },
    #[error("no case was left to run, so nothing was checked")]
    NothingChecked,
}

/// Checks `kernel` on `target`; see the [module](self) for how, and [`Check`] for more settings.
///
/// # Errors
/// How the kernel is wrong, or why it could not be checked.
pub fn check<T: Enumerable, K: Kernel<T> + ?Sized>(
    target: &T,
    kernel: &K,
    seed: u64,
) -> Result<Evidence, Inexact> {
    Check::new().seed(seed).kernel(target, kernel)
}
