//! The exact mixer, as a Chebyshev series (Tal-Ezer and Kosloff, J. Chem. Phys. 81, 3967, 1984).
//!
//! With `r ≥ ‖H‖`, the Jacobi–Anger expansion gives
//! `exp(−iβH) = Σ_k (2 − δ_k0) · J_k(βr) · U_k`, where `J_k` is a Bessel function and
//! `U_k = (−i)^k · T_k(H/r)`. The recurrence of the Chebyshev polynomials `T_k` becomes
//! `U_{k+1} = U_{k−1} − 2i(H/r)·U_k`, from `U_0 = 1` and `U_1 = −iH/r`.

use pulp::Arch;

use super::cell::Cell;
use super::gate::Gate;
use super::lanes::LANES;
use super::rotation::accumulate;
use crate::mixer::Term;

/// No `U_k` has a norm above 1, so a coefficient below this is lost in rounding.
const NEGLIGIBLE: f64 = 1e-16;

/// A mixer's `H`, for vectors of some layout.
pub(super) trait Generator {
    /// `sum −= i · factor · H · source`
    fn accumulate(&self, arch: Arch, factor: f64, source: &[Cell], sum: &mut [Cell]);
}

impl Generator for Vec<Gate> {
    fn accumulate(&self, arch: Arch, factor: f64, source: &[Cell], sum: &mut [Cell]) {
        accumulate(arch, self, factor, source, sum);
    }
}

#[derive(Debug, Clone)]
pub(super) struct ExactMixer<G> {
    generator: G,
    /// `r`
    radius: f64,
    /// Scratch for `U_k` and `U_{k−1}`, applied to the state.
    latest: Vec<Cell>,
    earlier: Vec<Cell>,
}

impl<G: Generator> ExactMixer<G> {
    /// `generator` is the sum of `terms`.
    pub(super) fn new(generator: G, terms: &[Term], qubits: usize) -> Self {
        Self {
            generator,
            radius: norm_bound(terms, qubits).max(1) as f64,
            latest: Vec::new(),
            earlier: Vec::new(),
        }
    }

    /// Applies `exp(−i·angle·H)`.
    pub(super) fn evolve(&mut self, arch: Arch, angle: f64, state: &mut [Cell]) {
        let argument = angle * self.radius;
        state.clone_into(&mut self.latest);
        set_to_zeros(&mut self.earlier, state.len());
        state.fill(Cell::default());
        for order in 0.. {
            // Both the series and the recurrence lack their factor of 2 at order 0.
            let doubling = if order == 0 { 1.0 } else { 2.0 };
            let coefficient = doubling * libm::jn(order, argument);
            // J_k(x) may pass through zero while k < |x|, but from there on it only shrinks.
            let is_in_tail = f64::from(order) > argument.abs();
            if is_in_tail && coefficient.abs() < NEGLIGIBLE {
                break;
            }
            add_multiple(state, coefficient, &self.latest);

            let factor = doubling / self.radius;
            self.generator
                .accumulate(arch, factor, &self.latest, &mut self.earlier);
            std::mem::swap(&mut self.latest, &mut self.earlier);
        }
    }

    /// Undoes [`Self::evolve`] on both vectors, and returns `Im⟨adjoint|H|state⟩`.
    pub(super) fn unwind(
        &mut self,
        arch: Arch,
        angle: f64,
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> f64 {
        let cross = self.cross(arch, adjoint, state);
        self.evolve(arch, -angle, state);
        self.evolve(arch, -angle, adjoint);
        cross
    }

    /// `Im⟨adjoint|H|state⟩`, which is `Re⟨adjoint|−iH|state⟩`.
    fn cross(&mut self, arch: Arch, adjoint: &[Cell], state: &[Cell]) -> f64 {
        let image = &mut self.latest;
        set_to_zeros(image, state.len());
        self.generator.accumulate(arch, 1.0, state, image);
        let cells = adjoint.iter().zip(image.iter());
        cells.map(|(a, b)| real_inner_product(a, b)).sum()
    }
}

/// A bound on `‖H‖`: the norm of a symmetric matrix is at most its largest absolute row sum.
///
/// A row of `H` counts the terms that give its state a partner. For XY terms those are the edges
/// between its ones and its zeros, of which at most `n²/4` differ. Of X terms there are `n`.
fn norm_bound(terms: &[Term], qubits: usize) -> usize {
    let mut sorted = terms.to_vec();
    sorted.sort_unstable();
    let repeats = sorted.chunk_by(|a, b| a == b).map(<[Term]>::len);
    let most_repeats = repeats.max().unwrap_or(0);
    let distinct_in_a_row = (qubits * qubits / 4).max(qubits);
    terms.len().min(most_repeats * distinct_in_a_row)
}

fn set_to_zeros(cells: &mut Vec<Cell>, length: usize) {
    cells.clear();
    cells.resize(length, Cell::default());
}

/// `sum += coefficient · vector`
fn add_multiple(sum: &mut [Cell], coefficient: f64, vector: &[Cell]) {
    for (sum, cell) in sum.iter_mut().zip(vector) {
        for lane in 0..LANES {
            sum.re[lane] += coefficient * cell.re[lane];
            sum.im[lane] += coefficient * cell.im[lane];
        }
    }
}

/// `Re⟨a|b⟩`
fn real_inner_product(a: &Cell, b: &Cell) -> f64 {
    let in_lane = |lane: usize| a.re[lane] * b.re[lane] + a.im[lane] * b.im[lane];
    (0..LANES).map(in_lane).sum()
}
