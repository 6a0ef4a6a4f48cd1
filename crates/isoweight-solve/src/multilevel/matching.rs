//! Chooses the small clusters of the next level.
//!
//! Each spin in turn joins the neighbour to which it is most strongly coupled for their weight. It
//! may join a cluster that has formed already, or the many small neighbours of a hub would be left
//! over at every level.

use isoweight_mcmc::Stream;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::spins::{Clusters, Problem};

/// Spins take their turns in runs of so many, which keeps the memory that they read together.
const RUN: usize = 16;
/// A multiplier that mixes the bits of a word, from the golden ratio.
const MIXER: u32 = 0x9e37_79b1;

/// A state that every level must be able to hold.
#[derive(Clone, Copy)]
pub(super) struct Guide<'a> {
    pub(super) base: &'a [i8],
    /// Only spins with the same pattern may be merged.
    pub(super) patterns: &'a [u8],
}

/// What may be merged.
pub(super) struct Matching<'a> {
    pub(super) problem: &'a Problem,
    /// With none, spins are merged in the relative sign that their coupling prefers.
    pub(super) guide: Option<Guide<'a>>,
    /// The most spins of the model in a cluster.
    pub(super) max_mass: f32,
    /// Ratings are raised by a random share of up to this.
    pub(super) noise: f32,
}

impl Matching<'_> {
    /// The clusters, and the sign of each spin within its own.
    pub(super) fn choose(&self, rng: &mut Stream) -> (Clusters, Vec<i8>) {
        let problem = self.problem;
        let count = problem.len();
        let mut signs = self
            .guide
            .map_or_else(|| vec![1; count], |guide| guide.base.to_vec());
        let mut leaders: Vec<u32> = (0..count as u32).collect();
        let mut masses = problem.masses.clone();
        let mut is_merged = vec![false; count];

        let salt = rng.next_u32();
        for i in turns(count, rng) {
            if is_merged[i] {
                continue;
            }
            let mut best = (0.0, i, 0.0);
            for coupling in problem.row(i) {
                let j = coupling.neighbour as usize;
                let mass = masses[leaders[j] as usize];
                let strength = self.strength(i, j, coupling.value);
                let rating = strength * strength * (1.0 + self.noise * hashed(i, j, salt)) / mass;
                if rating > best.0 && mass + masses[i] <= self.max_mass {
                    best = (rating, j, coupling.value);
                }
            }
            let (_, j, coupling) = best;
            if j == i {
                continue;
            }
            leaders[i] = leaders[j];
            masses[leaders[j] as usize] += problem.masses[i];
            (is_merged[i], is_merged[j]) = (true, true);
            if self.guide.is_none() {
                signs[i] = if coupling < 0.0 { signs[j] } else { -signs[j] };
            }
        }
        (Clusters::of_leaders(&leaders), signs)
    }

    /// How strongly a coupling holds two spins together; 0 if they may not be merged.
    #[inline(always)]
    fn strength(&self, i: usize, j: usize, coupling: f32) -> f32 {
        let cells = &self.problem.cells;
        let strength = match self.guide {
            Some(Guide { base, patterns }) if patterns[i] == patterns[j] => {
                -coupling * f32::from(base[i] * base[j])
            }
            Some(_) => 0.0,
            None => coupling.abs(),
        };
        if cells[i] == cells[j] {
            strength.max(0.0)
        } else {
            0.0
        }
    }
}

/// Every spin once, in a fairly random order.
fn turns(count: usize, rng: &mut Stream) -> impl Iterator<Item = usize> + use<> {
    let mut starts: Vec<usize> = (0..count).step_by(RUN).collect();
    starts.shuffle(rng);
    let mut offsets: [usize; RUN] = std::array::from_fn(|offset| offset);
    offsets.shuffle(rng);
    let all = starts
        .into_iter()
        .flat_map(move |start| offsets.map(|offset| start + offset));
    all.filter(move |&i| i < count)
}

/// A number from 0 to 1 for a pair, which is cheaper than a random one.
#[inline(always)]
fn hashed(i: usize, j: usize, salt: u32) -> f32 {
    let key = (i as u32).wrapping_mul(MIXER) ^ j as u32 ^ salt;
    f32::from((key.wrapping_mul(MIXER) >> u16::BITS) as u16) / f32::from(u16::MAX)
}
