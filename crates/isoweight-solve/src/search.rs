//! The built-in search: which methods enter the [race](crate::race) on a problem. The constants are
//! tuned.

use isoweight_mcmc::Stream;
use isoweight_model::{Model, Vartype};

use crate::allowance::Allowance;
use crate::board::Board;
use crate::effort::Effort;
use crate::grouped::GroupedSearch;
use crate::multilevel::Multilevel;
use crate::polish::Polisher;
use crate::pool::{Elite, Pool};
use crate::population::{Breeding, Population};
use crate::race::{self, Contender, Entrant, Prospects};
use crate::regrowth::Regrowth;
use crate::spins::{LazyLandscape, to_spins};
use crate::tabu::Tabu;
use crate::{Method, gaps};

/// A model that is stored densely and has more variables than this gets no copy as spins.
const MAX_DENSE_AS_SPINS: usize = 2000;
/// A model is *crowded* if a variable is coupled to more than one in so many of all variables.
const CROWDED: usize = 8;
/// Each step of a multilevel pass looks at every cell.
const MAX_CELLS_FOR_MULTILEVEL: usize = 256;

/// The share of the couplings that must pull their variables together for a model to have regions.
const ATTRACTIVE: f64 = 0.8;

const FAVOURITE: Prospects = Prospects {
    at_start: 1.0,
    in_the_end: 6.0,
    limits: Prospects::USUAL_LIMITS,
};
const SECOND: Prospects = Prospects {
    at_start: 3.0,
    in_the_end: 6.0,
    limits: Prospects::USUAL_LIMITS,
};
const OUTSIDER: Prospects = Prospects {
    at_start: 8.0,
    in_the_end: 12.0,
    limits: Prospects::USUAL_LIMITS,
};
const LONG_SHOT: Prospects = Prospects {
    at_start: 64.0,
    in_the_end: 24.0,
    limits: Prospects::USUAL_LIMITS,
};
/// It is there for when the others have stalled.
const RESERVE: Prospects = Prospects {
    at_start: 8.0,
    in_the_end: 1.0,
    limits: Prospects::USUAL_LIMITS,
};

/// On a crystal, a greedy growth beats every short anneal and loses to the long ones. So its early
/// lead must not hold those back. These two serve every problem with groups that is too crowded, or
/// has too many cells, for the multilevel search.
const MAINSTAY: Prospects = Prospects {
    limits: [1.0, 1.0],
    ..FAVOURITE
};
const SIDELINE: Prospects = Prospects {
    limits: [6.0, f64::INFINITY],
    ..OUTSIDER
};

#[derive(Clone, Copy)]
enum Way {
    /// Tabu search or, under groups, annealing by swaps.
    Walking,
    Annealing(Breeding),
    Multilevel,
    Regrowth,
}

