//! A statevector simulator for QAOA with XY mixers.
//!
//! A layer is `exp(−iγE)` followed by `exp(−iβH)`, where `H = ½ Σ (XX + YY)` over the mixer's
//! edges. Qubit `i` is bit `i` of a basis state's index. The instruction set (AVX-512, AVX2 or
//! plain) is chosen at run time.
//!
//! ```
//! use isoweight_statevector::{Cost, Mixer, Optimiser, Qaoa, Start};
//!
//! // An antiferromagnetic ring of six spins, three of them up.
//! let ring = (0..6).map(|i| (i, (i + 1) % 6, 1.0));
//! let mut qaoa = Qaoa::new(Cost::ising(0.0, &[0.0; 6], ring)?, &Mixer::Ring)?.start(Start::Weight(3))?;
//! let angles = Optimiser::new(3).optimise(&mut qaoa)?.angles;
//! let probabilities = qaoa.state(&angles)?.probabilities();
//! assert!(probabilities[0b010101] > 0.25);
//! # Ok::<(), isoweight_statevector::CircuitError>(())
//! ```

mod angles;
mod cost;
mod engine;
mod error;
mod mixer;
mod optimise;
mod qaoa;
mod qasm;
mod state;

pub use angles::{Angles, MAX_DEPTH};
pub use cost::{Cost, MAX_QUBITS};
pub use engine::InstructionSet;
pub use error::CircuitError;
pub use mixer::{Evolution, Mixer};
pub use optimise::{Optimiser, Optimum};
pub use qaoa::{Gradient, Objective, Qaoa};
pub use state::{Start, StateVector};
