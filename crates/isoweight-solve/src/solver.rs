use std::time::Duration;

use isoweight_kernels::Boltzmann;
use isoweight_mcmc::{Control, Kernel, McmcError, Stream, Target};
use isoweight_model::Model;
use rayon::prelude::*;

use crate::board::Board;
use crate::worker::{Allowance, Search};
use crate::{Finish, SolveError, Solved, anneal};

/// A budget in sweeps is shared among this many workers, however many threads there are.
const REPEATABLE_WORKERS: u64 = 4;
/// Up to this many states, listing them all is quicker than searching.
const MAX_LISTED: usize = 20_000;

/// How a [`Solver`] searches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Enumeration for tiny models, and otherwise both of the others, in shares that suit the model.
    #[default]
    Auto,
    /// Tethered annealing of 16 replicas at once, recombined by clusters. Best on sparse models.
    Population,
    /// Tabu search by swaps, or by flips if there is no constraint. Best on dense models.
    Tabu,
}

#[derive(Debug, Clone, Copy)]
enum Budget {
    Seconds(f64),
    Sweeps(u64),
}

/// The settings of a search.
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
    /// replica, or is one tabu move. With no [`target`](Self::target) the result then depends on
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

    /// The seed.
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
    pub fn solve(&self, model: &Model, weight: Option<usize>) -> Result<Solved, SolveError> {
        let board = self.open(model, weight)?;
        if self.method == Method::Auto
            && let Ok(listing) = model.list_states(weight, MAX_LISTED)
        {
            let energies = listing.energies();
            let mut lowest_first: Vec<usize> = (0..listing.len()).collect();
            lowest_first.sort_by(|&a, &b| energies[a].total_cmp(&energies[b]));
            for &state in lowest_first.iter().take(self.keep) {
                board.post(&listing.bits(state));
            }
            return Ok(board.close(Finish::Exhausted));
        }
        if weight.is_some_and(|weight| weight == 0 || weight == model.variables()) {
            return Ok(board.close(Finish::Exhausted));
        }
        let search = Search::new(&board, self.method);
        self.share_out(&board, |allowance, rng| search.run(allowance, rng));
        Ok(board.close(Finish::Sweeps))
    }

    /// The same by annealing with a kernel of your choice, such as a surrogate's. `kernel_for`
    /// makes the kernel of each of 32 temperatures, and a sweep is `steps_per_sweep` of its steps.
    pub fn anneal<K: Kernel<Boltzmann>>(
        &self,
        model: &Model,
        weight: Option<usize>,
        steps_per_sweep: usize,
        kernel_for: impl Fn(&Boltzmann) -> Result<K, McmcError>,
    ) -> Result<Solved, SolveError> {
        McmcError::require(
            steps_per_sweep > 0,
            "the number of steps in a sweep",
            steps_per_sweep,
            "at least 1",
        )?;
        let board = self.open(model, weight)?;
        let stages = anneal::stages(&board, kernel_for)?;
        self.share_out(&board, |allowance, rng| {
            anneal::run(&board, &stages, steps_per_sweep, allowance, rng)
        });
        Ok(board.close(Finish::Sweeps))
    }

    /// A board that already holds one feasible state.
    fn open<'a>(&self, model: &'a Model, weight: Option<usize>) -> Result<Board<'a>, SolveError> {
        McmcError::require(
            (1..=100_000).contains(&self.keep),
            "the number of solutions to keep",
            self.keep,
            "1 to 100,000",
        )?;
        McmcError::require(!self.target.is_nan(), "the target", self.target, "a number")?;
        let mut control = self.control.clone().with_shared_limit();
        if let Budget::Seconds(seconds) = self.budget {
            McmcError::require(
                (0.0..=1e9).contains(&seconds),
                "the time limit in seconds",
                seconds,
                "0 to 1e9",
            )?;
            control = control.time_limit(Duration::from_secs_f64(seconds));
        }
        let board = Board::new(model, weight, control.start()?, self.keep, self.target);
        let uniform = Boltzmann::new(model, 0.0, weight)?;
        let start = match &self.start {
            Some(bits) => uniform.state(bits.clone())?,
            None => uniform.initial_state(&mut Stream::new(self.seed, "start", 0)),
        };
        board.post(start.bits());
        Ok(board)
    }

    fn share_out(&self, board: &Board, work: impl Fn(Allowance, &mut Stream) + Sync) {
        let (workers, sweeps) = match self.budget {
            Budget::Seconds(_) => (board.watch.threads() as u64, None),
            Budget::Sweeps(sweeps) => (
                REPEATABLE_WORKERS,
                Some(sweeps.div_ceil(REPEATABLE_WORKERS)),
            ),
        };
        let worker = |index: usize| {
            work(
                Allowance::new(board, sweeps, index == 0),
                &mut Stream::new(self.seed, "worker", index as u64),
            )
        };
        board.watch.install(|| {
            (0..workers as usize)
                .into_par_iter()
                .with_max_len(1)
                .for_each(worker)
        });
    }
}
