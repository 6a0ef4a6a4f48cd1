//! Ising models and QUBO (quadratic unconstrained binary optimisation) problems.
//!
//! A [`Model`] gives an energy to each state of N two-valued variables. Build one term by term with
//! a [`ModelBuilder`], from a matrix, from a [`Graph`], or at random with [`generate`]. A small one
//! can be [enumerated](Model::enumerate), for exact answers to test a sampler against.
//! [`Constraints`] limit the number of ones, in all and in groups of variables.
//!
//! The energy is `offset + Σ h_i v_i + Σ_{i<j} J_ij v_i v_j`, and low is good. A state is always
//! a slice of bits, 0 or 1. A binary model reads them as they are and a spin model as
//! `s = 2x − 1`, so the *weight* of a state counts its ones or its +1 spins.
//!
//! ```
//! use isoweight_model::{Model, Vartype};
//!
//! let mut builder = Model::builder(Vartype::Binary, 3);
//! builder.linear(0, -1.0).quadratic(0, 1, 2.0).quadratic(1, 2, -0.5);
//! let qubo = builder.build()?;
//! assert_eq!(qubo.energy(&[1, 1, 0])?, 1.0);
//! assert_eq!(qubo.to_vartype(Vartype::Spin).energy(&[1, 1, 0])?, 1.0);
//! # Ok::<(), isoweight_model::ModelError>(())
//! ```

mod bins;
mod builder;
mod constraints;
mod couplings;
mod energy;
mod enumerate;
mod error;
mod fingerprint;
pub mod generate;
mod graph;
mod label;
mod listing;
mod matrix;
mod model;
mod sizes;
mod transform;

#[doc(hidden)]
pub use bins::{Bins, ExactFields, ExactSum};
pub use builder::ModelBuilder;
pub use constraints::{Bound, ConstrainedModel, Constraints, Count, Group, Layout, Sense};
pub use couplings::{Neighbour, Row};
pub use enumerate::{Enumeration, MAX_ENUMERATED_STATES};
pub use error::ModelError;
pub use graph::{Graph, Problem};
pub use label::{FloatLabel, Label};
pub use listing::Listing;
pub use model::{MAX_DENSE_VARIABLES, MAX_VARIABLES, Model, Vartype};
#[doc(hidden)]
pub use sizes::Sizes;
