//! The built-in search: each round is shared between the population and tabu search. The constants
//! are tuned.

use std::sync::OnceLock;

use isoweight_mcmc::Stream;
use isoweight_model::{Model, Vartype};

use crate::Method;
use crate::allowance::{Allowance, FIRST_ROUND};
use crate::board::Board;
use crate::population::Population;
use crate::tabu::Tabu;

/// An anneal of fewer sweeps is not worth starting.
const SHORTEST_ANNEAL: u64 = FIRST_ROUND / 2;
/// A model that is stored densely and has more variables than this is left to tabu search.
const MAX_DENSE_FOR_POPULATION: f64 = 2000.0;
/// Tabu search leads where a variable is coupled to more than this share of all variables.
const TABU_DENSITY: f64 = 1.0 / 8.0;
/// The population then gets about this share of the time.
const MINOR_SHARE: f64 = 0.1;
/// A sparse model with more variables than this is left to the population.
const MAX_SPARSE_FOR_TABU: f64 = 1000.0;

/// What the workers share.
pub(crate) struct Search<'a> {
    board: &'a Board<'a>,
    qubo: Model,
    /// Made when first needed, since tabu search often settles a dense model before that.
    population: OnceLock<Population>,
    /// The share of a round's sweeps that goes to the population.
    population_share: f64,
    start: Vec<u8>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(board: &'a Board<'a>, method: Method) -> Self {
        let population_share = match method {
            Method::Population => 1.0,
            Method::Tabu => 0.0,
            Method::Auto => population_share_for(board.model),
        };
        Self {
            board,
            qubo: board.model.to_vartype(Vartype::Binary),
            population: OnceLock::new(),
            population_share,
            start: board.best(),
        }
    }

    /// One worker's part.
    pub(crate) fn run(&self, mut allowance: Allowance, rng: &mut Stream) {
        let board = self.board;
        let mut tabu = Tabu::new(board, &self.qubo, &self.start);
        while let Some(mut sweeps) = allowance.next_round() {
            let population_sweeps = (self.population_share * sweeps as f64) as u64;
            if population_sweeps >= SHORTEST_ANNEAL {
                let population = self
                    .population
                    .get_or_init(|| Population::new(board.model, board.weight));
                // What the others have found by now depends on timing, so a search that must
                // repeat does without it.
                if allowance.is_timed() {
                    tabu.offer(&board.best(), rng);
                }
                population.evolve(population_sweeps, &mut tabu, &|| board.is_over(), rng);
                sweeps -= population_sweeps;
            }
            tabu.search(sweeps, rng);
        }
    }
}

/// Gives each method most of the time on its own ground.
fn population_share_for(model: &Model) -> f64 {
    let count = model.variables() as f64;
    let mean_degree = 2.0 * model.coupling_count() as f64 / count;
    // The population works in single precision, where huge penalties hide all else.
    let has_huge_penalties = model.bins().is_some();
    if model.is_dense() && count > MAX_DENSE_FOR_POPULATION {
        0.0
    } else if mean_degree > TABU_DENSITY * count {
        // A sweep takes about as long as `mean_degree` tabu moves.
        MINOR_SHARE / mean_degree.max(1.0)
    } else if count <= MAX_SPARSE_FOR_TABU || has_huge_penalties {
        0.5
    } else {
        1.0
    }
}
