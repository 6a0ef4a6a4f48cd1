use isoweight_mcmc::{Kernel, McmcError, Stream, Tally, Target};
use isoweight_model::Model;

use super::forest::{Forest, MAX_SITES};
use crate::boltzmann::Constraint;
use crate::error::same_model;
use crate::{Boltzmann, Pull, State};

/// Redraws a random tree of up to 16 variables from its exact law given the rest, for targets with
/// no fixed weight or inside a [`Tether`](crate::Tether). It works with logarithms, so at any β.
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
        self.forest.sites.len() as f64 / self.forest.blocks() as f64
    }
}

fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

impl Kernel<Boltzmann> for TreeHeatBath {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let (centre, pull) = match target.constraint() {
            Constraint::Pulled { centre, pull } => (centre, pull),
            _ => (state.weight(), Pull::NONE),
        };
        let ([sites, links], beta) = (
            self.forest.ranges(rng.below(self.forest.blocks())),
            target.beta(),
        );
        let sites = &self.forest.sites[sites];
        let mut log_odds = [0.0; MAX_SITES + 1];
        for (odds, site) in log_odds.iter_mut().zip(sites) {
            *odds = pull.potential() - beta * site.field;
        }
        for link in &self.forest.links[links] {
            log_odds[link.slot as usize] -=
                beta * link.coupling * f64::from(state.bits()[link.outside as usize]);
        }
        if target.model().bins().is_some() {
            let variable = sites[0].variable as usize;
            let gap = state.direction(variable) * state.flip_energy(target, variable);
            log_odds[0] = pull.potential() - beta * gap;
        }
        for (slot, site) in sites.iter().enumerate().rev() {
            log_odds[site.parent as usize] +=
                softplus(log_odds[slot] - beta * site.coupling) - softplus(log_odds[slot]);
        }
        let (mut new, mut weight) = ([0_u8; MAX_SITES + 1], state.weight());
        for (slot, site) in sites.iter().enumerate() {
            let odds = log_odds[slot] - beta * site.coupling * f64::from(new[site.parent as usize]);
            // The rarer outcome is the one whose probability keeps its precision.
            new[slot] = (rng.chance(1.0 / (1.0 + odds.abs().exp())) == (odds < 0.0)).into();
            weight =
                weight + usize::from(new[slot]) - usize::from(state.bits()[site.variable as usize]);
        }
        // The draw has allowed for all but the stiffness, or the constraint.
        let strain = |weight: usize| pull.stiffness() * (weight as f64 - centre as f64).powi(2);
        let mut moved = false;
        if target.weight().is_none_or(|fixed| fixed == weight)
            && rng.accept(strain(state.weight()) - strain(weight))
        {
            for (site, bit) in sites.iter().zip(new) {
                if state.bits()[site.variable as usize] != bit {
                    state.flip(target, site.variable as usize);
                    moved = true;
                }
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
