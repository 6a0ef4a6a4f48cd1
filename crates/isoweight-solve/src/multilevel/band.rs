//! The part of a state where something is at stake.
//!
//! In a good cut of a mesh nearly every coupling is satisfied, and nearly all the work of a cycle
//! would go in merging spins that will never move. So those far from any strain are merged once,
//! and the band that is left takes many cycles at a small share of the cost.

use super::matching::Guide;
use crate::effort::Effort;
use crate::spins::{Clusters, Contraction, Problem};

/// A band is worth having if it leaves at most this share of the spins.
const MAX_SHARE: f64 = 0.5;

pub(super) struct Band {
    /// The spins of the band, and one for each calm region.
    pub(super) contraction: Contraction,
    pub(super) patterns: Vec<u8>,
}

impl Band {
    /// The spins within `reach` couplings of one that is strained, or on a border between two
    /// patterns. `None` if there are none, or too many.
    pub(super) fn around(
        problem: &Problem,
        guide: Guide,
        reach: usize,
        effort: &Effort,
    ) -> Option<Self> {
        let Guide { base, patterns } = guide;
        let is_on_border = |i: usize| {
            problem
                .neighbours(i)
                .any(|(j, _)| patterns[j] != patterns[i])
        };
        let is_at_stake = |&i: &usize| problem.gain_and_strain(base, i).1 || is_on_border(i);
        let mut members: Vec<usize> = (0..problem.len()).filter(is_at_stake).collect();
        effort.charge(Contraction::work(problem) / 2);

        let mut is_member = vec![false; problem.len()];
        members.iter().for_each(|&i| is_member[i] = true);
        let most = (MAX_SHARE * problem.len() as f64) as usize;
        let mut rim = 0..members.len();
        for _ in 0..reach {
            if members.len() > most {
                break;
            }
            for place in rim.clone() {
                let neighbours = problem.neighbours(members[place]).map(|(j, _)| j);
                members.extend(neighbours.filter(|&j| !std::mem::replace(&mut is_member[j], true)));
            }
            rim = rim.end..members.len();
        }
        if !(1..=most).contains(&members.len()) {
            return None;
        }

        let clusters = Clusters::connected(problem, |i, j| !is_member[i] && !is_member[j]);
        let patterns = clusters.first_of_each(patterns);
        let mut contraction = Contraction::new(problem, base.to_vec(), clusters);
        effort.charge(Contraction::work(problem));
        // The calm regions are not to count when clusters are sized.
        contraction.problem.total_mass = members.len();
        Some(Self {
            contraction,
            patterns,
        })
    }
}
