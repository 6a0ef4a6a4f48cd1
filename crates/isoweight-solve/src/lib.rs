//! The lowest energy of a model, with exactly K ones or with any number, within a budget.
//!
//! There is no penalty to tune and no schedule to set. Every result is feasible, and its energy
//! is recomputed from the model.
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

mod anneal;
mod board;
mod error;
mod population;
mod scale;
mod solver;
mod tabu;
mod task;
mod worker;

pub use board::{Finish, Solution, Solved};
pub use error::SolveError;
pub use solver::{Method, Solver};
pub use task::Task;
