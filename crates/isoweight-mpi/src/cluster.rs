use std::fmt::Display;

use mpi::Threading;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::traits::{Communicator, CommunicatorCollectives};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Why work on a cluster ended. Every rank gets the same error.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum ClusterError {
    #[error("MPI was already started in this process")]
    AlreadyStarted,
    #[error("rank {rank}: {message}")]
    Rank { rank: usize, message: String },
    #[error("the ranks' results exceed the limit of 2 GiB in one exchange")]
    TooLarge,
    #[error("the ranks stopped at different steps, so their chains cannot be joined")]
    OutOfStep,
}

/// This process's place among the ranks. All ranks must make the same calls in the same order,
/// from the thread that joined.
pub struct Cluster {
    universe: Universe,
}

impl Cluster {
    /// Starts MPI, which ends when the cluster is dropped. Without `mpirun` there is one rank.
    pub fn join() -> Result<Self, ClusterError> {
        let (universe, _) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or(ClusterError::AlreadyStarted)?;
        Ok(Self { universe })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.universe.world().rank() as usize
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.universe.world().size() as usize
    }

    /// Passes on this rank's outcome if every rank succeeded, and otherwise the first failure. Put
    /// any step that may fail on one rank alone through this, so that the others do not wait for ever.
    pub fn agree<T>(&self, outcome: Result<T, impl Display>) -> Result<T, ClusterError> {
        self.gather(outcome.as_ref().map(|_| ()))?;
        outcome.map_err(|error| ClusterError::Rank {
            rank: self.rank(),
            message: error.to_string(),
        })
    }

    /// Every rank's value, in order, or the first failure.
    pub(crate) fn gather<T: Serialize + DeserializeOwned>(
        &self,
        outcome: Result<T, impl Display>,
    ) -> Result<Vec<T>, ClusterError> {
        // What cannot be encoded goes as no bytes, which every rank then fails to decode.
        let own =
            postcard::to_stdvec(&outcome.map_err(|error| format!("{error:#}"))).unwrap_or_default();
        let (world, mut lengths) = (self.universe.world(), vec![0_u64; self.size()]);
        world.all_gather_into(&(own.len() as u64), &mut lengths[..]);
        let total =
            i32::try_from(lengths.iter().sum::<u64>()).map_err(|_| ClusterError::TooLarge)?;
        let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
        let starts: Vec<i32> = counts
            .iter()
            .scan(0, |end, count| Some(std::mem::replace(end, *end + count)))
            .collect();
        let mut all = vec![0_u8; total as usize];
        world.all_gather_varcount_into(
            &own[..],
            &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
        );
        let decode = |rank: usize| {
            let sent = postcard::from_bytes(&all[starts[rank] as usize..][..counts[rank] as usize]);
            sent.unwrap_or_else(|error| Err(error.to_string()))
                .map_err(|message| ClusterError::Rank { rank, message })
        };
        (0..self.size()).map(decode).collect()
    }
}

/// A rank that panics takes the job down, since the others would wait for it.
impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.universe.world().abort(1);
        }
    }
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Cluster(rank {} of {})", self.rank(), self.size())
    }
}
