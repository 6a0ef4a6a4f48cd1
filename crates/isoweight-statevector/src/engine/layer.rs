use pulp::Arch;

use super::chebyshev::ExactMixer;
use super::gate::{Turn, rotate, unwind};
use super::phase::Phases;
use super::schedule::{Ahead, Pass, schedule};
use super::{Cell, Diagonal, LANES};
use crate::{Cost, Evolution};

/// One QAOA layer, ready to be applied at any angles.
#[derive(Debug, Clone)]
pub(crate) struct Layer {
    /// The first pass also applies the cost. With an exact mixer it is alone and has no gates.
    passes: Vec<Pass>,
    exact: Option<ExactMixer>,
    tiles: [Vec<Cell>; 2],
}

impl Layer {
    pub(crate) fn new(terms: &[usize], qubits: usize, evolution: Evolution) -> Self {
        let exact = (evolution == Evolution::Exact).then(|| ExactMixer::new(terms, qubits));
        let passes = schedule(
            if exact.is_some() { &[] } else { terms },
            (1_usize << qubits).div_ceil(LANES),
        );
        let tile = vec![Cell::default(); passes[0].tile_length()];
        Self {
            passes,
            exact,
            tiles: [tile.clone(), tile],
        }
    }

    pub(crate) fn forward(
        &mut self,
        arch: Arch,
        cost: &Cost,
        (gamma, beta): (f64, f64),
        state: &mut [Cell],
    ) {
        let (turn, tile) = (Turn::by(beta), &mut self.tiles[0]);
        let mut phases = Phases::new(cost, gamma, tile.len());
        let (pass, length) = (&self.passes[0], tile.len());
        for number in 0..state.len() / length {
            let (cells, rest) = state[number * length..].split_at_mut(length);
            phases.select_tile(arch, number);
            phases.apply(arch, cells);
            rotate(
                arch,
                &pass.gates,
                turn,
                cells,
                Ahead::new(pass, [rest, &[]]),
            );
        }
        for pass in &self.passes[1..] {
            for (first, next) in pass.tiles(state.len()) {
                pass.gather(arch, state, first, tile);
                rotate(
                    arch,
                    &pass.gates,
                    turn,
                    tile,
                    Ahead::new(pass, [&state[next..], &[]]),
                );
                pass.scatter(arch, state, first, tile);
            }
        }
        if let Some(exact) = &mut self.exact {
            exact.evolve(arch, beta, state);
        }
    }

    /// Undoes the layer on both vectors and returns the objective's derivatives by γ and β. The
    /// derivative by the angle of `exp(−iθG)` is `2·Im⟨adjoint|G|state⟩` at that gate.
    pub(crate) fn backward(
        &mut self,
        arch: Arch,
        (cost, diagonal): (&Cost, &Diagonal),
        (gamma, beta): (f64, f64),
        state: &mut [Cell],
        adjoint: &mut [Cell],
    ) -> (f64, f64) {
        let (mut by_gamma, mut by_beta) = (0.0, 0.0);
        if let Some(exact) = &mut self.exact {
            by_beta += exact.cross(arch, adjoint, state);
            exact.evolve(arch, -beta, state);
            exact.evolve(arch, -beta, adjoint);
        }
        let (turn, [state_tile, adjoint_tile]) = (Turn::by(-beta), &mut self.tiles);
        for pass in self.passes[1..].iter().rev() {
            for (first, next) in pass.tiles(state.len()) {
                pass.gather(arch, state, first, state_tile);
                pass.gather(arch, adjoint, first, adjoint_tile);
                let ahead = Ahead::new(pass, [&state[next..], &adjoint[next..]]);
                by_beta += unwind(arch, &pass.gates, turn, state_tile, adjoint_tile, ahead);
                pass.scatter(arch, state, first, state_tile);
                pass.scatter(arch, adjoint, first, adjoint_tile);
            }
        }
        let length = state_tile.len();
        let mut phases = Phases::new(cost, -gamma, length);
        for number in 0..state.len() / length {
            let (state, later_state) = state[number * length..].split_at_mut(length);
            let (adjoint, later_adjoint) = adjoint[number * length..].split_at_mut(length);
            let ahead = Ahead::new(&self.passes[0], [later_state, later_adjoint]);
            by_beta += unwind(arch, &self.passes[0].gates, turn, state, adjoint, ahead);
            phases.select_tile(arch, number);
            by_gamma += phases.unwind(arch, &diagonal.lanes()[number * length..], state, adjoint);
        }
        (2.0 * by_gamma, 2.0 * by_beta)
    }
}
