//! The tree heat bath on one chain, in logarithms. `redraw.rs` is its vector form.
//!
//! With the variables outside a block held still, the block's law is a product of factors along
//! its trees. So it can be drawn exactly, by the sum-product algorithm: each subtree is summed into
//! its parent, leaves first, and then each bit is drawn given its parent's, roots first.

use isoweight_mcmc::{Kernel, McmcError, Stream, Tally, Target};
use isoweight_model::Model;

use super::forest::{Forest, Link, MAX_SITES, Site};
use crate::boltzmann::Constraint;
use crate::error::same_model;
use crate::{Boltzmann, Pull, State};

/// A value for each slot of a block, and a spare one for the parent of the roots.
type BySlot<T> = [T; MAX_SITES + 1];

/// Redraws a random tree of up to 16 variables from its exact law given the rest, for targets with
/// no fixed weight or inside a [`Tether`](crate::Tether). It works with logarithms, so at any β.
///
/// ```
/// use isoweight_kernels::{Boltzmann, TreeHeatBath};
/// use isoweight_mcmc::Sampler;
///
/// let model = isoweight_model::generate::spin_glass(16, 3, 0)?;
/// let any_weight = Boltzmann::new(&model, 0.5, None)?;
/// let run = Sampler::new().steps(500).run(&any_weight, &TreeHeatBath::new(&model))?;
/// assert!(run.mean_energy().unwrap() < 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct TreeHeatBath {
    forest: Forest,
    fingerprint: u64,
}

impl TreeHeatBath {
    /// Finds the trees of a model.
    pub fn new(model: &Model) -> Self {
        Self::with_size(model, MAX_SITES)
    }

    /// The same with trees of at most `size` variables, taken as between 1 and 16.
    /// A model with huge penalties gets single variables, since sums up a tree would round.
    pub fn with_size(model: &Model, size: usize) -> Self {
        let size = if model.bins().is_some() { 1 } else { size };
        Self {
            forest: Forest::grow(model, size.clamp(1, MAX_SITES)),
            fingerprint: model.fingerprint(),
        }
    }

    /// The variables in an average step.
    pub(crate) fn mean_size(&self) -> f64 {
        self.forest.mean_size()
    }
}

/// `ln(1 + exp(x))`, without overflow.
fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// Each site's log-odds of being 1 under the potential μ, if its neighbours in the block were 0.
#[inline]
fn own_log_odds(
    sites: &[Site],
    links: &[Link],
    potential: f64,
    target: &Boltzmann,
    state: &State,
) -> BySlot<f64> {
    let beta = target.beta();
    let mut log_odds = [0.0; MAX_SITES + 1];
    if target.model().bins().is_some() {
        // With huge penalties a block is one variable, whose field the state knows exactly.
        let variable = sites[0].variable as usize;
        let energy_of_one = state.direction(variable) * state.flip_energy(target, variable);
        log_odds[0] = potential - beta * energy_of_one;
        return log_odds;
    }
    for (odds, site) in log_odds.iter_mut().zip(sites) {
        *odds = potential - beta * site.field;
    }
    for link in links {
        let outside = f64::from(state.bits()[link.outside as usize]);
        log_odds[link.slot as usize] -= beta * link.coupling * outside;
    }
    log_odds
}

/// Makes each site's log-odds allow for its whole subtree.
///
/// A child with log-odds `l` and coupling `J` sums to `1 + exp(l)` under a parent at 0, and to
/// `1 + exp(l − βJ)` under a parent at 1. The ratio of the two multiplies the parent's odds.
#[inline]
fn sum_upwards(sites: &[Site], beta: f64, log_odds: &mut BySlot<f64>) {
    for (slot, site) in sites.iter().enumerate().rev() {
        let under_one = softplus(log_odds[slot] - beta * site.coupling);
        let under_zero = softplus(log_odds[slot]);
        log_odds[site.parent as usize] += under_one - under_zero;
    }
}

/// Draws each site's bit, given its parent's new one.
#[inline]
fn draw_downwards(
    sites: &[Site],
    beta: f64,
    log_odds: &BySlot<f64>,
    rng: &mut Stream,
) -> BySlot<u8> {
    let mut bits = [0; MAX_SITES + 1];
    for (slot, site) in sites.iter().enumerate() {
        let parent = f64::from(bits[site.parent as usize]);
        let odds = log_odds[slot] - beta * site.coupling * parent;
        // The rarer outcome is the one whose probability keeps its precision.
        let rarer_happens = rng.chance(1.0 / (1.0 + odds.abs().exp()));
        let one_is_rarer = odds < 0.0;
        bits[slot] = u8::from(rarer_happens == one_is_rarer);
    }
    bits
}

/// The state's weight if these sites took these bits.
#[inline]
fn weight_with(sites: &[Site], bits: &BySlot<u8>, state: &State) -> usize {
    let mut weight = state.weight();
    for (site, &bit) in sites.iter().zip(bits) {
        weight += usize::from(bit);
        weight -= usize::from(state.bits()[site.variable as usize]);
    }
    weight
}

impl Kernel<Boltzmann> for TreeHeatBath {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let (centre, pull) = match target.constraint() {
            Constraint::Pulled { centre, pull } => (centre, pull),
            _ => (state.weight(), Pull::NONE),
        };
        let block = rng.below(self.forest.blocks());
        let [in_sites, in_links] = self.forest.ranges(block);
        let sites = &self.forest.sites[in_sites];
        let links = &self.forest.links[in_links];

        let mut log_odds = own_log_odds(sites, links, pull.potential(), target, state);
        sum_upwards(sites, target.beta(), &mut log_odds);
        let drawn = draw_downwards(sites, target.beta(), &log_odds, rng);

        // The draw has allowed for everything but a fixed weight or the stiffness κ, so the rest
        // cancels in the Metropolis–Hastings ratio.
        let weight = weight_with(sites, &drawn, state);
        let is_allowed = target.weight().is_none_or(|fixed| fixed == weight);
        let strain = |weight: usize| pull.stiffness() * (weight as f64 - centre as f64).powi(2);
        if !(is_allowed && rng.accept(strain(state.weight()) - strain(weight))) {
            return Tally::one(false);
        }
        let mut moved = false;
        for (site, bit) in sites.iter().zip(drawn) {
            let variable = site.variable as usize;
            if state.bits()[variable] != bit {
                state.flip(target, variable);
                moved = true;
            }
        }
        Tally::one(moved)
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        same_model(self.fingerprint, target.model())
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        target.flipping_caveat()
    }

    fn is_reversible(&self) -> bool {
        true
    }
}
