//! What a block assumes of the variables around it.
//!
//! A block's circuit is run once, before any chain, so it cannot see its neighbours' bits. Each is
//! replaced by its mean, which turns a coupling that leaves the block into a field. The paper has
//! no such step. It shapes only the proposals, so no choice here affects exactness.

use std::ops::ControlFlow;

use isoweight_kernels::{Auto, Boltzmann, State};
use isoweight_mcmc::{Control, McmcError, Sampler};

use crate::SurrogateError;

/// The run that measures the densities has this many chains, of this many steps, and reads every
/// so many of those. Tuned.
const CHAINS: usize = 16;
const STEPS: u64 = 1024;
const THIN: u64 = 4;
/// A measured density within this many standard errors of K/N is taken to be K/N.
const SIGNIFICANCE: f32 = 2.0;

/// What a block's circuit assumes of the variables outside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// Each is 1 with probability K/N, or as often as its group's count implies.
    Density,
    /// Each is 1 as often as in a short classical run.
    Measured,
    /// Their couplings are left out, which is the paper's formula read literally.
    Dropped,
}

/// A [`Boundary`] worked out for one target. A variable's *density* is its chance of being 1.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MeanField {
    /// Of each variable; empty if none was measured.
    pub(crate) densities: Vec<f32>,
    pub(crate) dropped: bool,
}

impl MeanField {
    pub(crate) fn new(
        boundary: Boundary,
        target: &Boltzmann,
        seed: u64,
        control: &Control,
    ) -> Result<Self, SurrogateError> {
        let densities = match boundary {
            Boundary::Measured => measure_densities(target, seed, control)?,
            Boundary::Density | Boundary::Dropped => Vec::new(),
        };
        Ok(Self {
            densities,
            dropped: boundary == Boundary::Dropped,
        })
    }

    /// A variable's density, if it was measured.
    pub(crate) fn measured(&self, variable: usize) -> Option<f64> {
        self.densities.get(variable).copied().map(f64::from)
    }
}

/// How often each variable is 1 in a short classical run.
fn measure_densities(
    target: &Boltzmann,
    seed: u64,
    control: &Control,
) -> Result<Vec<f32>, SurrogateError> {
    let count = target.model().variables();
    let kernel = Auto::for_chains(target, CHAINS, control)?;
    let sampler = Sampler::new()
        .chains(CHAINS)
        .steps(STEPS)
        .thin(THIN)
        // Inverted, so as to share no numbers with a later run that has the pipeline's seed.
        .seed(!seed)
        .control(control.clone());

    // The draws in which a variable was 1, as `ones[variable][chain]`.
    let mut ones = vec![[0.0_f32; CHAINS]; count];
    let mut count_ones = |chain: usize, draws: Vec<Vec<u8>>| {
        for bits in draws {
            for (by_chain, bit) in ones.iter_mut().zip(bits) {
                by_chain[chain] += f32::from(bit);
            }
        }
        ControlFlow::Continue(())
    };
    let read = |state: &State| state.bits().to_vec();
    let run = sampler.stream(target, &kernel, read, &mut count_ones)?;
    if let Some(stop) = run.stopped() {
        return Err(McmcError::Stopped(stop).into());
    }

    let density = |(by_chain, uniform): (&[f32; CHAINS], f64)| {
        let uniform = uniform as f32;
        let shifts = by_chain.map(|ones| ones / run.draws() as f32 - uniform);
        uniform + shrunk_mean(&shifts)
    };
    Ok(ones
        .iter()
        .zip(target.problem().densities())
        .map(density)
        .collect())
}

/// The mean of the chains' estimates, shrunk towards 0 by its own noise. Chains that are stuck in
/// different valleys disagree, and so say nothing; chains that agree are believed in full.
fn shrunk_mean(estimates: &[f32; CHAINS]) -> f32 {
    let mean = estimates.iter().sum::<f32>() / CHAINS as f32;
    let squares: f32 = estimates
        .iter()
        .map(|estimate| (estimate - mean).powi(2))
        .sum();
    let variance_of_mean = squares / (CHAINS * (CHAINS - 1)) as f32;
    let noise_share = SIGNIFICANCE * SIGNIFICANCE * variance_of_mean / (mean * mean);
    mean * (1.0 - noise_share).max(0.0)
}
