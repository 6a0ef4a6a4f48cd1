//! Partitions that are dealt out like cards, with no regard to the couplings.

use rand::Rng;
use rand::seq::SliceRandom;

use crate::blocks::Partition;

/// A uniformly random partition into blocks of these sizes.
pub(crate) fn scatter(sizes: &[usize], rng: &mut impl Rng) -> Partition {
    let mut variables: Vec<usize> = (0..sizes.iter().sum()).collect();
    variables.shuffle(rng);
    let mut variables = variables.into_iter();
    let hand = |&size: &usize| variables.by_ref().take(size).collect();
    sizes.iter().map(hand).collect()
}

/// Deals the variables in order of their gaps, in rounds that give one to each block with room.
/// The blocks are shuffled for each round, so that two such partitions cross.
pub(crate) fn stratify(gaps: &[f64], sizes: &[usize], rng: &mut impl Rng) -> Partition {
    let mut ranked: Vec<usize> = (0..gaps.len()).collect();
    // The sort is stable, so ties stay in random order.
    ranked.shuffle(rng);
    ranked.sort_by(|&a, &b| gaps[a].total_cmp(&gaps[b]));
    let mut ranked = ranked.into_iter();

    let mut partition = vec![Vec::new(); sizes.len()];
    let mut with_room: Vec<usize> = (0..sizes.len()).collect();
    while !with_room.is_empty() {
        with_room.shuffle(rng);
        for &block in &with_room {
            partition[block].extend(ranked.next());
        }
        with_room.retain(|&block| partition[block].len() < sizes[block]);
    }
    partition
}
