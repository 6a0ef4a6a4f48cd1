//! One layer, `exp(−iβH)·exp(−iγE)`, forwards and backwards.

use pulp::Arch;

use super::cell::{Cell, cell_count};
use super::chebyshev::ExactMixer;
use super::diagonal::Diagonal;
use super::gate::Gate;
use super::phase::Phases;
use super::rotation::{Turn, rotate, unwind};
use super::schedule::Schedule;
use crate::angles::LayerAngles;
use crate::mixer::Term;
use crate::{Cost, Evolution};

/// One QAOA layer, ready to be applied at any angles.
#[derive(Debug, Clone)]
pub(crate) struct Layer {
    /// The first pass also applies the cost. With an exact mixer it is alone and has no gates.
    schedule: Schedule,
    exact: Option<ExactMixer<Vec<Gate>>>,
    /// Scratch for a copy of one tile of each vector.
    state_tile: Vec<Cell>,
    adjoint_tile: Vec<Cell>,
}

/// An objective's derivatives by the angles of one layer.
pub(crate) struct Derivatives {
    pub(crate) by_gamma: f64,
    pub(crate) by_beta: f64,
}

impl Layer {
    pub(crate) fn new(terms: &[Term], qubits: usize, evolution: Evolution) -> Self {
        let is_exact = evolution == Evolution::Exact;
        let terms_as_gates = if is_exact { &[] } else { terms };
        let schedule = Schedule::new(terms_as_gates, cell_count(qubits));
        let tile_length = schedule.first.tiling.tile_length();
        let gates = || terms.iter().copied().map(Gate::new).collect();
        Self {
            schedule,
            exact: is_exact.then(|| ExactMixer::new(gates(), terms, qubits)),
            state_tile: vec![Cell::default(); tile_length],
            adjoint_tile: vec![Cell::default(); tile_length],
        }
    }

    /// Applies the layer to `state`.
    pub(crate) fn forward(
        &mut self,
        arch: Arch,
        cost: &Cost,
        angles: LayerAngles,
        state: &mut [Cell],
    ) {
        let turn = Turn::by(angles.beta);

        // The first pass has contiguous tiles, so it works in place.
        let first = &self.schedule.first;
        let length = first.tiling.tile_length();
        let mut phases = Phases::new(cost, angles.gamma, length);
        for number in 0..state.len() / length {
            let (tile, rest) = state[number * length..].split_at_mut(length);
            phases.select_tile(arch, number);
            phases.apply(arch, tile);
            rotate(arch, &first.gates, turn, tile, first.prefetcher(rest, &[]));
        }

        let copy = &mut self.state_tile;
        for pass in &self.schedule.later {
            for tile in pass.tiling.tiles(state.len()) {
                pass.tiling.gather(arch, state, tile, copy);
                let prefetcher = pass.prefetcher(&state[tile.next_start..], &[]);
                rotate(arch, &pass.gates, turn, copy, prefetcher);
                pass.tiling.scatter(arch, state, tile, copy);
            }
        }

        if let Some(exact) = &mut self.exact {
            exact.evolve(arch, angles.beta, state);
        }
    }

    /// Undoes the layer on both vectors, and returns the objective's derivatives by its angles.
    ///
    /// Changing the angle of `exp(−iθG)` changes the state there by `−iG·state·dθ`, and so the
    /// objective by `2·Re⟨adjoint|−iG|state⟩·dθ = 2·Im⟨adjoint|G|state⟩·dθ`. All the mixer's gates
    /// share β, so their derivatives add up.
    pub(crate) fn backward(
        &mut self,
        arch: Arch,
        cost: &Cost,
        diagonal: &Diagonal,
        angles: LayerAngles,
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> Derivatives {
        let turn = Turn::by(-angles.beta);
        let mut mixer_sum = 0.0;
        if let Some(exact) = &mut self.exact {
            mixer_sum += exact.unwind(arch, angles.beta, state, adjoint);
        } else {
            mixer_sum += self.undo_later_passes(arch, turn, state, adjoint);
        }

        let first = &self.schedule.first;
        let length = first.tiling.tile_length();
        let mut phases = Phases::new(cost, -angles.gamma, length);
        let mut cost_sum = 0.0;
        for number in 0..state.len() / length {
            let start = number * length;
            let (state_tile, state_rest) = state[start..].split_at_mut(length);
            let (adjoint_tile, adjoint_rest) = adjoint[start..].split_at_mut(length);
            let ahead = first.prefetcher(state_rest, adjoint_rest);
            mixer_sum += unwind(arch, &first.gates, turn, state_tile, adjoint_tile, ahead);

            phases.select_tile(arch, number);
            let energies = &diagonal.by_cell()[start..];
            cost_sum += phases.unwind(arch, energies, state_tile, adjoint_tile);
        }

        Derivatives {
            by_gamma: 2.0 * cost_sum,
            by_beta: 2.0 * mixer_sum,
        }
    }

    /// Returns the sum of `Im⟨adjoint|G|state⟩` over their gates.
    fn undo_later_passes(
        &mut self,
        arch: Arch,
        turn: Turn,
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> f64 {
        let state_copy = &mut self.state_tile;
        let adjoint_copy = &mut self.adjoint_tile;
        let mut sum = 0.0;
        for pass in self.schedule.later.iter().rev() {
            for tile in pass.tiling.tiles(state.len()) {
                pass.tiling.gather(arch, state, tile, state_copy);
                pass.tiling.gather(arch, adjoint, tile, adjoint_copy);
                let ahead = pass.prefetcher(&state[tile.next_start..], &adjoint[tile.next_start..]);
                sum += unwind(arch, &pass.gates, turn, state_copy, adjoint_copy, ahead);
                pass.tiling.scatter(arch, state, tile, state_copy);
                pass.tiling.scatter(arch, adjoint, tile, adjoint_copy);
            }
        }
        sum
    }
}
