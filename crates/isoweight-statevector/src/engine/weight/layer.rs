//! One layer, `exp(−iβH)·exp(−iγE)`, on one weight's amplitudes, forwards and backwards.

use pulp::Arch;

use super::phase;
use super::sweep::Sweep;
use crate::Evolution;
use crate::angles::LayerAngles;
use crate::engine::cell::Cell;
use crate::engine::chebyshev::ExactMixer;
use crate::engine::diagonal::Diagonal;
use crate::engine::layer::Derivatives;
use crate::mixer::Term;

/// One QAOA layer, ready to be applied at any angles.
#[derive(Debug, Clone)]
pub(crate) struct WeightLayer {
    mixing: Mixing,
}

#[derive(Debug, Clone)]
enum Mixing {
    Trotter(Sweep),
    Exact(ExactMixer<Sweep>),
}

impl WeightLayer {
    /// The terms must all keep the weight.
    pub(crate) fn new(terms: &[Term], qubits: usize, weight: usize, evolution: Evolution) -> Self {
        let sweep = Sweep::new(terms, qubits, weight);
        let mixing = match evolution {
            Evolution::Trotter => Mixing::Trotter(sweep),
            Evolution::Exact => Mixing::Exact(ExactMixer::new(sweep, terms, qubits)),
        };
        Self { mixing }
    }

    /// Applies the layer to `state`.
    pub(crate) fn forward(
        &mut self,
        arch: Arch,
        diagonal: &Diagonal,
        angles: LayerAngles,
        state: &mut [Cell],
    ) {
        phase::apply(arch, angles.gamma, diagonal.by_cell(), state);
        match &mut self.mixing {
            Mixing::Trotter(sweep) => sweep.rotate(arch, angles.beta, state),
            Mixing::Exact(exact) => exact.evolve(arch, angles.beta, state),
        }
    }

    /// Undoes the layer on both vectors, and returns the objective's derivatives by its angles,
    /// which [`Layer::backward`](crate::engine::Layer::backward) derives.
    pub(crate) fn backward(
        &mut self,
        arch: Arch,
        diagonal: &Diagonal,
        angles: LayerAngles,
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> Derivatives {
        let mixer_sum = match &mut self.mixing {
            Mixing::Trotter(sweep) => sweep.unwind(arch, angles.beta, state, adjoint),
            Mixing::Exact(exact) => exact.unwind(arch, angles.beta, state, adjoint),
        };
        let cost_sum = phase::unwind(arch, angles.gamma, diagonal.by_cell(), state, adjoint);
        Derivatives {
            by_gamma: 2.0 * cost_sum,
            by_beta: 2.0 * mixer_sum,
        }
    }
}
