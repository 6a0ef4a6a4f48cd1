//! Sets of spins that are to move as one.

use super::Problem;

/// In place of the cluster of a spin that has not been reached yet.
const UNREACHED: u32 = u32::MAX;

/// For each spin, one bit for each of up to eight `others` that says whether it differs from `base`
/// there. Two spins keep their relative sign in all the states just when these patterns are equal.
pub(crate) fn differences(base: &[i8], others: &[impl AsRef<[i8]>]) -> Vec<u8> {
    let mut patterns = vec![0_u8; base.len()];
    for other in others {
        for ((pattern, spin), base_spin) in patterns.iter_mut().zip(other.as_ref()).zip(base) {
            *pattern = *pattern << 1 | u8::from(spin != base_spin);
        }
    }
    patterns
}

pub(crate) struct Clusters {
    pub(super) cluster_of: Vec<u32>,
    /// The spins of each cluster in turn.
    members: Vec<u32>,
    /// Where each cluster begins in `members`, and then where the last one ends.
    starts: Vec<u32>,
}

impl Clusters {
    /// The sets that are connected by couplings between spins that `belong` together, by
    /// breadth-first search. No cluster has spins of two cells.
    pub(crate) fn connected(problem: &Problem, belong: impl Fn(usize, usize) -> bool) -> Self {
        let mut cluster_of = vec![UNREACHED; problem.len()];
        let mut members = Vec::with_capacity(problem.len());
        let mut starts = vec![0];
        for root in 0..problem.len() {
            if cluster_of[root] != UNREACHED {
                continue;
            }
            let cluster = starts.len() as u32 - 1;
            // The members from `next` onwards are the search's queue.
            let mut next = members.len();
            cluster_of[root] = cluster;
            members.push(root as u32);
            while let Some(&i) = members.get(next) {
                let i = i as usize;
                for coupling in problem.row(i) {
                    let j = coupling.neighbour as usize;
                    if cluster_of[j] == UNREACHED
                        && belong(i, j)
                        && problem.cells[i] == problem.cells[j]
                    {
                        cluster_of[j] = cluster;
                        members.push(j as u32);
                    }
                }
                next += 1;
            }
            starts.push(members.len() as u32);
        }
        Self {
            cluster_of,
            members,
            starts,
        }
    }

    /// The sets of spins with the same `leader`, which is one of them. They are numbered in the
    /// order of their first members, so that neighbours stay close in memory.
    pub(crate) fn of_leaders(leaders: &[u32]) -> Self {
        let mut numbers = vec![UNREACHED; leaders.len()];
        let mut sizes: Vec<u32> = Vec::new();
        let mut cluster_of = Vec::with_capacity(leaders.len());
        for &leader in leaders {
            let number = &mut numbers[leader as usize];
            if *number == UNREACHED {
                *number = sizes.len() as u32;
                sizes.push(0);
            }
            sizes[*number as usize] += 1;
            cluster_of.push(*number);
        }

        let mut starts = vec![0];
        for size in sizes {
            starts.push(starts[starts.len() - 1] + size);
        }
        let mut next_places = starts.clone();
        let mut members = vec![0; leaders.len()];
        for (spin, &cluster) in cluster_of.iter().enumerate() {
            members[next_places[cluster as usize] as usize] = spin as u32;
            next_places[cluster as usize] += 1;
        }
        Self {
            cluster_of,
            members,
            starts,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The pattern of one spin of each cluster.
    pub(crate) fn first_of_each(&self, patterns: &[u8]) -> Vec<u8> {
        let pattern_of = |cluster| patterns[self.members(cluster)[0] as usize];
        (0..self.len()).map(pattern_of).collect()
    }

    pub(super) fn members(&self, cluster: usize) -> &[u32] {
        &self.members[self.starts[cluster] as usize..self.starts[cluster + 1] as usize]
    }
}
