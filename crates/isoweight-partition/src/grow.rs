//! Growing one partition, block by block, along the strongest couplings.

use std::collections::BinaryHeap;

use isoweight_model::Model;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::blocks::{Partition, owners};

/// A coupling that an earlier partition has cut attracts this many times as strongly.
const CUT_PREFERENCE: f64 = 3.0;

/// A partition into blocks of these sizes, which must add up to the number of variables. It
/// prefers the couplings that `earlier` has cut.
pub(crate) fn grow(
    model: &Model,
    sizes: &[usize],
    earlier: Option<&Partition>,
    rng: &mut impl Rng,
) -> Partition {
    let mut growth = Growth::new(model, rng);
    growth.earlier_owners = earlier.map(|earlier| owners(model.variables(), earlier));
    sizes.iter().map(|&size| growth.block(size, rng)).collect()
}

/// A partition of variables that take up `room[variable]` each, into blocks that take at most
/// `limit`. A block ends when no neighbour fits.
pub(crate) fn pack(model: &Model, room: &[usize], limit: usize, rng: &mut impl Rng) -> Partition {
    let mut growth = Growth::new(model, rng);
    let mut partition = Vec::new();
    while let Some(root) = growth.shuffled.pop() {
        if growth.is_free[root] {
            partition.push(growth.block_around(root, room, limit, rng));
        }
    }
    partition
}

/// A neighbour of the growing block. Candidates are ordered by these fields in turn.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// Floats that are not negative have the same order as their bits.
    attraction_bits: u64,
    /// Breaks ties at random, so that the partitions of a lattice with equal couplings differ.
    ticket: u32,
    variable: u32,
}

struct Growth<'a> {
    model: &'a Model,
    /// The variables in random order, for when the block has no neighbour.
    shuffled: Vec<usize>,
    is_free: Vec<bool>,
    /// Each free variable's `Σ|J|` to the growing block.
    attraction: Vec<f64>,
    /// A variable is entered again whenever its attraction grows. Its strongest entry comes out
    /// first, and the others are skipped because it is no longer free.
    frontier: BinaryHeap<Candidate>,
    /// Each variable's block in an earlier partition.
    earlier_owners: Option<Vec<usize>>,
}

impl<'a> Growth<'a> {
    fn new(model: &'a Model, rng: &mut impl Rng) -> Self {
        let variables = model.variables();
        let mut shuffled: Vec<usize> = (0..variables).collect();
        shuffled.shuffle(rng);
        Self {
            model,
            shuffled,
            is_free: vec![true; variables],
            attraction: vec![0.0; variables],
            frontier: BinaryHeap::new(),
            earlier_owners: None,
        }
    }

    fn block(&mut self, size: usize, rng: &mut impl Rng) -> Vec<usize> {
        let mut block = Vec::with_capacity(size);
        while block.len() < size {
            let variable = self.next_candidate();
            if self.is_free[variable] {
                self.is_free[variable] = false;
                block.push(variable);
                self.attract_neighbours(variable, rng);
            }
        }
        // Every free variable that was attracted is still in the frontier.
        for candidate in self.frontier.drain() {
            self.attraction[candidate.variable as usize] = 0.0;
        }
        block
    }

    fn block_around(
        &mut self,
        root: usize,
        room: &[usize],
        mut room_left: usize,
        rng: &mut impl Rng,
    ) -> Vec<usize> {
        let mut block = Vec::new();
        let mut next = Some(root);
        while let Some(variable) = next {
            if self.is_free[variable] && room[variable] <= room_left {
                self.is_free[variable] = false;
                room_left -= room[variable];
                block.push(variable);
                self.attract_neighbours(variable, rng);
            }
            self.attraction[variable] = 0.0;
            next = self.frontier.pop().map(|best| best.variable as usize);
        }
        block
    }

    /// The most attracted neighbour, or else a random variable. It may have been taken already.
    #[inline]
    fn next_candidate(&mut self) -> usize {
        if let Some(candidate) = self.frontier.pop() {
            return candidate.variable as usize;
        }
        self.shuffled
            .pop()
            .expect("the sizes add up to the number of variables")
    }

    fn attract_neighbours(&mut self, variable: usize, rng: &mut impl Rng) {
        for (neighbour, coupling) in self.model.row(variable).iter() {
            if self.is_free[neighbour] {
                let was_cut = |owner: &Vec<usize>| owner[variable] != owner[neighbour];
                let is_preferred = self.earlier_owners.as_ref().is_some_and(was_cut);
                let preference = if is_preferred { CUT_PREFERENCE } else { 1.0 };
                self.attraction[neighbour] += preference * coupling.abs();
                self.frontier.push(Candidate {
                    attraction_bits: self.attraction[neighbour].to_bits(),
                    ticket: rng.next_u32(),
                    variable: neighbour as u32,
                });
            }
        }
    }
}
