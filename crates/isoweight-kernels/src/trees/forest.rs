use std::collections::BinaryHeap;

use isoweight_mcmc::Stream;
use isoweight_model::{Model, Vartype};
use rand::seq::SliceRandom;

/// The most variables in a block.
pub(super) const MAX_SITES: usize = 16;
/// The parent of a root: a slot that always holds 0.
pub(super) const NO_PARENT: usize = MAX_SITES;
/// Several covers, so that a bond that one of them cuts lies inside a tree of another.
pub(super) const COVERS: usize = 4;

/// How far down the list a block looks for a new root that it does not touch.
const ROOT_TRIES: usize = 64;

/// Coefficients are those of the model written as a QUBO.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    pub(super) variable: u32,
    /// An earlier slot of the same block.
    pub(super) parent: u32,
    pub(super) field: f64,
    pub(super) coupling: f64,
}

/// A coupling that leaves its block.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub(super) slot: u32,
    pub(super) outside: u32,
    pub(super) coupling: f64,
}

/// Covers of the variables by blocks whose couplings form no cycle.
#[derive(Debug, Clone)]
pub(super) struct Forest {
    pub(super) sites: Vec<Site>,
    pub(super) links: Vec<Link>,
    /// Where each block starts in `sites` and in `links`, and where the last one ends.
    starts: Vec<(usize, usize)>,
}

impl Forest {
    pub(super) fn grow(model: &Model, size: usize) -> Self {
        let mut forest = Self {
            sites: Vec::new(),
            links: Vec::new(),
            starts: vec![(0, 0)],
        };
        let (qubo, mut rng) = (
            model.to_vartype(Vartype::Binary),
            Stream::new(0, "forest", 0),
        );
        (0..COVERS).for_each(|_| forest.cover(&qubo, size, &mut rng));
        forest
    }

    pub(super) fn blocks(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn ranges(&self, block: usize) -> [std::ops::Range<usize>; 2] {
        let (start, end) = (self.starts[block], self.starts[block + 1]);
        [start.0..end.0, start.1..end.1]
    }

    /// Prim's growth along the strongest couplings, shaken by noise, passing over any variable
    /// that touches the block twice. A block that cannot grow takes a new root if one is at hand.
    fn cover(&mut self, qubo: &Model, size: usize, rng: &mut Stream) {
        let mut roots: Vec<u32> = (0..qubo.variables() as u32).collect();
        roots.shuffle(rng);
        let (mut free, mut contacts) = (vec![true; roots.len()], vec![0_u8; roots.len()]);
        // Positive floats order like their bits.
        let mut frontier = BinaryHeap::<(u64, u32, u32)>::new();
        while !roots.is_empty() {
            let first = self.sites.len();
            while self.sites.len() - first < size {
                let (variable, parent) = match (frontier.pop(), roots.last()) {
                    (Some((_, variable, _)), _) if contacts[variable as usize] != 1 => continue,
                    (Some((_, variable, parent)), _) => (variable, parent),
                    (None, Some(&root)) if !free[root as usize] => {
                        roots.pop();
                        continue;
                    }

                    (None, _) => match roots
                        .iter()
                        .rev()
                        .take(ROOT_TRIES)
                        .find(|&&root| free[root as usize] && contacts[root as usize] == 0)
                    {
                        Some(&root) => (root, NO_PARENT as u32),
                        None => break,
                    },
                };
                let (row, slot) = (
                    qubo.row(variable as usize),
                    (self.sites.len() - first) as u32,
                );
                let coupling = self
                    .sites
                    .get(first + parent as usize)
                    .map_or(0.0, |site| row.get(site.variable as usize));
                self.sites.push(Site {
                    variable,
                    parent,
                    field: qubo.linear()[variable as usize],
                    coupling,
                });
                free[variable as usize] = false;
                for (neighbour, weight) in row.iter() {
                    contacts[neighbour] += 1;
                    if free[neighbour] && contacts[neighbour] == 1 {
                        frontier.push((
                            (weight.abs() * (1.0 + rng.uniform())).to_bits(),
                            neighbour as u32,
                            slot,
                        ));
                    }
                }
            }
            frontier.clear();
            let block = &self.sites[first..];
            for (site, slot) in block.iter().zip(0..) {
                for (neighbour, coupling) in qubo.row(site.variable as usize).iter() {
                    contacts[neighbour] = 0;
                    if block
                        .iter()
                        .all(|member| member.variable as usize != neighbour)
                    {
                        self.links.push(Link {
                            slot,
                            outside: neighbour as u32,
                            coupling,
                        });
                    }
                }
            }
            if !block.is_empty() {
                self.starts.push((self.sites.len(), self.links.len()));
            }
        }
    }
}
