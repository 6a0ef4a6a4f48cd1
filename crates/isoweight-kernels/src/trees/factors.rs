//! The Boltzmann factors of a forest at one β and μ.

use super::forest::{Forest, Link, MAX_SITES, Site};
use crate::vector::Precision;

/// What a 1 at a site brings to its block's law.
#[derive(Debug, Clone, Copy)]
pub(super) struct SiteFactors<P> {
    /// `exp(μ − β·field)`.
    pub(super) field: P,
    /// `exp(−β·coupling)`, if its parent is 1 too.
    pub(super) coupling: P,
}

/// In the order of the forest's sites and links.
#[derive(Debug)]
pub(super) struct Factors<P> {
    pub(super) sites: Vec<SiteFactors<P>>,
    /// `exp(−β·coupling)`.
    pub(super) links: Vec<P>,
}

/// The logarithms of those factors.
#[derive(Clone, Copy)]
pub(super) struct Exponents {
    pub(super) beta: f64,
    pub(super) potential: f64,
}

impl Exponents {
    fn of_field(self, field: f64) -> f64 {
        self.potential - self.beta * field
    }

    fn of_coupling(self, coupling: f64) -> f64 {
        -self.beta * coupling
    }

    pub(super) fn factors<P: Precision>(self, forest: &Forest) -> Factors<P> {
        let of_site = |site: &Site| SiteFactors {
            field: P::nearest(self.of_field(site.field).exp()),
            coupling: P::nearest(self.of_coupling(site.coupling).exp()),
        };
        let of_link = |link: &Link| P::nearest(self.of_coupling(link.coupling).exp());
        Factors {
            sites: forest.sites.iter().map(of_site).collect(),
            links: forest.links.iter().map(of_link).collect(),
        }
    }

    /// A bound on the log-odds of any site, at any point on the way to them.
    ///
    /// A child's subtree multiplies its parent's odds by something between 1 and their coupling's
    /// factor. So the odds never exceed the product of those factors of the site that are above 1.
    pub(super) fn greatest_log_odds(self, forest: &Forest) -> f64 {
        let mut greatest: f64 = 0.0;
        for block in 0..forest.blocks() {
            let [in_sites, in_links] = forest.ranges(block);
            let mut sums = [0.0; MAX_SITES + 1];
            for (slot, site) in forest.sites[in_sites].iter().enumerate() {
                let of_coupling = self.of_coupling(site.coupling).max(0.0);
                sums[slot] += self.of_field(site.field).max(0.0) + of_coupling;
                sums[site.parent as usize] += of_coupling;
            }
            for link in &forest.links[in_links] {
                sums[link.slot as usize] += self.of_coupling(link.coupling).max(0.0);
            }
            greatest = sums.into_iter().fold(greatest, f64::max);
        }
        greatest
    }
}
