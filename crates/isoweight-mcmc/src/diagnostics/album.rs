use super::summary::FEWEST_DRAWS;
use super::{Snapshots, bit_of};

/// The snapshots of all watched chains, at the same draws.
pub(super) struct Album<'a> {
    pub(super) chains: Vec<Vec<&'a [u8]>>,
    pub(super) layout: &'a Snapshots,
}

impl<'a> Album<'a> {
    pub(super) fn of(snapshots: &'a [Snapshots]) -> Option<Self> {
        let layout = snapshots.iter().find(|chain| chain.is_watched())?;
        let watched = || {
            snapshots
                .iter()
                .filter(|chain| chain.row_bytes() == layout.row_bytes())
        };
        let stride = watched().map(Snapshots::stride).max()?;
        let mut chains: Vec<_> = watched().map(|chain| chain.rows_at(stride)).collect();
        let length = chains.iter().map(Vec::len).min()?;
        chains.iter_mut().for_each(|rows| rows.truncate(length));
        (length >= FEWEST_DRAWS).then_some(Self { chains, layout })
    }

    /// For each half of each chain, how often each bit is 1. A half has at most 255 snapshots, so
    /// the eight counts of a byte fit side by side in one word.
    pub(super) fn count_bits(&self) -> Vec<Vec<u8>> {
        let spread: [u64; 256] = std::array::from_fn(|byte| {
            u64::from_le_bytes(std::array::from_fn(|bit| (byte >> bit & 1) as u8))
        });
        let count = |half: &[&[u8]]| {
            let mut words = vec![0_u64; self.layout.row_bytes()];
            for row in half {
                for (word, &byte) in words.iter_mut().zip(*row) {
                    *word += spread[usize::from(byte)];
                }
            }
            words.into_iter().flat_map(u64::to_le_bytes).collect()
        };
        self.chains
            .iter()
            .flat_map(|rows| split(rows))
            .map(count)
            .collect()
    }

    pub(super) fn bit_series(&self, bit: usize) -> Vec<Vec<f64>> {
        series(&self.chains, |row| f64::from(bit_of(row, bit)))
    }
}

fn series(chains: &[Vec<&[u8]>], value: impl Fn(&[u8]) -> f64) -> Vec<Vec<f64>> {
    let of_chain = |rows: &Vec<&[u8]>| rows.iter().map(|row| value(row)).collect();
    chains.iter().map(of_chain).collect()
}

/// Whether each packed state is in the nearer half of all, seen from the last of one chain.
pub(super) fn overlap_series(chains: &[Vec<&[u8]>], chain: usize) -> Vec<Vec<f64>> {
    let reference = chains[chain][chains[chain].len() - 1];
    let mut distances = series(chains, |row| f64::from(bits_that_differ(row, reference)));
    let mut all = distances.concat();
    let middle = all.len() / 2;
    let median = *all.select_nth_unstable_by(middle, f64::total_cmp).1;
    // Many may tie with the median. They join the smaller side.
    let nearer = all.iter().filter(|&&distance| distance < median).count();
    let farther = all.iter().filter(|&&distance| distance > median).count();
    let boundary = if nearer < farther {
        median + 0.5
    } else {
        median - 0.5
    };
    for distance in distances.iter_mut().flatten() {
        *distance = f64::from(*distance < boundary);
    }
    distances
}

fn bits_that_differ(a: &[u8], b: &[u8]) -> u32 {
    let (a_words, a_rest) = a.as_chunks();
    let (b_words, b_rest) = b.as_chunks();
    let in_word = |(&a, &b)| (u64::from_le_bytes(a) ^ u64::from_le_bytes(b)).count_ones();
    let in_words: u32 = a_words.iter().zip(b_words).map(in_word).sum();
    let in_rest: u32 = a_rest
        .iter()
        .zip(b_rest)
        .map(|(a, b)| (a ^ b).count_ones())
        .sum();
    in_words + in_rest
}

/// The two halves of a chain, as [`Halves`](super::halves::Halves) takes them.
pub(super) fn split<T>(chain: &[T]) -> [&[T]; 2] {
    let length = chain.len() / 2;
    [&chain[..length], &chain[chain.len() - length..]]
}
