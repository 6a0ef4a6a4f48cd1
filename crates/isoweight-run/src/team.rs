//! The processes that share a job: one alone, or the ranks of a cluster.
//!
//! Every member makes the same calls in the same order. Whatever may fail on one member alone goes
//! through [`Team::agree`], so that no other is left waiting.

use std::ops::Range;

use isoweight_surrogate::{Plan, Surrogate};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::RunError;

/// A value that can pass between members.
pub(crate) trait Message: Serialize + DeserializeOwned {}

impl<M: Serialize + DeserializeOwned> Message for M {}

pub(crate) struct Trained {
    pub(crate) surrogate: Surrogate,
    pub(crate) blocks_reused: usize,
}

pub(crate) trait Team {
    /// Whether a checkpoint of another plan is passed over, rather than refused. Release 0.1.0
    /// let clusters reuse one name for runs of any length, since it kept only their blocks.
    const PASSES_OVER_OTHER_PLANS: bool;

    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// This member's outcome if all succeeded, and otherwise the first failure.
    fn agree<T>(&self, outcome: Result<T, RunError>) -> Result<T, RunError>;

    /// Every member's value, in order.
    fn share<M: Message>(&self, own: M) -> Result<Vec<M>, RunError>;

    /// Every member's value for the first, and nothing for the others.
    fn gather<M: Message>(&self, own: M) -> Result<Vec<M>, RunError>;

    /// Each member's own among the first one's `parts`.
    fn scatter<M: Message>(&self, parts: Vec<M>) -> Result<M, RunError>;

    fn train(&self, plan: &Plan) -> Result<Trained, RunError>;

    /// Runs `work` on the first member only. All learn if it fails.
    fn on_first<T>(
        &self,
        work: impl FnOnce() -> Result<T, RunError>,
    ) -> Result<Option<T>, RunError> {
        self.agree((self.rank() == 0).then(work).transpose())
    }

    /// The chains of one member. With more members than chains, some have none.
    fn chains_of(&self, rank: usize, chains: usize) -> Range<usize> {
        let start_of = |rank: usize| chains.saturating_mul(rank).div_ceil(self.size());
        start_of(rank)..start_of(rank + 1)
    }
}

pub(crate) struct Alone;

impl Team for Alone {
    const PASSES_OVER_OTHER_PLANS: bool = false;

    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn agree<T>(&self, outcome: Result<T, RunError>) -> Result<T, RunError> {
        outcome
    }

    fn share<M: Message>(&self, own: M) -> Result<Vec<M>, RunError> {
        Ok(vec![own])
    }

    fn gather<M: Message>(&self, own: M) -> Result<Vec<M>, RunError> {
        Ok(vec![own])
    }

    fn scatter<M: Message>(&self, mut parts: Vec<M>) -> Result<M, RunError> {
        parts.pop().ok_or(RunError::RanksDiffer)
    }

    #[cfg(feature = "train")]
    fn train(&self, plan: &Plan) -> Result<Trained, RunError> {
        Ok(Trained {
            blocks_reused: plan.finished_blocks()?.len(),
            surrogate: plan.prepare()?,
        })
    }

    #[cfg(not(feature = "train"))]
    fn train(&self, _: &Plan) -> Result<Trained, RunError> {
        Err(RunError::CannotTrain {
            kernel: crate::KernelName::Paper,
        })
    }
}

#[cfg(feature = "mpi")]
impl Team for isoweight_mpi::Cluster {
    const PASSES_OVER_OTHER_PLANS: bool = true;

    fn rank(&self) -> usize {
        self.rank()
    }

    fn size(&self) -> usize {
        self.size()
    }

    fn agree<T>(&self, outcome: Result<T, RunError>) -> Result<T, RunError> {
        Ok(self.agree(outcome)?)
    }

    fn share<M: Message>(&self, own: M) -> Result<Vec<M>, RunError> {
        Ok(self.share(own)?)
    }

    fn gather<M: Message>(&self, own: M) -> Result<Vec<M>, RunError> {
        Ok(self.gather_at_first(own)?)
    }

    fn scatter<M: Message>(&self, parts: Vec<M>) -> Result<M, RunError> {
        Ok(self.scatter_from_first(parts)?)
    }

    #[cfg(feature = "train")]
    fn train(&self, plan: &Plan) -> Result<Trained, RunError> {
        let found = self.on_first(|| Ok(plan.finished_blocks()?.len()))?;
        Ok(Trained {
            blocks_reused: found.unwrap_or(0),
            surrogate: self.prepare(plan)?,
        })
    }

    #[cfg(not(feature = "train"))]
    fn train(&self, plan: &Plan) -> Result<Trained, RunError> {
        Alone.train(plan)
    }
}
