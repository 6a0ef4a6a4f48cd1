//! Searches for the lowest energy of an Ising or QUBO (quadratic unconstrained binary optimisation)
//! model, with exactly K ones, counts on groups or no constraint, within a budget of time or of work.
//!
//! There is no penalty to tune and no schedule to set. Every result is feasible, and its energy
//! is recomputed from the model. A [`Solver`] holds the settings, and a [`Task`] poses a familiar
//! problem as a model. Here an 8 × 8 periodic grid is cut into halves across the fewest edges:
//!
//! ```
//! use isoweight_solve::{Solver, Task};
//!
//! let grid = isoweight_model::generate::square_lattice(8, 1.0)?;
//! let task = Task::min_bisection(&grid)?;
//! let solved = Solver::new().sweeps(2000).solve(&task.model, task.weight)?;
//! assert_eq!(task.objective(solved.best().energy), 16.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # How it searches
//!
//! A model with few states has them all listed. Otherwise each thread races several [`Method`]s,
//! and gives its time to those that are paying off. All are heuristics, so only
//! [`Finish::Exhausted`] proves that a result is optimal.

mod allowance;
mod anneal;
mod board;
mod effort;
mod error;
mod gaps;
mod grouped;
mod multilevel;
mod polish;
mod pool;
mod population;
mod race;
mod reduction;
mod regrowth;
mod scale;
mod search;
mod solved;
mod solver;
mod spins;
mod tabu;
mod task;

pub use error::SolveError;
pub use solved::{Finish, Solution, Solved};
pub use solver::{Method, Solver};
pub use task::Task;
