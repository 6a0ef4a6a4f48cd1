//! Counts on groups of variables.
//!
//! A user states [`Constraints`]. They are checked and simplified once (`nesting.rs`, then
//! `tighten.rs`) into a [`Layout`], which is what samplers and solvers consult. A
//! [`ConstrainedModel`] holds the model, the rules as stated and their layout.

mod combine;
mod constrained;
mod count;
mod layout;
mod nesting;
mod reach;
mod rules;
mod start;
mod states;
mod tighten;
mod volume;

pub use constrained::{ConstrainedModel, Sense};
pub use count::Count;
pub use layout::{Bound, Layout};
pub use rules::{Constraints, Group};
