//! Mutual information from counts, and the energy that is made from it.
//!
//! Write `z_i` for the *level* of feature `i`, which is the bin that its value falls in, and `y` for
//! the class, or the bin of a label that is a quantity. Probabilities are estimated by frequencies
//! among the `N` rows. If the combinations of values of some variables `Z` occur `n` times each,
//! their entropy is
//!
//! ```text
//! H(Z) = −Σ (n/N)·ln(n/N) = ln N − S(Z)/N,   where   S(Z) = Σ n·ln n
//! ```
//!
//! The information that `A` and `B` share, given `C`, is `H(A,C) + H(B,C) − H(A,B,C) − H(C)` (Cover
//! and Thomas, *Elements of Information Theory*, chapter 2). The `ln N` cancel, which leaves
//!
//! ```text
//! I(A; B | C) = (S(A,B,C) + S(C) − S(A,C) − S(B,C)) / N
//! ```
//!
//! With nothing for `C`, this is the plain `I(A; B)`. The [`counting`] module finds the sums `S`.

mod counting;
mod greedy;

use std::collections::HashSet;

use counting::{Counter, PackedFeature, Sums};
use isoweight_model::{Model, Vartype};
use rayon::prelude::*;

use crate::{Binning, Criterion, Dataset, SelectError};

/// Later features have more pairs to count, so threads take only this many features at a time.
const FEATURES_PER_JOB: usize = 8;

/// The mutual information, in nats, of every feature with the class and with every other feature.
///
/// ```
/// use isoweight_select::{Binning, Criterion, Dataset, Information};
///
/// // The first feature is the class, and the second is independent of it.
/// let rows = [[0, 0], [0, 1], [1, 0], [1, 1]];
/// let dataset = Dataset::from_bytes(rows.as_flattened(), &[0, 0, 1, 1])?;
/// let information = Information::new(&dataset, Binning::Above(0.5));
/// assert!((information.relevance()[0] - 2_f64.ln()).abs() < 1e-12);
/// assert!(information.relevance()[1] < 1e-12);
///
/// // So choosing the first has the lower energy.
/// let model = information.model(1, Criterion::PAPER)?;
/// assert!(model.energy(&[1, 0])? < model.energy(&[0, 1])?);
/// # Ok::<(), isoweight_select::SelectError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Information {
    /// `I(z_i; y)`.
    relevance: Vec<f64>,
    /// `pairs[i][j]` exists for `j < i`.
    pairs: Vec<Vec<Dependence>>,
    pub(crate) kinds: Vec<Kind>,
}

/// What two features tell of each other.
#[derive(Debug, Clone, Copy)]
struct Dependence {
    /// `I(z_i; z_j)`.
    plain: f64,
    /// `I(z_i; z_j | y)`.
    given_class: f64,
}

/// Whether a feature can add anything to those before it. The more useful kinds sort first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Original,
    /// Its levels group the rows just as an earlier feature's do.
    Copy,
    /// It has one level.
    Constant,
}

impl Information {
    /// Bins each feature and counts all pairs, in parallel. Time and memory grow with the square of
    /// the number of features.
    ///
    /// # Panics
    /// If the dataset has no rows, as a part of a split one-row dataset does.
    pub fn new(dataset: &Dataset, binning: Binning) -> Self {
        let counter = Counter::new(&dataset.labels, dataset.classes);
        let pack = |feature| counter.pack(&binning.levels(feature));
        let features: Vec<PackedFeature> = dataset.features.par_iter().map(pack).collect();

        let estimator = Estimator::new(&counter, &features, dataset.rows());
        let count = features.len();
        let pairs_with_earlier = |i| (0..i).map(|j| estimator.dependence(i, j)).collect();
        let jobs = (0..count).into_par_iter().with_max_len(FEATURES_PER_JOB);
        Self {
            relevance: (0..count).map(|i| estimator.relevance(i)).collect(),
            pairs: jobs.map(pairs_with_earlier).collect(),
            kinds: kinds_of(&features),
        }
    }

    /// `I(z_i; y)` for each feature.
    pub fn relevance(&self) -> &[f64] {
        &self.relevance
    }

