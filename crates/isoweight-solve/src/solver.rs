//! The settings of a search, and how its workers are started.

use std::time::Duration;

use isoweight_kernels::Boltzmann;
use isoweight_mcmc::{Control, Kernel, McmcError, Stream, Target};
use isoweight_model::{ConstrainedModel, Listing, Model};
use rayon::prelude::*;

use crate::allowance::Allowance;
use crate::anneal::Annealing;
use crate::board::Board;
use crate::grouped::GroupedSearch;
use crate::reduction::{grouped_layout, reduced_model};
use crate::scale::Scale;
use crate::search::Search;
use crate::{Finish, SolveError, Solved};

/// A budget in sweeps is shared among this many workers, however many threads there are.
const REPEATABLE_WORKERS: usize = 4;
/// Up to this many states, listing them all is quicker than searching.
const MAX_LISTED: usize = 20_000;
const MAX_KEPT: usize = 100_000;
const MAX_SECONDS: f64 = 1e9;

/// How a [`Solver`] searches. Any choice but `Auto` also rules out enumeration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Enumeration for tiny models, and otherwise a race of the others, in which time goes to
    /// whichever is paying off.
    #[default]
    Auto,
    /// Simulated annealing of 16 replicas at once, whose best regions are then combined. Best on
    /// sparse, frustrated models. Under groups it is annealing by swaps.
    Population,
    /// Tabu search by swaps, or by flips if there is no constraint. Best on dense models. Under
    /// groups it is annealing by swaps.
    Tabu,
    /// Moves of whole regions at several scales, with recombination. Best on meshes and circuits.
    Multilevel,
    /// Greedy growth from nothing, with tolls on the variables that it often uses. It finds optima
    /// that no slope leads to, such as hidden cliques.
    Regrowth,
}

#[derive(Debug, Clone, Copy)]
enum Budget {
    Seconds(f64),
    Sweeps(u64),
}

/// The settings of a search.
///
/// ```
/// use isoweight_solve::{Finish, Solver};
///
/// // The three lowest states that it meets, of those with 20 ones among 60 variables.
/// let model = isoweight_model::generate::spin_glass(60, 3, 0)?;
/// let solved = Solver::new().sweeps(2000).keep(3).solve(&model, Some(20))?;
/// assert_eq!(solved.finish, Finish::Sweeps);
/// assert_eq!(solved.solutions().len(), 3);
/// assert_eq!(solved.best().ones().len(), 20);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Solver {
    budget: Budget,
    method: Method,
    target: f64,
    keep: usize,
    start: Option<Vec<u8>>,
    seed: u64,
    control: Control,
}

impl Default for Solver {
    fn default() -> Self {
        Self {
            budget: Budget::Seconds(1.0),
            method: Method::Auto,
            target: f64::NEG_INFINITY,
            keep: 1,
            start: None,
            seed: 0,
            control: Control::new(),
        }
    }
}

impl Solver {
    /// One second on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Searches for this long.
    #[must_use]
    pub fn seconds(mut self, seconds: f64) -> Self {
        self.budget = Budget::Seconds(seconds);
        self
    }

    /// Searches for this many sweeps in all instead. A sweep tries each variable once in each
    /// replica, or is one tabu move, and other work counts as the sweeps that take as long. With no [`target`](Self::target) the result then depends on
    /// the seed alone, and at most four threads are used.
    #[must_use]
    pub fn sweeps(mut self, sweeps: u64) -> Self {
        self.budget = Budget::Sweeps(sweeps);
        self
    }

    /// Overrides the choice of method.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Stops as soon as a state has this energy or less.
    #[must_use]
    pub fn target(mut self, energy: f64) -> Self {
        self.target = energy;
        self
    }

    /// Keeps up to this many of the best distinct states that it meets.
    #[must_use]
    pub fn keep(mut self, count: usize) -> Self {
        self.keep = count;
        self
    }

    /// Builds on a feasible state. The result is at least as good.
    #[must_use]
    pub fn start_from(mut self, bits: impl Into<Vec<u8>>) -> Self {
        self.start = Some(bits.into());
        self
    }

