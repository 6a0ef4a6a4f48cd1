//! The whole selection: tuning a criterion, and then minimising its energy.

use std::sync::atomic::{AtomicU64, Ordering};

use isoweight_mcmc::{Control, Watch};
use isoweight_solve::Solver;
use rayon::prelude::*;

use crate::information::Kind;
use crate::{Binning, Classifier, Criterion, Dataset, Information, Regressor, SelectError, Task};

/// Every pair of one of these redundancies and one of these synergies is tried.
const REDUNDANCIES: [f64; 6] = [1.0, 2.0, 4.0, 8.0, 12.0, 20.0];
const SYNERGIES: [f64; 3] = [0.0, 0.5, 1.0];
const FOLDS: usize = 5;
/// With this many rows, one fold tells the criteria apart well enough.
const ROWS_FOR_ONE_FOLD: usize = 10_000;
/// The solver's budget. It is in sweeps, so that a seed repeats.
const SWEEPS: u64 = 60_000;
const DEFAULT_BINS: usize = 5;

/// Chooses K features. Unless it is given a [`Criterion`], it picks the one whose features give
/// the lowest loss on rows held out from those that it was handed: the log-loss for a class, and
/// the squared error for a quantity.
///
/// Copies of a column come after all other columns, and constant columns last.
///
/// ```
/// use isoweight_select::{Criterion, Dataset, Selector};
///
/// // Features 0 and 1 both give one bit of the class, and feature 3 gives the other.
/// let labels: Vec<u8> = (0..60).map(|row| row % 4).collect();
/// let features = |row: u8| [row % 2, row % 2, row % 3, row % 4 / 2];
/// let rows: Vec<u8> = (0..60).flat_map(features).collect();
/// let dataset = Dataset::from_bytes(&rows, &labels)?;
/// let selection = Selector::new(2).criterion(Criterion::PAPER).select(&dataset)?;
/// assert_eq!(selection.features, [0, 3]);
/// # Ok::<(), isoweight_select::SelectError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Selector {
    pub(crate) count: usize,
    pub(crate) binning: Binning,
    criterion: Option<Criterion>,
    pub(crate) seed: u64,
}

/// The chosen features.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// Their positions, ascending.
    pub features: Vec<usize>,
    /// The criterion that chose them.
    pub criterion: Criterion,
    /// Each criterion that was tried, with its held-out log-loss. For a quantity it is the mean
    /// squared error, as a share of the variance.
    pub trials: Vec<(Criterion, f64)>,
    /// How many of the features are copies or constants, for want of others.
    pub idle: usize,
}

impl Selection {
    /// Says so if some of the features are [idle](Self::idle).
    pub fn warning(&self) -> Option<String> {
        let idle = self.idle;
        (idle > 0).then(|| format!("{idle} of the features are constant or copies of others"))
    }
}

impl Selector {
    /// Chooses `count` features, with numbers in up to five bins.
    pub fn new(count: usize) -> Self {
        Self {
            count,
            binning: Binning::Quantiles(DEFAULT_BINS),
            criterion: None,
            seed: 0,
        }
    }

    /// How numbers are binned.
    #[must_use]
    pub fn binning(mut self, binning: Binning) -> Self {
        self.binning = binning;
        self
    }

    /// Uses this criterion, with no tuning.
    #[must_use]
    pub fn criterion(mut self, criterion: Criterion) -> Self {
        self.criterion = Some(criterion);
        self
    }

    /// The seed of the folds and the search.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Chooses from all of `training`. Score the result on other rows.
    ///
    /// # Errors
    /// If the number to choose is not from 1 to the number of features, or the given criterion
    /// makes a coefficient that is not finite.
    ///
    /// # Panics
    /// If there are no rows to count: `training` has none, or has one and that is held out.
    pub fn select(&self, training: &Dataset) -> Result<Selection, SelectError> {
        self.select_with(training, &Control::new())
    }

