//! The path of a chain, and what the charts show of it.

use anyhow::Result;
use isoweight::mcmc::diagnostics::Interval;
use isoweight::prelude::*;

use crate::data::IMAGE_PIXELS;

/// The length of every chain.
pub const STEPS: usize = 3000;

/// The paths of some chains. One seed gives every kernel the same starts, so results are paired.
pub fn walks(
    target: &Boltzmann,
    kernel: &dyn Kernel<Boltzmann>,
    chains: usize,
    seed: u64,
) -> Result<Vec<Walk>> {
    let sampler = Sampler::new()
        .chains(chains)
        .steps(STEPS as u64)
        .burn_in(0)
        .seed(seed);
    let (_run, walks) = sampler.collect(target, kernel, Visit::of)?;
    Ok(walks)
}

/// Where a chain was after one step.
pub struct Visit {
    pub energy: f64,
    /// Eight pixels to a byte, the first in the lowest bit.
    packed: Vec<u8>,
}

impl Visit {
    pub fn of(state: &State) -> Self {
        Self {
            energy: state.energy(),
            packed: state.packed(),
        }
    }

    /// The pixels that are chosen.
    pub fn pixels(&self) -> Vec<usize> {
        let is_chosen = |pixel: &usize| (self.packed[pixel / 8] >> (pixel % 8)) & 1 == 1;
        (0..IMAGE_PIXELS).filter(is_chosen).collect()
    }
}

/// All the visits of one chain, in order.
pub type Walk = Vec<Visit>;

/// The visit of lowest energy, and the earliest if there is a tie.
pub fn best_of(visits: &[Visit]) -> &Visit {
    let mut best = &visits[0];
    for visit in visits {
        if visit.energy < best.energy {
            best = visit;
        }
    }
    best
}

/// What a chart shows of a chain.
#[derive(Clone, Copy)]
pub enum Trace {
    Energy,
    BestSoFar,
}

impl Trace {
    pub fn label(self) -> &'static str {
        match self {
            Self::Energy => "energy",
            Self::BestSoFar => "best energy so far",
        }
    }

    fn after(self, steps: usize, walk: &[Visit]) -> f64 {
        match self {
            Self::Energy => walk[steps - 1].energy,
            Self::BestSoFar => best_of(&walk[..steps]).energy,
        }
    }

    /// The mean over chains with its 95 % interval, at steps evenly spaced on a log scale.
    pub fn curve(self, walks: &[Walk]) -> Vec<(f64, f64, f64)> {
        const SEGMENTS: u32 = 60;
        let point = |index| {
            let share_of_axis = f64::from(index) / f64::from(SEGMENTS);
            let steps = (STEPS as f64).powf(share_of_axis).round() as usize;
            let energy = Interval::of(walks.iter().map(|walk| self.after(steps, walk)));
            (steps as f64, energy.mean, energy.half_width)
        };
        (0..=SEGMENTS).map(point).collect()
    }
}
