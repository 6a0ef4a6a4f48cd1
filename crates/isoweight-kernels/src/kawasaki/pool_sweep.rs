//! Global Kawasaki moves in each pool in turn.
//!
//! With very many pools, a move in a random one mostly waits for memory. Taking them in order reads
//! it in order. Each move keeps the target, so any sequence of them does.

use isoweight_mcmc::{Kernel, Stream, Tally};
use isoweight_model::Layout;

use super::in_groups::try_in_pool;
use crate::{Boltzmann, State};

pub(crate) struct PoolSweep {
    /// For each pool, in the layout's order.
    moves: Vec<u32>,
}

impl PoolSweep {
    /// `moves_in(pool)` says how many moves a pool gets in a step.
    pub(crate) fn new(layout: &Layout, moves_in: impl Fn(usize) -> u64) -> Self {
        let moves = layout.pools().iter().map(|&pool| moves_in(pool) as u32);
        Self {
            moves: moves.collect(),
        }
    }
}

impl Kernel<Boltzmann> for PoolSweep {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let mut tally = Tally::default();
        let Some(layout) = target.layout() else {
            return tally;
        };
        for (&pool, &moves) in layout.pools().iter().zip(&self.moves) {
            for _ in 0..moves {
                let attempted = try_in_pool(pool, target, layout, state, rng);
                tally += attempted.unwrap_or(Tally::one(false));
            }
        }
        tally
    }

    fn caveat(&self, _: &Boltzmann) -> Option<String> {
        None
    }
}
