//! Counts the rows that have each combination of levels and class, 64 rows at a time.
//!
//! Each level of a feature is stored as a set of rows, with one bit for each row. The rows that
//! have a given level of one feature and a given level of another are then the bits that two sets
//! share. The bits are grouped by class, and each class begins a new word:
//!
//! ```text
//!            class 0          class 1
//! level 0    1 0 0 1 0 · ·    0 1 0 · · · ·     (· is padding, and always 0)
//! level 1    0 1 0 0 0 · ·    1 0 0 · · · ·
//! level 2    not stored: it has the rows that are left
//! ```
//!
//! So one pass over two sets gives their shared count in every class.

use std::ops::Range;

const WORD_BITS: usize = u64::BITS as usize;
/// A level is named by a byte.
const MAX_LEVELS: usize = 256;

/// `S = Σ n·ln n` over the counts `n` of each combination of levels of some features `Z`.
#[derive(Clone, Copy)]
pub(super) struct Sums {
    /// `S(Z)`: the rows of all classes are counted together.
    pub(super) pooled: f64,
    /// `S(Z, y)`: each class is counted apart.
    pub(super) by_class: f64,
}

/// One feature, as sets of rows.
///
/// Its levels are numbered in the order in which they first occur. So two features that differ only
/// in the names of their levels are equal.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct PackedFeature {
    /// The rows of each level but the last.
    sets: Vec<Vec<u64>>,
    /// `counts[level][class]` is a number of rows. The last level is here too.
    counts: Vec<Vec<u32>>,
}

impl PackedFeature {
    pub(super) fn is_constant(&self) -> bool {
        self.sets.is_empty()
    }

    #[inline(always)]
    fn levels(&self) -> usize {
        self.counts.len()
    }
}

/// Where one row is in every set.
struct Place {
    class: usize,
    word: usize,
    mask: u64,
}

/// Packs and counts the features of one dataset.
pub(super) struct Counter {
    /// The number of rows in each class.
    class_sizes: Vec<u32>,
    /// The words that each class takes up in a set.
    class_words: Vec<Range<usize>>,
    words_per_set: usize,
    /// The place of each row.
    places: Vec<Place>,
    /// `n·ln n` for every possible count, with 0 for `n = 0`.
    n_log_n: Vec<f64>,
}

impl Counter {
    /// `labels` has the class of each row, which is below `classes`.
    pub(super) fn new(labels: &[u32], classes: usize) -> Self {
        let mut class_sizes = vec![0_u32; classes];
        for &class in labels {
            class_sizes[class as usize] += 1;
        }

        let mut class_words = Vec::with_capacity(classes);
        let mut words_per_set = 0;
        for &size in &class_sizes {
            let start = words_per_set;
            words_per_set += (size as usize).div_ceil(WORD_BITS);
            class_words.push(start..words_per_set);
        }

        // Each row takes the next free bit of its class.
        let mut bits_taken = vec![0; classes];
        let mut places = Vec::with_capacity(labels.len());
        for &class in labels {
            let class = class as usize;
            let bit = bits_taken[class];
            bits_taken[class] += 1;
            places.push(Place {
                class,
                word: class_words[class].start + bit / WORD_BITS,
                mask: 1 << (bit % WORD_BITS),
            });
        }

        let n_log_n = |n: usize| n as f64 * (n.max(1) as f64).ln();
        Self {
            class_sizes,
            class_words,
            words_per_set,
            places,
            n_log_n: (0..=labels.len()).map(n_log_n).collect(),
        }
    }

    /// Turns the level of each row into the rows of each level.
    pub(super) fn pack(&self, levels: &[u8]) -> PackedFeature {
        let mut feature = PackedFeature::default();
        let mut number_of = [None; MAX_LEVELS];
        for (&level, place) in levels.iter().zip(&self.places) {
            let number = *number_of[usize::from(level)].get_or_insert_with(|| {
                feature.sets.push(vec![0; self.words_per_set]);
                feature.counts.push(vec![0; self.class_sizes.len()]);
                feature.levels() - 1
            });
            feature.sets[number][place.word] |= place.mask;
            feature.counts[number][place.class] += 1;
        }
        feature.sets.pop();
        feature
    }

