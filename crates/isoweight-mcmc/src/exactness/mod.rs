//! Checks that a kernel samples its target, on targets small enough to list.
//!
//! [`check`] runs the kernel's own code in two ways:
//!
//! 1. It follows every outcome of every random choice in one step, which gives the exact
//!    [`TransitionMatrix`], and requires that to keep the target and to reach every state. This
//!    works when the kernel draws only through [`Stream::below`], [`Stream::chance`] and
//!    [`Stream::accept`], and has at most a few million paths.
//! 2. It starts many chains from exact draws, moves them, and tests that they are still exact draws.
//!    A right kernel fails this with a probability under one in a million, whatever the seed.
//!
//! [`Stream::below`]: crate::Stream::below
//! [`Stream::chance`]: crate::Stream::chance
//! [`Stream::accept`]: crate::Stream::accept

mod matrix;
mod space;
mod statistical;

pub use matrix::TransitionMatrix;
use space::Space;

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
    /// The exact transition matrix, and the statistical test too.
    Matrix,
    /// The statistical test alone.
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
}

/// Checks `kernel` on `target`; see the [module](self) for how.
pub fn check<T: Enumerable, K: Kernel<T> + ?Sized>(
    target: &T,
    kernel: &K,
    seed: u64,
) -> Result<Evidence, Inexact> {
    kernel.check(target)?;
    let space = Space::of(target)?;
    // Where probabilities underflow, a path that exists may look as if it did not.
    let must_connect =
        |log_range: f64| kernel.caveat(target).is_none() && space.log_range() < log_range;
    let evidence = match TransitionMatrix::over(&space, kernel) {
        Ok(matrix) => {
            matrix.check_stationary()?;
            if must_connect(30.0) {
                space.check_connected(|from, to| matrix.probability(from, to) > 0.0)?;
            }
            Evidence::Matrix
        }
        Err(Inexact::Opaque) => Evidence::Statistical,
        Err(other) => return Err(other),
    };
    let seen = statistical::test(&space, kernel, seed)?;
    if evidence == Evidence::Statistical && space.all_likely() && must_connect(f64::INFINITY) {
        space
            .check_connected(|from, to| seen.contains(&(from, to)) || seen.contains(&(to, from)))?;
    }
    Ok(evidence)
}
