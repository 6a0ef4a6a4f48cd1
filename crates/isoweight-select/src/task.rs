//! Whether a label is a class or a quantity.

use std::fmt;

/// Up to this many different whole numbers are taken for classes.
const FEW_WHOLE_VALUES: usize = 10;
/// Up to this many different numbers are classes even if they are not whole.
const FEW_VALUES: usize = 4;
/// Whole numbers with more values than this are seldom classes.
const MOST_DOUBTFUL_VALUES: usize = 30;
pub(crate) const MAX_CLASSES: usize = 256;
/// A label with fewer rows than this for each value, on average, is a measurement or an id.
pub(crate) const MIN_ROWS_PER_CLASS: usize = 2;
/// Among many numbered classes, the rarest has at least this many rows…
const FEWEST_IN_CLASS: usize = 5;
/// …and at least this share of the mean. Counts and scores thin out towards their ends.
const SMALLEST_SHARE_OF_MEAN: f64 = 0.25;

/// What the features are to predict.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// A class. A [`Classifier`](crate::Classifier) scores it.
    Classify,
    /// A quantity. A [`Regressor`](crate::Regressor) scores it.
    Regress,
}

impl Task {
    /// Guesses what a column of numbers is. It is classes if it has up to four values that repeat,
    /// or up to ten whole ones, or if they count from 0 or 1 with no gap and none is rare. Values
    /// that are not finite are ignored.
    ///
    /// ```
    /// use isoweight_select::Task;
    ///
    /// assert_eq!(Task::detect(&[0.0, 1.0, 1.0, 0.0]), Task::Classify);
    /// assert_eq!(Task::detect(&[155.0, 126.0, 134.0, 98.0]), Task::Regress);
    /// ```
    pub fn detect(labels: &[f64]) -> Self {
        Self::guess(labels).task
    }

    pub(crate) fn guess(labels: &[f64]) -> Guess {
        let tally = tally(labels);
        let distinct = tally.len();
        let rows: usize = tally.iter().map(|&(_, count)| count).sum();
        let rarest = tally.iter().map(|&(_, count)| count).min().unwrap_or(0);
        let values = || tally.iter().map(|&(value, _)| value);

        let repeats = rows >= MIN_ROWS_PER_CLASS * distinct;
        let are_whole = values().all(|value| value.fract() == 0.0);
        let has_no_gap = values()
            .zip(values().skip(1))
            .all(|(low, high)| high == low + 1.0);
        let is_numbered = has_no_gap && matches!(values().next(), Some(0.0 | 1.0));
        let has_thin_end = (rarest as f64) < SMALLEST_SHARE_OF_MEAN * rows as f64 / distinct as f64;

        let (task, is_doubtful) = if distinct <= 2 || repeats && distinct <= FEW_VALUES {
            (Self::Classify, false)
        } else if !repeats || !are_whole || distinct > MAX_CLASSES {
            (Self::Regress, false)
        } else if distinct <= FEW_WHOLE_VALUES {
            (Self::Classify, has_no_gap && has_thin_end)
        } else if is_numbered && !has_thin_end && rarest >= FEWEST_IN_CLASS {
            (Self::Classify, true)
        } else {
            (Self::Regress, distinct <= MOST_DOUBTFUL_VALUES)
        };
        Guess {
            task,
            distinct,
            is_doubtful,
        }
    }
}

pub(crate) struct Guess {
    pub(crate) task: Task,
    /// The number of different labels.
    pub(crate) distinct: usize,
    /// Whether ordinary labels of the other task look like these too.
    pub(crate) is_doubtful: bool,
}

/// `classify` or `regress`.
impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Classify => "classify",
            Self::Regress => "regress",
        })
    }
}

/// Each finite value with the number of times that it occurs, ascending.
pub(crate) fn tally(values: &[f64]) -> Vec<(f64, usize)> {
    let mut finite: Vec<f64> = values.iter().copied().filter(|v| v.is_finite()).collect();
    finite.sort_unstable_by(f64::total_cmp);
    let runs = finite.chunk_by(|a, b| a == b);
    runs.map(|run| (run[0], run.len())).collect()
}