    /// The seed of all random choices. It is 0 unless set.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Threads, cancellation and progress. A cancelled search returns the best so far.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Finds low states of `model` with `weight` ones or, given `None`, any number.
    ///
    /// # Errors
    /// - If `weight` exceeds the number of variables, or the state to start from is not a feasible
    ///   state of the model.
    /// - If a setting is out of range: the seconds must be 0 to 1e9, the states to keep 1 to
    ///   100,000, and the target not NaN.
    /// - If the control's threads cannot be started.
    pub fn solve(&self, model: &Model, weight: Option<usize>) -> Result<Solved, SolveError> {
        self.solve_problem(&self.pose(model, weight)?)
    }

    /// Finds low states that obey a problem's constraints.
    ///
    /// ```
    /// use isoweight_model::{Constraints, generate};
    /// use isoweight_solve::Solver;
    ///
    /// let rules = Constraints::new().total(20).group("few", 0..30, ..=5).fix(59, true);
    /// let problem = generate::spin_glass(60, 3, 0)?.subject_to(rules)?;
    /// let solved = Solver::new().sweeps(2000).solve_problem(&problem)?;
    /// problem.check_state(&solved.best().bits)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_problem(&self, problem: &ConstrainedModel) -> Result<Solved, SolveError> {
        let searched = model_to_search(problem)?;
        let board = self.open_board(problem, &searched)?;
        if self.method == Method::Auto
            && let Ok(listing) = problem.list_states(MAX_LISTED)
        {
            post_lowest(&board, &listing);
            return Ok(board.close(Finish::Exhausted));
        }
        if problem.has_one_state() {
            return Ok(board.close(Finish::Exhausted));
        }
        let search = Search::new(
            &board,
            self.grouped_search(&board),
            self.method,
            self.start.is_some(),
        );
        self.run_workers(&board, |allowance, rng| search.run(allowance, rng));
        Ok(board.close_after_search())
    }

    /// The same by annealing with a kernel of your choice, such as a surrogate's. `kernel_for`
    /// makes the kernel of each of 32 temperatures, and a sweep is `steps_per_sweep` of its steps.
    ///
    /// ```
    /// use isoweight_kernels::GlobalKawasaki;
    /// use isoweight_solve::Solver;
    ///
    /// let model = isoweight_model::generate::spin_glass(12, 3, 0)?;
    /// let solver = Solver::new().sweeps(2000);
    /// let solved = solver.anneal(&model, Some(5), 12, |_| Ok(GlobalKawasaki))?;
    /// assert_eq!(solved.best().energy, model.enumerate(Some(5))?.ground_energy());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`solve`](Self::solve). Also if `steps_per_sweep` is 0, if `kernel_for` fails, or if
    /// a kernel refuses its target.
    pub fn anneal<K: Kernel<Boltzmann>>(
        &self,
        model: &Model,
        weight: Option<usize>,
        steps_per_sweep: usize,
        kernel_for: impl Fn(&Boltzmann) -> Result<K, McmcError>,
    ) -> Result<Solved, SolveError> {
        check_steps(steps_per_sweep)?;
        self.anneal_problem(&self.pose(model, weight)?, steps_per_sweep, kernel_for)
    }

    /// The same under a problem's constraints.
    ///
    /// # Errors
    /// As for [`anneal`](Self::anneal).
    pub fn anneal_problem<K: Kernel<Boltzmann>>(
        &self,
        problem: &ConstrainedModel,
        steps_per_sweep: usize,
        kernel_for: impl Fn(&Boltzmann) -> Result<K, McmcError>,
    ) -> Result<Solved, SolveError> {
        check_steps(steps_per_sweep)?;
        let searched = model_to_search(problem)?;
        let board = self.open_board(problem, &searched)?;
        let make = |schedule: &dyn Fn(f64) -> f64| {
            Annealing::new(&board, schedule, steps_per_sweep, kernel_for)
        };
        let annealing = match self.grouped_search(&board) {
            Some(search) => make(&|progress| search.temperatures.at(progress))?,
            None => {
                let scale = Scale::of(board.model, board.weight);
                make(&|progress| scale.temperature(progress))?
            }
        };
        self.run_workers(&board, |allowance, rng| annealing.run(allowance, rng));
        Ok(board.close_after_search())
    }

    /// A model with one K or none, as a problem. A bad setting is reported before a bad K.
    fn pose(&self, model: &Model, weight: Option<usize>) -> Result<ConstrainedModel, SolveError> {
        self.check_settings()?;
        Ok(Boltzmann::new(model, 0.0, weight)?.problem().clone())
    }

    /// `None` if taking out the fixed variables leaves one K, no constraint or nothing at all.
    fn grouped_search<'a>(&self, board: &'a Board<'a>) -> Option<GroupedSearch<'a>> {
        let layout = grouped_layout(board.problem)?;
        Some(GroupedSearch::new(
            board,
            layout,
            &mut Stream::new(self.seed, "temperatures", 0),
        ))
    }

    fn check_settings(&self) -> Result<(), McmcError> {
        McmcError::require(
            (1..=MAX_KEPT).contains(&self.keep),
            "the number of solutions to keep",
            self.keep,
            "1 to 100,000",
        )?;
        McmcError::require(!self.target.is_nan(), "the target", self.target, "a number")?;
        if let Budget::Seconds(seconds) = self.budget {
            McmcError::require(
                (0.0..=MAX_SECONDS).contains(&seconds),
                "the time limit in seconds",
                seconds,
                "0 to 1e9",
            )?;
        }
        Ok(())
    }

    /// Starts the clock. The board already holds one feasible state, so there is always a result.
    fn open_board<'a>(
        &self,
        problem: &'a ConstrainedModel,
        searched: &'a Model,
    ) -> Result<Board<'a>, SolveError> {
        self.check_settings()?;
        // The control's own time limit becomes a deadline, so that the budget does not replace it.
        let mut control = self.control.clone().with_shared_limit();
        if let Budget::Seconds(seconds) = self.budget {
            control = control.time_limit(Duration::from_secs_f64(seconds));
        }
        let board = Board::new(problem, searched, control.start()?, self.keep, self.target);

        let uniform = Boltzmann::of(problem, 0.0)?;
        let start = match &self.start {
            Some(bits) => uniform.state(bits.clone())?,
            None => uniform.initial_state(&mut Stream::new(self.seed, "start", 0)),
        };
        board.post_whole(start.bits());
        Ok(board)
    }

    /// Runs `work` once for each worker, with its share of the budget and its own random stream.
    fn run_workers(&self, board: &Board, work: impl Fn(Allowance, &mut Stream) + Sync) {
        let workers = match self.budget {
            Budget::Seconds(_) => board.watch.threads(),
            Budget::Sweeps(_) => REPEATABLE_WORKERS,
        };
        let sweeps_each = match self.budget {
            Budget::Seconds(_) => None,
            Budget::Sweeps(sweeps) => Some(sweeps.div_ceil(workers as u64)),
        };
        let run_worker = |index: usize| {
            let reports_progress = index == 0;
            let allowance = Allowance::new(board, sweeps_each, reports_progress);
            let mut rng = Stream::new(self.seed, "worker", index as u64);
            work(allowance, &mut rng);
        };
        let indices = (0..workers).into_par_iter().with_max_len(1);
        board.watch.install(|| indices.for_each(run_worker));
    }
}

fn check_steps(steps_per_sweep: usize) -> Result<(), McmcError> {
    McmcError::require(
        steps_per_sweep > 0,
        "the number of steps in a sweep",
        steps_per_sweep,
        "at least 1",
    )
}

fn model_to_search(problem: &ConstrainedModel) -> Result<Model, SolveError> {
    match problem.layout() {
        Some(layout) if !problem.has_one_state() => Ok(reduced_model(problem, layout)?),
        _ => Ok(problem.model().clone()),
    }
}

/// Posts as many of the lowest listed states as the board keeps.
fn post_lowest(board: &Board, listing: &Listing) {
    let energies = listing.energies();
    let mut lowest_first: Vec<usize> = (0..listing.len()).collect();
    lowest_first.sort_by(|&a, &b| energies[a].total_cmp(&energies[b]));
    for &state in lowest_first.iter().take(board.keep) {
        board.post_whole(&listing.bits(state));
    }
}
