//! The tuned path, which the tests hold against dense matrices.
//!
//! Amplitudes are stored in *cells* of eight, so the three lowest qubits select a SIMD *lane* and
//! the others a cell. A *tile* is a set of cells small enough for the cache. A layer is applied in
//! a few *passes*, each of which does all the gates it can on one tile before the next.
//!
//! | Modules | Job |
//! |---|---|
//! | `layer` | One layer, forwards and backwards. Start here |
//! | `phase`, `diagonal`, `table` | The cost, as phases and as energies |
//! | `gate`, `rotation` | A mixer's term: which amplitudes it pairs, and what it does to them |
//! | `chebyshev` | The exact mixer |
//! | `schedule`, `tiling`, `prefetch` | The order of the work, chosen for the cache |
//! | `cell`, `lanes`, `instructions` | Vector arithmetic |
//! | `weight` | The same layer on the amplitudes of one weight alone |

mod cell;
mod chebyshev;
mod diagonal;
mod gate;
mod instructions;
mod lanes;
mod layer;
mod phase;
mod prefetch;
mod rotation;
mod schedule;
mod table;
mod tiling;
mod weight;

pub(crate) use cell::{Cell, cell_count};
pub(crate) use diagonal::Diagonal;
pub use instructions::InstructionSet;
pub(crate) use lanes::LANES;
pub(crate) use layer::{Derivatives, Layer};
pub(crate) use weight::{Basis, WeightLayer};
