//! Measuring a state many times.

use rand::{Rng, RngExt};

/// The most slices into which shots divide the unit interval. Their table then fits the L2 cache.
const MOST_SLICES: usize = 1 << 15;

/// Endless independent positions in `probabilities`, each drawn in proportion to its entry.
pub(crate) fn positions<R: Rng>(
    probabilities: Vec<f64>,
    rng: &mut R,
) -> impl Iterator<Item = usize> + use<'_, R> {
    let mut cumulative = probabilities;
    let mut total = 0.0;
    for entry in &mut cumulative {
        total += *entry;
        *entry = total;
    }

    // A shot is the first position whose running sum reaches a uniform level. The level is in
    // (0, total], so that an entry of zero is never the first.
    // Knowing the answer at the edges of equal slices leaves few positions to search. The
    // slices are a power of two in number, so that finding a level's slice is exact.
    let slices = cumulative.len().next_power_of_two().min(MOST_SLICES);
    let mut place = 0;
    let first_to_reach = |edge: usize| {
        let level = edge.min(slices) as f64 / slices as f64 * total;
        while cumulative[place] < level {
            place += 1;
        }
        place
    };
    let edges: Vec<usize> = (0..=slices + 1).map(first_to_reach).collect();

    std::iter::repeat_with(move || {
        let share = 1.0 - rng.random::<f64>();
        let slice = (share * slices as f64) as usize;
        let candidates = &cumulative[edges[slice]..edges[slice + 1]];
        let passed = candidates.partition_point(|&sum| sum < share * total);
        edges[slice] + passed
    })
}
