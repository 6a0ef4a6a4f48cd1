//! The groups that a surrogate or a set of circuits was made for.

use isoweight_model::{ConstrainedModel, Constraints, Model};
use isoweight_partition::Partitions;

use crate::SurrogateError;

/// Something that was made with no groups suits any target, since a move that would break a group
/// is rejected. Something made for groups suits only those.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MadeFor {
    /// As stated, or `None` if there were no groups.
    pub(crate) constraints: Option<Constraints>,
    layout_fingerprint: Option<u64>,
}

impl MadeFor {
    pub(crate) fn of(problem: &ConstrainedModel) -> Self {
        Self {
            constraints: problem.layout().map(|_| problem.constraints().clone()),
            layout_fingerprint: problem.layout_fingerprint(),
        }
    }

    /// Checks the constraints and the partitions that a file holds.
    pub(crate) fn read(
        model: &Model,
        constraints: Option<Constraints>,
        partitions: Vec<Vec<Vec<usize>>>,
    ) -> Result<(Self, Partitions), SurrogateError> {
        let problem = model.subject_to(constraints.unwrap_or_default())?;
        Ok((
            Self::of(&problem),
            Partitions::for_problem(&problem, partitions)?,
        ))
    }

    /// Only groups need version 2 of a format, so release 0.1.0 can still read the other files.
    pub(crate) fn format_version(&self) -> u32 {
        if self.constraints.is_some() { 2 } else { 1 }
    }

    /// Refuses `what` unless it suits the groups that have this fingerprint.
    pub(crate) fn require(
        &self,
        what: &'static str,
        wanted: Option<u64>,
    ) -> Result<(), SurrogateError> {
        if self.layout_fingerprint.is_none() || self.layout_fingerprint == wanted {
            Ok(())
        } else {
            Err(SurrogateError::OtherConstraints { what })
        }
    }
}
