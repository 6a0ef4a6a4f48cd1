//! Which kernels are worth racing on a target, each tuned on the pilot chains.

use isoweight_mcmc::Target;
use isoweight_model::Layout;

use super::cost::mean_degree;
use super::entrant::Entrant;
use super::race::Track;
use crate::trees::trees_cover_most;
use crate::{Boltzmann, DownUp, FlipSweeps, KernelError, Pull, TetheredTrees};

/// Above this mean degree, trees are too small to be worth finding.
const MAX_TREE_DEGREE: f64 = 64.0;
/// If a variable is coupled to fewer than one in this many, a row of a table is mostly waste.
const SPARSEST_TABLE: f64 = 64.0;
/// It may pay all the same if there are so few variables, and tokens on only one in so many.
const SMALL_TABLE: usize = 1024;
const FEW_TOKENS: usize = 16;
/// If rounding hides more nats than this of a step's energy, most steps are undone.
const MAX_HIDDEN_NATS: f64 = 2.0;
/// The tether copies the state once an excursion, which single flips repay only on small models.
const MAX_TETHERED_FLIP_VARIABLES: usize = 20_000;
/// The same holds for pools: many of them are small, and a short excursion copies as much.
const MAX_TETHERED_FLIP_POOLS: usize = 16;
/// A potential that offsets a huge penalty would swallow the ordinary terms added to it.
const MAX_PRECISE_POTENTIAL: f64 = 1e6;

/// Each kernel that needs no tuning warms the chains up for this share of a race's budget. Tuned.
const WARM_UP: f64 = 0.35;
/// The vector trees go on for this many rounds, each of this share of the budget. Tuned.
const TREE_ROUNDS: usize = 4;
const TREE_WARM_UP: f64 = 0.1;
/// While the pull may be poor, an excursion is given up after this many trees.
const WARM_UP_CAP: u32 = 128;

/// The kernels that will race.
pub(super) struct Lineup<'a> {
    target: &'a Boltzmann,
    /// The chains of the run that is planned for.
    chains: usize,
    /// The plain kernel comes first.
    pub(super) entrants: Vec<Entrant>,
    /// The best pull that warm-up has found.
    pub(super) pull: Pull,
}

impl<'a> Lineup<'a> {
    /// Adds to the plain kernel every other that suits the target.
    pub(super) fn gather(
        target: &'a Boltzmann,
        chains: usize,
        plain: Entrant,
        track: &mut Track,
    ) -> Result<Self, KernelError> {
        track.warm_up(&plain, WARM_UP)?;
        let mut lineup = Self {
            target,
            chains,
            entrants: vec![plain],
            pull: Pull::NONE,
        };
        let down_up = lineup.usable_down_up(track)?;
        if let Some(down_up) = &down_up {
            let entrant = Entrant::down_up(down_up.clone());
            track.warm_up(&entrant, WARM_UP)?;
            lineup.entrants.push(entrant);
        }
        lineup.pull = track.balancing_pull();
        if target.has_one_state() {
            return Ok(lineup);
        }

        // Only a model with terms that dwarf the rest is given bins to sum them in.
        let has_huge_penalties = target.model().bins().is_some();
        if has_huge_penalties && target.layout().is_some() {
            // Any pool's potential might offset one.
            return Ok(lineup);
        }
        lineup.add_trees(track)?;
        match down_up {
            Some(_) => {
                let flips = FlipSweeps::balanced(target, track.visited())?;
                lineup.entrants.push(Entrant::flip_sweeps(flips));
            }
            None => lineup.add_tethered_flips(track)?,
        }
        if has_huge_penalties {
            let is_precise =
                |entrant: &Entrant| entrant.pull.potential().abs() <= MAX_PRECISE_POTENTIAL;
            lineup.entrants.retain(is_precise);
        }
        Ok(lineup)
    }

    /// `None` unless the model is worth a table, and loses little by rounding.
    fn usable_down_up(&self, track: &Track) -> Result<Option<DownUp>, KernelError> {
        let model = self.target.model();
        let is_sparse = SPARSEST_TABLE * mean_degree(model) < model.variables() as f64;
        let has_few_tokens = FEW_TOKENS * self.target.typical_tokens() <= model.variables();
        let is_cheap = has_few_tokens && model.variables() <= SMALL_TABLE;
        if (is_sparse && !is_cheap) || self.target.has_one_state() {
            return Ok(None);
        }
        let kernel = match DownUp::watched(self.target, Some(track.watch())) {
            Err(KernelError::HugePenalties | KernelError::TooLargeToTabulate { .. }) => {
                return Ok(None);
            }
            made => made?,
        };
        Ok((kernel.extent().hidden_nats <= MAX_HIDDEN_NATS).then_some(kernel))
    }

    fn add_trees(&mut self, track: &mut Track) -> Result<(), KernelError> {
        let layout = self.target.layout();
        // With groups, a tether pays only where a few large cells hold most of the variables.
        let suits = mean_degree(self.target.model()) <= MAX_TREE_DEGREE;
        if !(suits && layout.is_none_or(trees_cover_most)) {
            return Ok(());
        }
        match self.tune_vector_trees(track) {
            Err(KernelError::TooCold { .. }) if layout.is_some() => {}
            Err(KernelError::TooCold { .. }) => {
                (self.entrants).push(Entrant::scalar_trees(self.target, self.pull)?);
            }
            tuned => self.entrants.push(tuned?),
        }
        Ok(())
    }

    /// Improves the pull and the pilot chains in turn: a better pull lets the trees bring the
    /// chains closer to equilibrium, and those states give a better pull.
    fn tune_vector_trees(&mut self, track: &mut Track) -> Result<Entrant, KernelError> {
        let Self { target, chains, .. } = *self;
        let pilots = track.chain_count();
        let enter = |kernel, pull| Entrant::vector_trees(kernel, target, pull, pilots, chains);
        let mut kernel = TetheredTrees::with_pulls(target, &track.pulls(self.pull))?;
        for _ in 0..TREE_ROUNDS {
            let cautious = enter(kernel.clone().cap(WARM_UP_CAP), self.pull);
            track.warm_up(&cautious, TREE_WARM_UP)?;
            self.pull = track.balancing_pull();
            kernel = kernel.pulled(&track.pulls(self.pull))?;
        }
        Ok(enter(kernel, self.pull))
    }

    fn add_tethered_flips(&mut self, track: &Track) -> Result<(), KernelError> {
        let target = self.target;
        // Under nested ranges that are full, single flips could be stuck.
        let has_few_flat_pools = |layout: &Layout| {
            let pools = layout.pools().len();
            pools == layout.cells().len() && pools <= MAX_TETHERED_FLIP_POOLS
        };
        let suits = target.constraint().is_held()
            && target.model().variables() <= MAX_TETHERED_FLIP_VARIABLES
            && target.layout().is_none_or(has_few_flat_pools);
        if suits {
            let flips = Entrant::tethered_flips(target, self.pull, &track.pulls(self.pull))?;
            self.entrants.push(flips);
        }
        Ok(())
    }
}
