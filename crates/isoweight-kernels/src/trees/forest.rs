//! Cuts a model into blocks whose couplings form no cycle, so that each can be drawn exactly.
//!
//! A block is one or more trees. Its variables are its *sites*, and a site's *slot* is its position
//! in the block. A *cover* is a set of blocks that holds every variable once.

use std::collections::BinaryHeap;
use std::ops::Range;

use isoweight_mcmc::Stream;
use isoweight_model::{Model, Vartype};
use rand::seq::SliceRandom;

use crate::bits::set_bits;

/// The most variables in a block.
pub(super) const MAX_SITES: usize = 16;
/// The parent of a root: a slot that always holds 0.
pub(super) const NO_PARENT: usize = MAX_SITES;
/// Several covers, so that a bond that one of them cuts lies inside a tree of another.
pub(super) const COVERS: usize = 4;

/// How far down the list a block looks for a new root that it does not touch.
const ROOT_TRIES: usize = 64;

/// A variable in a block. Coefficients are those of the model written as a QUBO.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    pub(super) variable: u32,
    /// An earlier slot of the same block, or [`NO_PARENT`].
    pub(super) parent: u32,
    /// The linear coefficient.
    pub(super) field: f64,
    /// The coupling to the parent; 0 for a root.
    pub(super) coupling: f64,
}

/// A coupling that leaves its block.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    /// The site at its inner end.
    pub(super) slot: u32,
    /// The variable at its outer end.
    pub(super) outside: u32,
    pub(super) coupling: f64,
}

/// Covers of the variables by blocks whose couplings form no cycle.
#[derive(Debug, Clone)]
pub(super) struct Forest {
    pub(super) sites: Vec<Site>,
    pub(super) links: Vec<Link>,
    /// Where each block starts, and where the last one ends.
    starts: Vec<Start>,
}

/// Positions in [`Forest::sites`] and [`Forest::links`].
#[derive(Debug, Clone, Copy, Default)]
struct Start {
    site: usize,
    link: usize,
}

impl Forest {
    /// Blocks of at most `size` variables. They depend on nothing but the arguments.
    pub(super) fn grow(model: &Model, size: usize) -> Self {
        let all: Vec<u32> = (0..model.variables() as u32).collect();
        Self::grow_among(model, &all, size)
    }

    /// The same for some of the variables. The others are outside every block.
    pub(super) fn grow_among(model: &Model, members: &[u32], size: usize) -> Self {
        let qubo = model.to_vartype(Vartype::Binary);
        let mut rng = Stream::new(0, "forest", 0);
        let mut forest = Self {
            sites: Vec::new(),
            links: Vec::new(),
            starts: vec![Start::default()],
        };
        for _ in 0..COVERS {
            let mut cover = Cover::new(&qubo, members, &mut rng);
            while let Some(block) = cover.next_block(size) {
                forest.add_block(&qubo, &rooted_at_centres(&qubo, &block));
            }
        }
        forest
    }

    pub(super) fn blocks(&self) -> usize {
        self.starts.len() - 1
    }

    /// The sites of an average block.
    pub(super) fn mean_size(&self) -> f64 {
        self.sites.len() as f64 / self.blocks() as f64
    }

    /// Where a block lies in `sites`, and where in `links`.
    #[inline(always)]
    pub(super) fn ranges(&self, block: usize) -> [Range<usize>; 2] {
        let start = self.starts[block];
        let end = self.starts[block + 1];
        [start.site..end.site, start.link..end.link]
    }

    fn add_block(&mut self, qubo: &Model, block: &[Site]) {
        let is_member = |variable| block.iter().any(|site| site.variable as usize == variable);
        let mut links = Vec::new();
        for (site, slot) in block.iter().zip(0..) {
            let row = qubo.row(site.variable as usize).iter();
            let outward = row.filter(|&(neighbour, _)| !is_member(neighbour));
            let link = |(outside, coupling)| Link {
                slot,
                outside: outside as u32,
                coupling,
            };
            links.extend(outward.map(link).enumerate());
        }
        // The sites take turns, so that the work on one link need not wait for that on the last.
        links.sort_by_key(|&(rank, _)| rank);
        self.links.extend(links.into_iter().map(|(_, link)| link));
        self.sites.extend_from_slice(block);
        self.starts.push(Start {
            site: self.sites.len(),
            link: self.links.len(),
        });
    }
}

