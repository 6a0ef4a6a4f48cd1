//! The kernels that run beside the paper's and Kawasaki's, to tell what the blocks give from what
//! the circuits do.

use anyhow::Result;
use isoweight::kernels::{BlockBoltzmann, BlockKernel};
use isoweight::partition::BlockRule;
use isoweight::prelude::*;
use isoweight::run::{KernelName, KernelRecipe};
use isoweight::surrogate::Simulator;

/// A kernel, and how much of it to report.
pub struct Rival {
    pub name: String,
    pub kernel: Box<dyn Kernel<Boltzmann>>,
    pub scoring: Scoring,
}

/// Fitting classifiers takes most of the time, so not every mask gets one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scoring {
    EnergyOnly,
    Early,
    EarlyAndLate,
}

/// Section IV B: 50 blocks of 12 to 16 pixels, with circuits that start near weight 2.
pub fn paper_pipeline(rule: BlockRule, seed: u64) -> Pipeline {
    let block_sizes = [16; 46].into_iter().chain([12; 4]);
    Pipeline::paper()
        .partitioner(Partitioner::block_sizes(block_sizes).rule(rule))
        .sampler(Simulator::paper().start_density(2.0 / 16.0))
        .seed(seed)
}

/// The paper's method on other blocks, and our own, each with its classical control.
pub fn rivals(target: &Boltzmann, seed: u64) -> Result<Vec<Rival>> {
    let mut rivals = Vec::new();
    for (rule, scoring) in [
        (BlockRule::Connected, Scoring::Early),
        (BlockRule::Mixed, Scoring::EnergyOnly),
        (BlockRule::Scattered, Scoring::EnergyOnly),
        (BlockRule::Stratified, Scoring::Early),
    ] {
        let plan = paper_pipeline(rule, seed).plan(target)?;
        // On connected blocks it is the published method, which runs anyway.
        if rule != BlockRule::Connected {
            rivals.push(Rival {
                name: format!("paper on {rule} blocks"),
                kernel: Box::new(plan.prepare()?.kernel(target)?),
                scoring,
            });
        }
        let control = BlockBoltzmann::new(target, plan.partitions())?;
        rivals.push(Rival {
            name: format!("block-boltzmann on {rule} blocks"),
            kernel: Box::new(BlockKernel::new(
                target.model(),
                plan.partitions(),
                control,
            )?),
            scoring,
        });
    }
    for (name, scoring) in [
        (KernelName::Surrogate, Scoring::EarlyAndLate),
        (KernelName::ClassicalSurrogate, Scoring::Early),
        (KernelName::BlockHeatBath, Scoring::EnergyOnly),
    ] {
        // Only `auto` asks for the number of chains.
        let made = KernelRecipe::named(name).make(target, 1, seed, &Control::new())?;
        rivals.push(Rival {
            name: name.to_string(),
            kernel: made.kernel,
            scoring,
        });
    }
    Ok(rivals)
}
