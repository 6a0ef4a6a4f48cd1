//! A statevector simulator for the quantum approximate optimisation algorithm (QAOA), with mixers
//! that keep the number of ones.
//!
//! It gives a circuit's final state, measurements of it, exact gradients, good angles, and the
//! circuit as OpenQASM. It needs no other part of isoweight.
//!
//! ```
//! use isoweight_statevector::{Cost, Mixer, Optimiser, Qaoa, Start};
//!
//! // An antiferromagnetic ring of six spins, three of them up.
//! let ring = (0..6).map(|i| (i, (i + 1) % 6, 1.0));
//! let cost = Cost::ising(0.0, &[0.0; 6], ring)?;
//! let mut qaoa = Qaoa::new(cost, &Mixer::Ring)?.start(Start::Weight(3))?;
//!
//! // Three layers are enough to favour the alternating states.
//! let angles = Optimiser::new(3).optimise(&mut qaoa)?.angles;
//! let probabilities = qaoa.state(&angles)?.probabilities();
//! assert!(probabilities[0b010101] > 0.25);
//! # Ok::<(), isoweight_statevector::CircuitError>(())
//! ```
//!
//! # The circuit
//!
//! A circuit prepares a [`Start`] state and applies some layers, each with its own two
//! [`Angles`]. A layer is `exp(−iγE)`, where `E` is the [`Cost`], followed by `exp(−iβH)`, where
//! `H` is the [`Mixer`]. An XY mixer is `H = ½ Σ (XX + YY)` over the edges of a graph. Each of its
//! terms exchanges `|01⟩` and `|10⟩`, so the number of ones, called the *weight*, never changes.
//! [`Qaoa`] holds every amplitude. [`WeightQaoa`] holds those of one weight, and takes more qubits.
//!
//! Qubit `i` is bit `i` of a basis state's index. The instruction set (AVX-512, AVX2 or plain) is
//! chosen at run time.
//!
//! # References
//!
//! - QAOA: Farhi, Goldstone and Gutmann, *A Quantum Approximate Optimization Algorithm*,
//!   arXiv 1411.4028.
//! - XY mixers: Wang, Rubin, Dominy and Rieffel, arXiv 1904.09314.
//! - The conventions used here: Kawamata, Nakano and Fujii, arXiv 2604.20701, section II A.

mod angles;
mod cost;
mod dicke;
mod engine;
mod error;
mod limits;
mod mixer;
mod objective;
mod optimise;
mod qaoa;
mod qasm;
mod shots;
mod start;
mod state;
mod weight_qaoa;
mod weight_size;
mod weight_state;

pub use angles::Angles;
pub use cost::Cost;
pub use engine::InstructionSet;
pub use error::CircuitError;
pub use limits::{MAX_DEPTH, MAX_QUBITS, MAX_WEIGHT_BYTES, MAX_WEIGHT_QUBITS};
pub use mixer::{Evolution, Mixer};
pub use objective::{Gradient, Objective};
pub use optimise::{Optimiser, Optimum};
pub use qaoa::Qaoa;
pub use start::Start;
pub use state::StateVector;
pub use weight_qaoa::WeightQaoa;
pub use weight_size::WeightSize;
pub use weight_state::WeightState;