    /// `I(z_i; z_j)` and `I(z_i; z_j | y)`, or `None` unless `i` and `j` are two different
    /// features.
    pub fn dependence(&self, i: usize, j: usize) -> Option<[f64; 2]> {
        let pair = self.pairs.get(i.max(j))?.get(i.min(j))?;
        Some([pair.plain, pair.given_class])
    }

    /// The QUBO for choosing `count` features, whose energy is given under [`Criterion`]. With one
    /// feature to choose, the pair term cannot matter and is left out.
    ///
    /// # Errors
    /// If `count` is not from 1 to the number of features, or the criterion makes a coefficient
    /// that is not finite.
    pub fn model(&self, count: usize, criterion: Criterion) -> Result<Model, SelectError> {
        let all: Vec<usize> = (0..self.relevance.len()).collect();
        self.model_among(&all, count, criterion)
    }

    /// The same with one variable for each of `candidates`.
    pub(crate) fn model_among(
        &self,
        candidates: &[usize],
        count: usize,
        criterion: Criterion,
    ) -> Result<Model, SelectError> {
        self.check_count(count)?;
        let linear: Vec<f64> = candidates.iter().map(|&i| -self.relevance[i]).collect();
        let coupling = |a: usize, b: usize| {
            let pair = self.pair(candidates[a], candidates[b]);
            criterion.coupling(pair.plain, pair.given_class, count)
        };
        Ok(Model::from_fn(Vartype::Binary, &linear, coupling)?)
    }

    pub(crate) fn check_count(&self, wanted: usize) -> Result<(), SelectError> {
        let count = self.relevance.len();
        if (1..=count).contains(&wanted) {
            Ok(())
        } else {
            Err(SelectError::FeatureCount { wanted, count })
        }
    }

    /// `i` and `j` must be two different features.
    fn pair(&self, i: usize, j: usize) -> Dependence {
        self.pairs[i.max(j)][i.min(j)]
    }
}

/// Applies the module's formula, keeping the sums that many pairs share.
struct Estimator<'a> {
    counter: &'a Counter,
    features: &'a [PackedFeature],
    /// `N`.
    rows: f64,
    /// `S()` and `S(y)`.
    none: Sums,
    /// `S(z_i)` and `S(z_i, y)`.
    singles: Vec<Sums>,
}

impl<'a> Estimator<'a> {
    fn new(counter: &'a Counter, features: &'a [PackedFeature], rows: usize) -> Self {
        let sums_of_one = |feature| counter.sums_of_one(feature);
        Self {
            counter,
            features,
            rows: rows as f64,
            none: counter.sums_of_none(),
            singles: features.iter().map(sums_of_one).collect(),
        }
    }

    /// `I(z_i; y) = (S(z_i, y) + S() − S(z_i) − S(y)) / N`.
    fn relevance(&self, i: usize) -> f64 {
        let single = self.singles[i];
        self.nats(single.by_class + self.none.pooled - single.pooled - self.none.by_class)
    }

    /// The formula with `z_i` for `A` and `z_j` for `B`, first with nothing for `C` and then with
    /// `y`.
    fn dependence(&self, i: usize, j: usize) -> Dependence {
        let none = self.none;
        let first = self.singles[i];
        let second = self.singles[j];
        let both = self
            .counter
            .sums_of_two(&self.features[i], &self.features[j]);
        Dependence {
            plain: self.nats(both.pooled + none.pooled - first.pooled - second.pooled),
            given_class: self
                .nats(both.by_class + none.by_class - first.by_class - second.by_class),
        }
    }

    /// Divides by `N`. Information is never negative, though rounding could make it so.
    fn nats(&self, sum: f64) -> f64 {
        (sum / self.rows).max(0.0)
    }
}

fn kinds_of(features: &[PackedFeature]) -> Vec<Kind> {
    let mut seen = HashSet::new();
    let mut kinds = Vec::with_capacity(features.len());
    for feature in features {
        kinds.push(if feature.is_constant() {
            Kind::Constant
        } else if seen.insert(feature) {
            Kind::Original
        } else {
            Kind::Copy
        });
    }
    kinds
}