/// The same trees, each hung from its middle, and with sites of equal height together. A pass over
/// them then has the fewest steps that must wait for each other.
fn rooted_at_centres(qubo: &Model, block: &[Site]) -> Vec<Site> {
    // For each slot, one bit for each neighbour that has not been plucked.
    let mut neighbours = vec![0_u32; block.len()];
    for (slot, site) in block.iter().enumerate() {
        if let Some(of_parent) = neighbours.get_mut(site.parent as usize) {
            *of_parent |= 1 << slot;
            neighbours[slot] |= 1 << site.parent;
        }
    }
    // Leaves are plucked in the order in which they become leaves.
    let is_leaf = |&slot: &usize| neighbours[slot].count_ones() <= 1;
    let mut order: Vec<usize> = (0..block.len()).filter(is_leaf).collect();
    for turn in 0..block.len() {
        let leaf = order[turn];
        if let Some(parent) = set_bits(neighbours[leaf]).next() {
            neighbours[parent] ^= 1 << leaf;
            if neighbours[parent].count_ones() == 1 {
                order.push(parent);
            }
        }
    }
    order.reverse();

    let site = |&slot: &usize| {
        let parent = set_bits(neighbours[slot]).next();
        let row = qubo.row(block[slot].variable as usize);
        let new_parent = order.iter().position(|&other| Some(other) == parent);
        Site {
            parent: new_parent.unwrap_or(NO_PARENT) as u32,
            coupling: parent.map_or(0.0, |parent| row.get(block[parent].variable as usize)),
            ..block[slot]
        }
    };
    order.iter().map(site).collect()
}

/// One cover in the making.
///
/// A block grows as in Prim's algorithm, along the strongest coupling at its edge, since strongly
/// coupled variables are those that single flips cannot part. A variable joins only if it is
/// coupled to exactly one member, or as a root to none, so no cycle can form.
struct Cover<'a> {
    qubo: &'a Model,
    rng: &'a mut Stream,
    /// All free variables and some taken ones, in random order. Roots come from the end.
    roots: Vec<u32>,
    /// Whether each variable is still to be put in a block.
    is_free: Vec<bool>,
    /// How many members of the growing block each variable is coupled to.
    contacts: Vec<u8>,
    frontier: BinaryHeap<Offer>,
}

/// A variable that could join the growing block. The greatest is taken first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    /// The bits of a positive float, which order as the floats do.
    strength: u64,
    variable: u32,
    parent: u32,
}

impl<'a> Cover<'a> {
    fn new(qubo: &'a Model, members: &[u32], rng: &'a mut Stream) -> Self {
        let count = qubo.variables();
        let mut is_free = vec![false; count];
        for &member in members {
            is_free[member as usize] = true;
        }
        let mut roots = members.to_vec();
        roots.shuffle(rng);
        Self {
            qubo,
            rng,
            roots,
            is_free,
            contacts: vec![0; count],
            frontier: BinaryHeap::new(),
        }
    }

    /// `None` once every variable is in a block.
    fn next_block(&mut self, size: usize) -> Option<Vec<Site>> {
        let mut block = Vec::with_capacity(size);
        while block.len() < size
            && let Some(offer) = self.next_branch().or_else(|| self.next_root())
        {
            self.join(&mut block, offer);
        }
        self.frontier.clear();
        for site in &block {
            for (neighbour, _) in self.qubo.row(site.variable as usize).iter() {
                self.contacts[neighbour] = 0;
            }
        }
        (!block.is_empty()).then_some(block)
    }

    /// The strongest offer of a variable that has not touched a second member since it was made.
    fn next_branch(&mut self) -> Option<Offer> {
        while let Some(offer) = self.frontier.pop() {
            if self.contacts[offer.variable as usize] == 1 {
                return Some(offer);
            }
        }
        None
    }

    /// A free variable that the block does not touch, if one is at hand.
    fn next_root(&mut self) -> Option<Offer> {
        let is_free = |root: u32| self.is_free[root as usize];
        while self.roots.last().is_some_and(|&root| !is_free(root)) {
            self.roots.pop();
        }
        let mut at_hand = self.roots.iter().copied().rev().take(ROOT_TRIES);
        let variable = at_hand.find(|&root| is_free(root) && self.contacts[root as usize] == 0)?;
        Some(Offer {
            strength: 0,
            variable,
            parent: NO_PARENT as u32,
        })
    }

    /// Adds a variable to the block, and puts its untouched neighbours on the frontier.
    fn join(&mut self, block: &mut Vec<Site>, offer: Offer) {
        let variable = offer.variable as usize;
        let row = self.qubo.row(variable);
        let slot = block.len() as u32;
        let parent = block.get(offer.parent as usize);
        let coupling = parent.map_or(0.0, |parent| row.get(parent.variable as usize));
        block.push(Site {
            variable: offer.variable,
            parent: offer.parent,
            field: self.qubo.linear()[variable],
            coupling,
        });
        self.is_free[variable] = false;

        for (neighbour, coupling) in row.iter() {
            self.contacts[neighbour] += 1;
            if self.is_free[neighbour] && self.contacts[neighbour] == 1 {
                // The noise makes the covers differ in which couplings they cut.
                let strength = coupling.abs() * (1.0 + self.rng.uniform());
                self.frontier.push(Offer {
                    strength: strength.to_bits(),
                    variable: neighbour as u32,
                    parent: slot,
                });
            }
        }
    }
}
