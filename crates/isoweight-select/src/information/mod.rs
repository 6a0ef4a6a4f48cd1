//! Mutual information by counting bits. Each level of a feature is a bit set over the rows, and
//! the rows are grouped by class, so one pass over two sets gives their counts in every class.

use std::collections::HashSet;
use std::ops::Range;

use isoweight_model::{Model, Vartype};
use rayon::prelude::*;

use crate::{Binning, Dataset, SelectError};

/// The pair term of the energy `−Σ I(z_i; y)·x_i + Σ_{i<j} c_ij·x_i·x_j`, where
/// `c_ij = redundancy · (I(z_i; z_j) − synergy · I(z_i; z_j | y)) / (K − 1)`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Criterion {
    /// The weight of the pair term.
    pub redundancy: f64,
    /// How much of the dependence within classes is forgiven.
    pub synergy: f64,
    /// Coefficients smaller than this are dropped, which makes the model sparse.
    pub threshold: f64,
}

impl Criterion {
    /// The paper's energy, with no threshold.
    pub const PAPER: Self = Self::new(1.0, 0.0);

    /// With no threshold.
    pub const fn new(redundancy: f64, synergy: f64) -> Self {
        Self {
            redundancy,
            synergy,
            threshold: 0.0,
        }
    }

    /// The same with a threshold.
    #[must_use]
    pub const fn sparse(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }
}

/// The mutual information, in nats, of every feature with the class and with every other feature.
#[derive(Debug, Clone)]
pub struct Information {
    relevance: Vec<f64>,
    /// For `j < i`, `pairs[i][j]` is `I(z_i; z_j)` and `I(z_i; z_j | y)`.
    pairs: Vec<Vec<[f64; 2]>>,
    /// 0 for a feature of its own, 1 for a copy of an earlier one, 2 for a constant.
    pub(crate) idleness: Vec<u8>,
}

/// One feature. Its last level has no set, since it is what the others leave.
#[derive(PartialEq, Eq, Hash)]
struct Sets {
    sets: Vec<Vec<u64>>,
    /// By level, then by class.
    counts: Vec<Vec<u32>>,
}

struct Counter {
    words: Vec<Range<usize>>,
    class_counts: Vec<u32>,
    /// `n·ln n` for each count.
    n_log_n: Vec<f64>,
}

impl Information {
    /// Counts all pairs, in parallel.
    pub fn new(dataset: &Dataset, binning: Binning) -> Self {
        let (rows, mut class_counts) = (dataset.rows(), vec![0_u32; dataset.classes]);
        let ranks: Vec<u32> = dataset
            .labels
            .iter()
            .map(|&class| {
                (
                    class_counts[class as usize],
                    class_counts[class as usize] += 1,
                )
                    .0
            })
            .collect();
        let span = |end: &mut usize, count: &u32| {
            Some(std::mem::replace(end, *end + count.div_ceil(64) as usize)..*end)
        };
        let words: Vec<Range<usize>> = class_counts.iter().scan(0, span).collect();
        let sets_of = |levels: Vec<u8>| {
            // Levels are numbered as they first occur, so that renamed copies come out equal.
            let (mut number, mut feature) = (
                [usize::MAX; 256],
                Sets {
                    sets: Vec::new(),
                    counts: Vec::new(),
                },
            );
            for ((level, &class), &rank) in levels.into_iter().zip(&dataset.labels).zip(&ranks) {
                let number = &mut number[usize::from(level)];
                if *number == usize::MAX {
                    *number = feature.sets.len();
                    feature
                        .sets
                        .push(vec![0; words.last().map_or(0, |last| last.end)]);
                    feature.counts.push(vec![0; dataset.classes]);
                }
                feature.sets[*number][words[class as usize].start + rank as usize / 64] |=
                    1 << (rank % 64);
                feature.counts[*number][class as usize] += 1;
            }
            feature.sets.pop();
            feature
        };
        let features: Vec<Sets> = dataset
            .features
            .par_iter()
            .map(|feature| sets_of(binning.levels(feature, rows)))
            .collect();
        let counter = Counter {
            words,
            class_counts,
            n_log_n: (0..=rows)
                .map(|n| n as f64 * (n.max(1) as f64).ln())
                .collect(),
        };
        let own: Vec<[f64; 2]> = features
            .iter()
            .map(|feature| counter.own_sums(feature))
            .collect();
        let (all, by_class) = (
            counter.n_log_n[rows],
            counter.sum(counter.class_counts.iter().copied()),
        );
        let nats = |sum: f64| (sum / rows as f64).max(0.0);
        let row = |i: usize| {
            let pair = |j: usize| {
                let joint = pulp::Arch::new().dispatch(Joint(&counter, &features[i], &features[j]));
                [
                    nats(joint[0] + all - own[i][0] - own[j][0]),
                    nats(joint[1] + by_class - own[i][1] - own[j][1]),
                ]
            };
            (0..i).map(pair).collect()
        };
        let mut seen = HashSet::new();
        Self {
            relevance: own
                .iter()
                .map(|own| nats(own[1] + all - own[0] - by_class))
                .collect(),
            pairs: (0..features.len())
                .into_par_iter()
                .with_max_len(8)
                .map(row)
                .collect(),
            idleness: features
                .iter()
                .map(|feature| {
                    if feature.sets.is_empty() {
                        2
                    } else {
                        u8::from(!seen.insert(feature))
                    }
                })
                .collect(),
        }
    }

