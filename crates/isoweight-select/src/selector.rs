use isoweight_solve::Solver;
use rayon::prelude::*;

use crate::{Binning, Classifier, Criterion, Dataset, Information, SelectError};

const REDUNDANCIES: [f64; 6] = [1.0, 2.0, 4.0, 8.0, 12.0, 20.0];
const SYNERGIES: [f64; 3] = [0.0, 0.5, 1.0];
const FOLDS: usize = 5;
/// With this many rows, one fold tells the criteria apart well enough.
const ROWS_FOR_ONE_FOLD: usize = 10_000;
const SWEEPS: u64 = 60_000;

/// Chooses K features. Unless it is given a [`Criterion`], it picks the one whose features give
/// the lowest log-loss on rows held out from those that it was handed.
///
/// Copies of a column come after all other columns, and constant columns last.
#[derive(Debug, Clone)]
pub struct Selector {
    count: usize,
    binning: Binning,
    criterion: Option<Criterion>,
    seed: u64,
}

/// The chosen features.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// Their positions, ascending.
    pub features: Vec<usize>,
    /// The criterion that chose them.
    pub criterion: Criterion,
    /// Each criterion that was tried, with its held-out log-loss.
    pub trials: Vec<(Criterion, f64)>,
    /// How many of the features are copies or constants, for want of others.
    pub idle: usize,
}

impl Selector {
    /// Chooses `count` features, with numbers in up to five bins.
    pub fn new(count: usize) -> Self {
        Self {
            count,
            binning: Binning::Quantiles(5),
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
    pub fn select(&self, training: &Dataset) -> Result<Selection, SelectError> {
        let information = Information::new(training, self.binning);
        information.check_count(self.count)?;
        let trials = if self.criterion.is_none() && self.count > 1 {
            self.try_criteria(training)?
        } else {
            Vec::new()
        };
        let best = trials
            .iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|trial| trial.0);
        let criterion = self.criterion.or(best).unwrap_or(Criterion::PAPER);
        let features = self.minimise(&information, criterion)?;
        Ok(Selection {
            idle: features
                .iter()
                .filter(|&&i| information.idleness[i] > 0)
                .count(),
            features,
            criterion,
            trials,
        })
    }

    fn try_criteria(&self, training: &Dataset) -> Result<Vec<(Criterion, f64)>, SelectError> {
        let mut trials: Vec<_> = SYNERGIES
            .iter()
            .flat_map(|&synergy| REDUNDANCIES.map(|weight| (Criterion::new(weight, synergy), 0.0)))
            .collect();
        let folds = if training.rows() >= ROWS_FOR_ONE_FOLD {
            1
        } else {
            FOLDS
        };
        for fold in 0..folds {
            let (rest, held_out) = training.split(FOLDS, fold, self.seed);
            let information = Information::new(&rest, self.binning);
            trials
                .par_iter_mut()
                .with_max_len(1)
                .try_for_each(|(criterion, loss)| {
                    *loss += Classifier::fit(&rest, &self.minimise(&information, *criterion)?)?
                        .score(&held_out)?
                        .log_loss
                        / folds as f64;
                    Ok::<(), SelectError>(())
                })?;
        }
        Ok(trials)
    }

    fn minimise(
        &self,
        information: &Information,
        criterion: Criterion,
    ) -> Result<Vec<usize>, SelectError> {
        let mut features: Vec<usize> = (0..information.idleness.len()).collect();
        features.sort_by_key(|&i| information.idleness[i]);
        let useful = features.partition_point(|&i| information.idleness[i] == 0);
        if self.count >= useful {
            features.truncate(self.count);
            features.sort_unstable();
            return Ok(features);
        }
        let model = information.model_among(&features[..useful], self.count, criterion)?;
        let solved = Solver::new()
            .sweeps(SWEEPS)
            .seed(self.seed)
            .solve(&model, Some(self.count))?;
        Ok(solved
            .best()
            .ones()
            .into_iter()
            .map(|at| features[at])
            .collect())
    }
}