    /// The same with threads, progress, cancellation and a time limit. A stop is noticed between trials.
    ///
    /// # Errors
    /// As for [`select`](Self::select), and if `control` stops the work.
    ///
    /// # Panics
    /// As for [`select`](Self::select).
    pub fn select_with(
        &self,
        training: &Dataset,
        control: &Control,
    ) -> Result<Selection, SelectError> {
        let watch = control.start()?;
        watch.install(|| self.select_under(&watch, training))
    }

    fn select_under(&self, watch: &Watch, training: &Dataset) -> Result<Selection, SelectError> {
        let information = Information::new(training, self.binning);
        information.check_count(self.count)?;

        // With one feature there are no pairs, so all criteria agree.
        let needs_tuning = self.criterion.is_none() && self.count > 1;
        let trials = if needs_tuning {
            self.cross_validate(watch, training)?
        } else {
            Vec::new()
        };
        let best_trial = trials
            .iter()
            .min_by(|(_, loss), (_, other)| loss.total_cmp(other));
        let tuned = best_trial.map(|&(criterion, _)| criterion);
        let criterion = self.criterion.or(tuned).unwrap_or(Criterion::PAPER);

        watch.check()?;
        let features = self.minimise(&information, criterion)?;
        let is_idle = |&&feature: &&usize| information.kinds[feature] != Kind::Original;
        Ok(Selection {
            idle: features.iter().filter(is_idle).count(),
            features,
            criterion,
            trials,
        })
    }

    /// Each criterion with its mean loss on held-out rows. Those rows play no part in choosing
    /// the features or in fitting to them.
    fn cross_validate(
        &self,
        watch: &Watch,
        training: &Dataset,
    ) -> Result<Vec<(Criterion, f64)>, SelectError> {
        let mut trials = Vec::new();
        for synergy in SYNERGIES {
            for redundancy in REDUNDANCIES {
                trials.push((Criterion::new(redundancy, synergy), 0.0));
            }
        }
        let folds_used = if training.rows() >= ROWS_FOR_ONE_FOLD {
            1
        } else {
            FOLDS
        };
        let total = (folds_used * trials.len()) as u64;
        let finished = AtomicU64::new(0);
        for fold in 0..folds_used {
            watch.check()?;
            let (rest, held_out) = training.split(FOLDS, fold, self.seed);
            let information = Information::new(&rest, self.binning);
            let add_loss = |(criterion, mean_loss): &mut (Criterion, f64)| {
                watch.check()?;
                let features = self.minimise(&information, *criterion)?;
                *mean_loss += loss(&rest, &features, &held_out)? / folds_used as f64;
                watch.report(
                    "selecting",
                    finished.fetch_add(1, Ordering::Relaxed) + 1,
                    total,
                );
                Ok::<(), SelectError>(())
            };
            trials
                .par_iter_mut()
                .with_max_len(1)
                .try_for_each(add_loss)?;
        }
        Ok(trials)
    }

    /// The features of the lowest energy that the solver finds, ascending.
    fn minimise(
        &self,
        information: &Information,
        criterion: Criterion,
    ) -> Result<Vec<usize>, SelectError> {
        let kinds = &information.kinds;
        let mut by_kind: Vec<usize> = (0..kinds.len()).collect();
        by_kind.sort_by_key(|&feature| kinds[feature]);
        let original_count = by_kind.partition_point(|&feature| kinds[feature] == Kind::Original);
        if self.count >= original_count {
            // Every original is wanted, so there is nothing to search for.
            by_kind.truncate(self.count);
            by_kind.sort_unstable();
            return Ok(by_kind);
        }

        let originals = &by_kind[..original_count];
        let model = information.model_among(originals, self.count, criterion)?;
        let solver = Solver::new().sweeps(SWEEPS).seed(self.seed);
        let chosen = solver.solve(&model, Some(self.count))?.best().ones();
        Ok(chosen.iter().map(|&variable| originals[variable]).collect())
    }
}

/// The loss on `held_out` of a regression that is fitted to these features of `training`.
fn loss(training: &Dataset, features: &[usize], held_out: &Dataset) -> Result<f64, SelectError> {
    match training.task() {
        Task::Classify => Ok(Classifier::fit(training, features)?
            .score(held_out)?
            .log_loss),
        Task::Regress => Regressor::fit(training, features)?.loss(held_out),
    }
}