    /// `I(z_i; y)` for each feature.
    pub fn relevance(&self) -> &[f64] {
        &self.relevance
    }

    /// `I(z_i; z_j)` and `I(z_i; z_j | y)` of two different features.
    pub fn dependence(&self, i: usize, j: usize) -> Option<[f64; 2]> {
        self.pairs.get(i.max(j))?.get(i.min(j)).copied()
    }

    /// The QUBO for choosing `count` features. With one, the pair term cannot matter and is left out.
    pub fn model(&self, count: usize, criterion: Criterion) -> Result<Model, SelectError> {
        self.model_among(
            &(0..self.relevance.len()).collect::<Vec<_>>(),
            count,
            criterion,
        )
    }

    /// `among` must be ascending.
    pub(crate) fn model_among(
        &self,
        among: &[usize],
        count: usize,
        criterion: Criterion,
    ) -> Result<Model, SelectError> {
        self.check_count(count)?;
        let linear: Vec<f64> = among.iter().map(|&i| -self.relevance[i]).collect();
        let coupling = |a: usize, b: usize| {
            let [plain, conditional] = self.pairs[among[b]][among[a]];
            let value = criterion.redundancy * (plain - criterion.synergy * conditional)
                / (count - 1) as f64;
            if count == 1 || value.abs() < criterion.threshold {
                0.0
            } else {
                value
            }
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

    /// The `count` features of greatest relevance, ascending.
    pub fn most_relevant(&self, count: usize) -> Result<Vec<usize>, SelectError> {
        self.greedy(count, 0.0)
    }

    /// Greedy minimum redundancy and maximum relevance (Peng, Long and Ding, 2005), ascending.
    pub fn mrmr(&self, count: usize) -> Result<Vec<usize>, SelectError> {
        self.greedy(count, 1.0)
    }

    fn greedy(&self, count: usize, redundancy: f64) -> Result<Vec<usize>, SelectError> {
        self.check_count(count)?;
        let (mut left, mut chosen): (Vec<(usize, f64)>, _) = (
            (0..self.relevance.len()).rev().map(|i| (i, 0.0)).collect(),
            Vec::new(),
        );
        while chosen.len() < count {
            let merit = |&(i, shared): &(usize, f64)| {
                (
                    self.idleness[i] < 2,
                    self.relevance[i] - redundancy * shared / chosen.len().max(1) as f64,
                )
            };
            let order = |a: (bool, f64), b: (bool, f64)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1));
            let (next, _) = left.remove(
                (0..left.len())
                    .max_by(|&a, &b| order(merit(&left[a]), merit(&left[b])))
                    .unwrap_or(0),
            );
            left.iter_mut()
                .for_each(|(i, shared)| *shared += self.pairs[next.max(*i)][next.min(*i)][0]);
            chosen.push(next);
        }
        chosen.sort_unstable();
        Ok(chosen)
    }
}

/// Each sum is `Σ n·ln n` over the cells of a table: first with the classes merged, then apart.
impl Counter {
    #[inline(always)]
    fn sum(&self, counts: impl Iterator<Item = u32>) -> f64 {
        counts.map(|count| self.n_log_n[count as usize]).sum()
    }

    fn own_sums(&self, feature: &Sets) -> [f64; 2] {
        [
            self.sum(feature.counts.iter().map(|level| level.iter().sum())),
            self.sum(feature.counts.iter().flatten().copied()),
        ]
    }

    #[inline(always)]
    fn joint_sums(&self, a: &Sets, b: &Sets) -> [f64; 2] {
        let width = b.counts.len();
        let (mut merged, mut apart, mut last_row) =
            (vec![0; a.counts.len() * width], 0.0, vec![0; width]);
        for (class, words) in self.words.iter().enumerate() {
            last_row
                .iter_mut()
                .zip(&b.counts)
                .for_each(|(cell, counts)| *cell = counts[class]);
            for (level, merged) in merged.chunks_mut(width).enumerate() {
                let mut left = a.counts[level][class];
                for other in 0..width {
                    let count = match (a.sets.get(level), b.sets.get(other)) {
                        (Some(x), Some(y)) => shared_bits(&x[words.clone()], &y[words.clone()]),
                        (Some(_), None) => left,
                        (None, _) => last_row[other],
                    };
                    (left, last_row[other]) = (left - count, last_row[other] - count);
                    merged[other] += count;
                    apart += self.n_log_n[count as usize];
                }
            }
        }
        [self.sum(merged.into_iter()), apart]
    }
}

/// Compiled for each instruction set, since the plain one has no quick way to count bits.
struct Joint<'a>(&'a Counter, &'a Sets, &'a Sets);

impl pulp::WithSimd for Joint<'_> {
    type Output = [f64; 2];

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> [f64; 2] {
        self.0.joint_sums(self.1, self.2)
    }
}

#[inline(always)]
fn shared_bits(x: &[u64], y: &[u64]) -> u32 {
    let mut count = 0;
    for (x, y) in x.iter().zip(y) {
        count += u64::from((x & y).count_ones());
    }
    count as u32
}
