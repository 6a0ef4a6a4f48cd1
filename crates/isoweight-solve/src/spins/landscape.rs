//! What the workers share of a model as spins.

use std::sync::OnceLock;

use super::{Problem, Quotas};
use crate::board::Board;
use crate::population::{Noise, sweep_work};

/// It is made when first needed, since tabu search often settles a dense model before that.
pub(crate) struct LazyLandscape<'a> {
    pub(crate) board: &'a Board<'a>,
    landscape: OnceLock<Landscape>,
}

pub(crate) struct Landscape {
    pub(crate) problem: Problem,
    pub(crate) quotas: Quotas,
    pub(crate) noise: Noise,
}

impl<'a> LazyLandscape<'a> {
    pub(crate) fn new(board: &'a Board<'a>) -> Self {
        Self {
            board,
            landscape: OnceLock::new(),
        }
    }

    /// The work of one sweep of the whole model, which is known without making the rest.
    pub(crate) fn sweep_work(&self) -> u64 {
        let model = self.board.model;
        sweep_work(model.variables(), 2 * model.coupling_count())
    }

    pub(crate) fn get(&self) -> &Landscape {
        self.landscape.get_or_init(|| {
            let mut problem = Problem::of(self.board.model, self.board.weight);
            let quotas = Quotas::of(self.board);
            for (spin, cell) in problem.cells.iter_mut().enumerate() {
                *cell = quotas.cell_of(spin).0 as u32;
            }
            Landscape {
                problem,
                quotas,
                noise: Noise::new(),
            }
        })
    }
}