    /// The sums of no feature at all: `S() = N·ln N`, and `S(y)`.
    pub(super) fn sums_of_none(&self) -> Sums {
        Sums {
            pooled: self.n_log_n[self.places.len()],
            by_class: self.sum(self.class_sizes.iter().copied()),
        }
    }

    /// `S(z)` and `S(z, y)`.
    pub(super) fn sums_of_one(&self, feature: &PackedFeature) -> Sums {
        let level_sizes = feature.counts.iter().map(|counts| counts.iter().sum());
        Sums {
            pooled: self.sum(level_sizes),
            by_class: self.sum(feature.counts.iter().flatten().copied()),
        }
    }

    /// `S(a, b)` and `S(a, b, y)`.
    pub(super) fn sums_of_two(&self, a: &PackedFeature, b: &PackedFeature) -> Sums {
        pulp::Arch::new().dispatch(CrossTabulation {
            counter: self,
            a,
            b,
        })
    }

    /// Goes through the table of each class, whose cell (i, j) counts the rows with level i of `a`
    /// and level j of `b`.
    ///
    /// The totals along both sides of a table are known, so the cells of either feature's last
    /// level come by subtraction. Two binary features thus need one pass over their bits instead of
    /// four.
    #[inline(always)]
    fn cross_tabulate(&self, a: &PackedFeature, b: &PackedFeature) -> Sums {
        let mut pooled_table = vec![0; a.levels() * b.levels()];
        let mut by_class = 0.0;
        // The rows of this class, at each level of `b`, that are in no cell so far.
        let mut left_in_b = vec![0; b.levels()];

        for (class, words) in self.class_words.iter().enumerate() {
            for (left, counts) in left_in_b.iter_mut().zip(&b.counts) {
                *left = counts[class];
            }
            for (i, pooled_cells) in pooled_table.chunks_mut(b.levels()).enumerate() {
                // The same for level i of `a`.
                let mut left_in_a = a.counts[i][class];
                for j in 0..b.levels() {
                    let cell = match (a.sets.get(i), b.sets.get(j)) {
                        (Some(in_a), Some(in_b)) => {
                            shared_bits(&in_a[words.clone()], &in_b[words.clone()])
                        }
                        (Some(_), None) => left_in_a,
                        (None, _) => left_in_b[j],
                    };
                    left_in_a -= cell;
                    left_in_b[j] -= cell;
                    pooled_cells[j] += cell;
                    by_class += self.n_log_n[cell as usize];
                }
            }
        }
        Sums {
            pooled: self.sum(pooled_table.into_iter()),
            by_class,
        }
    }

    /// `Σ n·ln n`.
    #[inline(always)]
    fn sum(&self, counts: impl Iterator<Item = u32>) -> f64 {
        counts.map(|count| self.n_log_n[count as usize]).sum()
    }
}

/// Has pulp compile the counting for each instruction set, since the baseline of x86-64 has no
/// instruction that counts bits. All that counts them must be inlined here.
struct CrossTabulation<'a> {
    counter: &'a Counter,
    a: &'a PackedFeature,
    b: &'a PackedFeature,
}

impl pulp::WithSimd for CrossTabulation<'_> {
    type Output = Sums;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Sums {
        self.counter.cross_tabulate(self.a, self.b)
    }
}

#[inline(always)]
fn shared_bits(first: &[u64], second: &[u64]) -> u32 {
    // A total as wide as the words keeps to their vector lanes.
    let mut count = 0_u64;
    for (first, second) in first.iter().zip(second) {
        count += u64::from((first & second).count_ones());
    }
    count as u32
}
