//! The tuned path for the amplitudes of one weight, which lie in ascending order of their patterns.
//!
//! Partners are no fixed distance apart there, so a *pass* copies them to where they are. It picks
//! a few *active* qubits, and applies gates among them alone. Those gates change neither the other
//! qubits nor the number of active ones. So a *tile* has a row for each pattern of the active
//! qubits with some number of ones, and a lane for each of eight patterns of the others, and a
//! gate turns whole rows into each other.
//!
//! | Module | Job |
//! |---|---|
//! | `layer` | One layer, forwards and backwards. Start here |
//! | `basis` | The patterns, their places and their energies |
//! | `phase` | The cost, as phases |
//! | `plan` | Which gates each pass takes, and which rows they pair |
//! | `sweep`, `tile` | Running the passes, tile by tile |

mod basis;
mod layer;
mod phase;
mod plan;
mod sweep;
mod tile;

pub(crate) use basis::Basis;
pub(crate) use layer::WeightLayer;
