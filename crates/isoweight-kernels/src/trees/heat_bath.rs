//! The tree heat bath on one chain, in logarithms. `redraw.rs` is its vector form.
//!
//! With the variables outside a block held still, the block's law is a product of factors along
//! its trees. So it can be drawn exactly, by the sum-product algorithm: each subtree is summed into
//! its parent, leaves first, and then each bit is drawn given its parent's, roots first.

use isoweight_mcmc::{Kernel, McmcError, Stream, Tally, Target};
use isoweight_model::{Layout, Model};

use super::forest::{Forest, Link, MAX_SITES, Site};
use crate::boltzmann::Constraint;
use crate::error::same_model;
use crate::{Boltzmann, Pull, State};

/// A value for each slot of a block, and a spare one for the parent of the roots.
type BySlot<T> = [T; MAX_SITES + 1];

/// The sites of a block that keep their bits.
#[derive(Clone, Copy)]
struct Held {
    /// One bit for each slot.
    slots: u32,
    /// The values that they keep, likewise.
    bits: u32,
}

impl Held {
    const NONE: Self = Self { slots: 0, bits: 0 };

    fn among(sites: &[Site], state: &State, is_held: impl Fn(usize) -> bool) -> Self {
        let mut held = Self::NONE;
        for (slot, site) in sites.iter().enumerate() {
            let variable = site.variable as usize;
            held.slots |= u32::from(is_held(variable)) << slot;
            held.bits |= u32::from(state.bits()[variable]) << slot;
        }
        held
    }

    #[inline(always)]
    fn bit_at(self, slot: usize) -> Option<u8> {
        (self.slots >> slot & 1 == 1).then_some((self.bits >> slot & 1) as u8)
    }
}

/// Redraws a random tree of up to 16 variables from its exact law given the rest, for targets with
/// no fixed weight or inside a [`Tether`](crate::Tether). It works with logarithms, so at any β.
///
/// With groups it holds still the fixed variables and those under an exact count, and rejects a
/// draw that leaves a range.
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
#[inline(always)]
fn sum_upwards(sites: &[Site], held: Held, beta: f64, log_odds: &mut BySlot<f64>) {
    for (slot, site) in sites.iter().enumerate().rev() {
        if let Some(bit) = held.bit_at(slot) {
            log_odds[site.parent as usize] -= beta * site.coupling * f64::from(bit);
            continue;
        }
        let under_one = softplus(log_odds[slot] - beta * site.coupling);
        let under_zero = softplus(log_odds[slot]);
        log_odds[site.parent as usize] += under_one - under_zero;
    }
}

/// Draws each site's bit, given its parent's new one.
#[inline(always)]
fn draw_downwards(
    sites: &[Site],
    held: Held,
    beta: f64,
    log_odds: &BySlot<f64>,
    rng: &mut Stream,
) -> BySlot<u8> {
    let mut bits = [0; MAX_SITES + 1];
    for (slot, site) in sites.iter().enumerate() {
        if let Some(bit) = held.bit_at(slot) {
            bits[slot] = bit;
            continue;
        }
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

/// Draws the sites that are not held from their law under the potential μ.
#[inline(always)]
fn draw(
    (sites, links): (&[Site], &[Link]),
    held: Held,
    potential: f64,
    target: &Boltzmann,
    state: &State,
    rng: &mut Stream,
) -> BySlot<u8> {
    let mut log_odds = own_log_odds(sites, links, potential, target, state);
    sum_upwards(sites, held, target.beta(), &mut log_odds);
    draw_downwards(sites, held, target.beta(), &log_odds, rng)
}

/// A draw has allowed for everything but the constraints and the stiffness κ, so the rest cancels
/// in the Metropolis–Hastings ratio. The offsets are from the count that the pull is towards.
#[inline(always)]
fn accepts(pull: Pull, offset_before: f64, offset_after: f64, rng: &mut Stream) -> bool {
    let strain = |offset: f64| pull.stiffness() * offset.powi(2);
    rng.accept(strain(offset_before) - strain(offset_after))
}

/// An accepted draw, for a target with no groups.
#[inline(always)]
fn redraw(
    block: (&[Site], &[Link]),
    target: &Boltzmann,
    state: &State,
    rng: &mut Stream,
) -> Option<BySlot<u8>> {
    let (centre, pull) = match target.constraint() {
        Constraint::Pulled { centre, pull } => (centre, pull),
        _ => (state.weight(), Pull::NONE),
    };
    let drawn = draw(block, Held::NONE, pull.potential(), target, state, rng);
    let weight = weight_with(block.0, &drawn, state);
    let is_allowed = target.weight().is_none_or(|fixed| fixed == weight);
    let offset = |weight: usize| weight as f64 - centre as f64;
    (is_allowed && accepts(pull, offset(state.weight()), offset(weight), rng)).then_some(drawn)
}

/// The same with groups. Inside a tether, only the lifted pool moves.
fn redraw_in_groups(
    block @ (sites, _): (&[Site], &[Link]),
    target: &Boltzmann,
    layout: &Layout,
    state: &State,
    rng: &mut Stream,
) -> Option<BySlot<u8>> {
    let census = target.lawful_census(layout, state)?;
    let count_of = |pool: usize| layout.bounds()[pool].count();
    let (pull, offset) = match target.constraint() {
        Constraint::PulledPool { pool, pull } => (
            pull,
            census.ones_under(pool) as f64 - count_of(pool).low() as f64,
        ),
        _ => (Pull::NONE, 0.0),
    };
    let is_held = |variable| match (layout.pool_of(variable), target.constraint().lifted_pool()) {
        (None, _) => true,
        (Some(pool), Some(lifted)) => pool != lifted,
        (Some(pool), None) => count_of(pool).exact().is_some(),
    };
    let held = Held::among(sites, state, is_held);
    let drawn = draw(block, held, pull.potential(), target, state, rng);

    let mut changed = [0; MAX_SITES];
    let mut count = 0;
    for (site, bit) in sites.iter().zip(drawn) {
        changed[count] = site.variable as usize;
        count += usize::from(state.bits()[site.variable as usize] != bit);
    }
    let gain = weight_with(sites, &drawn, state) as f64 - state.weight() as f64;
    let is_allowed = target.allows(state, &changed[..count]);
    (is_allowed && accepts(pull, offset, offset + gain, rng)).then_some(drawn)
}

impl Kernel<Boltzmann> for TreeHeatBath {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let [in_sites, in_links] = self.forest.ranges(rng.below(self.forest.blocks()));
        let sites = &self.forest.sites[in_sites];
        let links = &self.forest.links[in_links];
        let accepted = match target.layout() {
            None => redraw((sites, links), target, state, rng),
            Some(layout) => redraw_in_groups((sites, links), target, layout, state, rng),
        };
        let Some(drawn) = accepted else {
            return Tally::one(false);
        };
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
