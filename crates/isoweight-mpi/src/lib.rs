//! Spreads a surrogate's blocks and a run's chains over MPI ranks. For a seed, the results are
//! those of one process, whatever the number of ranks.
//!
//! The crate is empty without its feature `link`, which the facade's feature `mpi` turns on.
//!
//! ```
//! # #[cfg(feature = "link")] {
//! let cluster = isoweight_mpi::Cluster::join()?;
//! let outcome = cluster.agree(if cluster.rank() < 1000 { Ok(7) } else { Err("too many ranks") });
//! assert_eq!(outcome?, 7);
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![cfg(feature = "link")]

mod cluster;
mod exchange;
#[cfg(feature = "train")]
mod prepare;
mod sample;

pub use cluster::{Cluster, ClusterError};
