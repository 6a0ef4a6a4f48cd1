//! Exact sampling and optimisation of Ising and QUBO models with exactly K ones, or with counts on
//! groups of variables.
//!
//! This is the method of Kawamata, Nakano and Fujii (arXiv 2604.20701), in which neural surrogates
//! of small QAOA circuits propose the moves of a Markov chain, beside the fastest classical kernels
//! that we know.
//!
//! ```
//! # #[cfg(feature = "train")] {
//! use isoweight::prelude::*;
//!
//! let model = generate::spin_glass(24, 3, 0)?;
//! let target = Boltzmann::new(&model, 0.5, Some(12))?; // β = 0.5, and exactly 12 ones
//!
//! // The paper's method: blocks, circuits, networks, and then chains.
//! let surrogate = Pipeline::paper().block_size(12).prepare(&target)?;
//! let kernel = surrogate.kernel(&target)?;
//! let (run, draws) = Sampler::new().steps(20_000).thin(10).collect(&target, &kernel, |s| s.bits().to_vec())?;
//! println!("{:?}, with an effective sample size of {:.0}", draws[0][0], run.summary()?.ess_bulk);
//!
//! // Draws with nothing to tune, worth 1,000 independent ones.
//! let sampled = SampleJob::new(&target).ess(1000).run()?;
//! assert!(sampled.report.warnings.is_empty());
//!
//! // The fastest kernel for this target, and the lowest energy.
//! let fast = Sampler::new().run(&target, &Auto::new(&target)?)?;
//! let solved = Solver::new().sweeps(1000).solve(&model, Some(12))?;
//! assert!(solved.best().energy < fast.mean_energy().unwrap());
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Feature | |
//! |---|---|
//! | `train` (default) | Trains networks, on burn. Without it, saved surrogates still sample. |
//! | `flex` | Trains on burn-flex instead of burn-ndarray. |
//! | `mpi` | Spreads work over MPI ranks. Needs a system MPI and libclang. |

pub use isoweight_formats as formats;
pub use isoweight_kernels as kernels;
pub use isoweight_made as made;
pub use isoweight_mcmc as mcmc;
pub use isoweight_model as model;
#[cfg(feature = "mpi")]
pub use isoweight_mpi as mpi;
pub use isoweight_partition as partition;
pub use isoweight_run as run;
pub use isoweight_select as select;
pub use isoweight_solve as solve;
pub use isoweight_statevector as statevector;
pub use isoweight_store as store;
pub use isoweight_surrogate as surrogate;
pub use {nalgebra, rand};

/// What most programs need.
pub mod prelude {
    pub use crate::formats::ModelReader;
    pub use crate::kernels::{
        Auto, BlockBoltzmann, BlockKernel, BlockProposal, Boltzmann, Flips, GlobalKawasaki,
        LocalKawasaki, Pull, Scan, SingleFlip, State, Suite, Tether, TetheredTrees, TreeHeatBath,
    };
    pub use crate::mcmc::exactness::{self, Enumerable};
    pub use crate::mcmc::tempering::ReplicaExchange;
    pub use crate::mcmc::{
        Candidate, Control, Cycle, Kernel, KernelWithMemory, McmcError, Memory, Metropolis,
        Mixture, Move, Proposal, Repeat, Replace, Sampler, Stream, Tally, Target, WithMemory,
    };
    pub use crate::model::{
        ConstrainedModel, Constraints, Graph, Model, Problem, Vartype, generate,
    };
    pub use crate::partition::Partitioner;
    pub use crate::run::SampleJob;
    pub use crate::solve::{Solver, Task};
    pub use crate::surrogate::{Pipeline, Surrogate};
}
