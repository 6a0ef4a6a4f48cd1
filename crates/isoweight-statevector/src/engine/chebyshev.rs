//! The exact mixer. With `r ≥ ‖H‖`, the Jacobi–Anger expansion gives
//! `exp(−iβH) = Σ_k (2 − δ_k0) · J_k(βr) · U_k`, where `U_k = (−i)^k · T_k(H/r)` obeys
//! `U_{k+1} = U_{k−1} − 2i(H/r)·U_k`.

use pulp::Arch;

use super::cell::{Cell, LANES};
use super::gate::{Gate, accumulate};

/// The series grows with the angle.
pub(crate) const MAX_EXACT_ANGLE: f64 = 100.0;

#[derive(Debug, Clone)]
pub(super) struct ExactMixer {
    gates: Vec<Gate>,
    radius: f64,
    terms: [Vec<Cell>; 2],
}

impl ExactMixer {
    pub(super) fn new(terms: &[usize], qubits: usize) -> Self {
        // A row of H counts the edges that its state cuts: at most n²/4 unless edges repeat.
        let mut sorted = terms.to_vec();
        sorted.sort_unstable();
        let repeats = sorted
            .chunk_by(|a, b| a == b)
            .map(<[usize]>::len)
            .max()
            .unwrap_or(0);
        let radius = terms
            .len()
            .min(repeats * (qubits * qubits / 4).max(qubits))
            .max(1) as f64;
        Self {
            gates: terms.iter().copied().map(Gate::new).collect(),
            radius,
            terms: Default::default(),
        }
    }

    pub(super) fn evolve(&mut self, arch: Arch, angle: f64, state: &mut [Cell]) {
        let argument = angle * self.radius;
        let [latest, earlier] = &mut self.terms;
        state.clone_into(latest);
        reset(earlier, state.len());
        state.fill(Cell::default());
        for order in 0.. {
            let doubling = if order == 0 { 1.0 } else { 2.0 };
            let coefficient = doubling * libm::jn(order, argument);
            if f64::from(order) > argument.abs() && coefficient.abs() < 1e-16 {
                break;
            }
            for (sum, term) in state.iter_mut().zip(latest.iter()) {
                for lane in 0..LANES {
                    sum.re[lane] += coefficient * term.re[lane];
                    sum.im[lane] += coefficient * term.im[lane];
                }
            }
            accumulate(arch, &self.gates, doubling / self.radius, latest, earlier);
            std::mem::swap(latest, earlier);
        }
    }

    /// `Im⟨adjoint|H|state⟩`, which is `Re⟨adjoint|−iH|state⟩`.
    pub(super) fn cross(&mut self, arch: Arch, adjoint: &[Cell], state: &[Cell]) -> f64 {
        let image = &mut self.terms[0];
        reset(image, state.len());
        accumulate(arch, &self.gates, 1.0, state, image);
        let dot = |(a, b): (&Cell, &Cell)| {
            (0..LANES)
                .map(|l| a.re[l] * b.re[l] + a.im[l] * b.im[l])
                .sum::<f64>()
        };
        adjoint.iter().zip(image.iter()).map(dot).sum()
    }
}

fn reset(cells: &mut Vec<Cell>, length: usize) {
    cells.clear();
    cells.resize(length, Cell::default());
}