/// What the workers share.
pub(crate) struct Search<'a> {
    board: &'a Board<'a>,
    grouped: Option<GroupedSearch<'a>>,
    qubo: Model,
    landscape: LazyLandscape<'a>,
    lineup: Vec<(Way, Prospects, Pool)>,
    start: Vec<u8>,
    /// Whether the start is the user's, and so worth recombining.
    builds_on_start: bool,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        board: &'a Board<'a>,
        grouped: Option<GroupedSearch<'a>>,
        method: Method,
        builds_on_start: bool,
    ) -> Self {
        let cells = grouped.as_ref().map(GroupedSearch::cell_count);
        let lineup = lineup(board.model, cells, method).into_iter();
        Self {
            board,
            grouped,
            qubo: board.model.to_vartype(Vartype::Binary),
            landscape: LazyLandscape::new(board),
            lineup: lineup
                .map(|(way, prospects)| (way, prospects, Pool::default()))
                .collect(),
            start: board.best(),
            builds_on_start,
        }
    }

    /// One worker's part.
    pub(crate) fn run(&self, allowance: Allowance, rng: &mut Stream) {
        let mut polisher: Box<dyn Polisher> = match &self.grouped {
            Some(grouped) => Box::new(grouped.worker()),
            None => Box::new(Tabu::new(self.board, &self.qubo, &self.start)),
        };
        let entrant = |(way, prospects, shared_pool): &(Way, Prospects, Pool)| {
            // What the others have found by now depends on timing, so a search that must repeat
            // does without it.
            let pool = if allowance.is_timed() {
                shared_pool.clone()
            } else {
                Pool::default()
            };
            Entrant::new(self.contender(*way, pool), *prospects)
        };
        let entrants = self.lineup.iter().map(entrant).collect();
        let effort = Effort::new(self.board);
        race::run(
            entrants,
            allowance,
            &mut *polisher,
            &effort,
            gaps::rounding(&self.qubo),
            rng,
        );
    }

    fn contender(&self, way: Way, pool: Pool) -> Box<dyn Contender + '_> {
        if self.builds_on_start
            && pool.len() == 0
            && let Ok(energy) = self.qubo.energy(&self.start)
        {
            pool.admit_newcomer(Elite {
                spins: to_spins(&self.start).into(),
                energy,
            });
        }
        match (way, &self.grouped) {
            (Way::Walking, Some(grouped)) => Box::new(grouped.worker()),
            (Way::Walking, None) => Box::new(Tabu::new(self.board, &self.qubo, &self.start)),
            (Way::Annealing(breeding), _) => {
                Box::new(Population::new(&self.landscape, breeding, pool))
            }
            (Way::Multilevel, _) => Box::new(Multilevel::new(&self.landscape, pool)),
            (Way::Regrowth, _) => Box::new(Regrowth::new(self.board, &self.qubo, &self.start)),
        }
    }
}

/// The methods that could suit a model, which has so many `cells` if it has groups.
fn lineup(model: &Model, cells: Option<usize>, method: Method) -> Vec<(Way, Prospects)> {
    const MERGING: Way = Way::Annealing(Breeding::Merging);
    const CULLING: Way = Way::Annealing(Breeding::Culling);
    let count = model.variables();
    let is_crowded = 2 * model.coupling_count() * CROWDED > count * count;
    let is_too_large = model.is_dense() && count > MAX_DENSE_AS_SPINS;
    let multilevel = || {
        (
            Way::Multilevel,
            if is_mostly_attractive(model) {
                SECOND
            } else {
                LONG_SHOT
            },
        )
    };
    let reserve = (Way::Regrowth, RESERVE);
    match (method, cells) {
        (Method::Multilevel, _) => vec![(Way::Multilevel, FAVOURITE)],
        (Method::Regrowth, _) => vec![(Way::Regrowth, FAVOURITE)],
        (Method::Tabu, _) | (Method::Population, Some(_)) => vec![(Way::Walking, FAVOURITE)],
        (Method::Population, None) => vec![(MERGING, FAVOURITE), (CULLING, FAVOURITE)],
        (Method::Auto, Some(cells))
            if is_crowded || is_too_large || cells > MAX_CELLS_FOR_MULTILEVEL =>
        {
            vec![(Way::Walking, MAINSTAY), (Way::Regrowth, SIDELINE)]
        }
        (Method::Auto, Some(_)) => vec![
            (Way::Walking, FAVOURITE),
            multilevel(),
            (Way::Regrowth, LONG_SHOT),
        ],
        (Method::Auto, None) if is_too_large => vec![(Way::Walking, FAVOURITE), reserve],
        (Method::Auto, None) if is_crowded => {
            vec![(Way::Walking, FAVOURITE), reserve, (CULLING, OUTSIDER)]
        }
        (Method::Auto, None) => vec![
            (MERGING, FAVOURITE),
            (CULLING, SECOND),
            multilevel(),
            (Way::Walking, OUTSIDER),
            (Way::Regrowth, LONG_SHOT),
        ],
    }
}

/// Such a model's good states are large regions with thin borders. In a frustrated one, a cycle of
/// the multilevel search costs far more and gains less.
fn is_mostly_attractive(model: &Model) -> bool {
    let attractive = model
        .couplings()
        .filter(|&(_, _, coupling)| coupling < 0.0)
        .count();
    attractive as f64 > ATTRACTIVE * model.coupling_count() as f64
}
