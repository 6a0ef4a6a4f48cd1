use std::fmt::{self, Display};
use std::thread::{self, ThreadId};

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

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
    #[error("this MPI allows no threads in a process; one with MPI_THREAD_FUNNELED is needed")]
    NoThreads,
    #[error("the cluster was used from another thread than the one that joined it")]
    WrongThread,
}

/// This process's place among the ranks. All ranks must make the same calls in the same order,
/// from the thread that joined.
pub struct Cluster {
    universe: Universe,
    joining_thread: ThreadId,
    rank: usize,
    size: usize,
}

impl Cluster {
    /// Starts MPI, which ends when the cluster is dropped. Without `mpirun` there is one rank.
    ///
    /// # Errors
    /// If MPI has been started before, or allows no threads.
    pub fn join() -> Result<Self, ClusterError> {
        // Other threads move the chains but never call MPI, which is what "funneled" allows. An
        // implementation may grant less than it is asked for, and says so only here.
        let (universe, granted) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or(ClusterError::AlreadyStarted)?;
        if granted < Threading::Funneled {
            return Err(ClusterError::NoThreads);
        }
        let world = universe.world();
        Ok(Self {
            joining_thread: thread::current().id(),
            rank: world.rank() as usize,
            size: world.size() as usize,
            universe,
        })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Passes on this rank's outcome if every rank succeeded, and otherwise the first failure. Put
    /// any step that may fail on one rank alone through this, so that the others do not wait for ever.
    ///
    /// # Errors
    /// [`ClusterError::Rank`], with the message of the first rank that failed.
    pub fn agree<T>(&self, outcome: Result<T, impl Display>) -> Result<T, ClusterError> {
        self.share_outcomes(outcome.as_ref().map(|_| ()))?;
        outcome.map_err(|error| ClusterError::Rank {
            rank: self.rank,
            message: error.to_string(),
        })
    }

    /// All the ranks, for the one thread that may speak to them.
    pub(crate) fn world(&self) -> Result<SimpleCommunicator, ClusterError> {
        if thread::current().id() != self.joining_thread {
            return Err(ClusterError::WrongThread);
        }
        Ok(self.universe.world())
    }
}

/// A rank that panics takes the job down, since the others would wait for it.
impl Drop for Cluster {
    fn drop(&mut self) {
        if thread::panicking() {
            self.universe.world().abort(1);
        }
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Cluster(rank {} of {})", self.rank, self.size)
    }
}
