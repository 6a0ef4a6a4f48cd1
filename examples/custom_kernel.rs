//! A move of your own: mixed with ours, and checked for exactness in one call.

use std::process::ExitCode;

use clap::Parser;
use isoweight::prelude::*;
use isoweight_cli::{Common, Report};

/// Moves a one to a neighbouring site: a random one, along a random coupling of its own.
struct Hop {
    /// Sites with more neighbours offer each hop less often, and the ratio must say so.
    corrected: bool,
}

impl Proposal<Boltzmann> for Hop {
    type Move = Flips<[usize; 2]>;

    fn propose(
        &self,
        target: &Boltzmann,
        state: &State,
        rng: &mut Stream,
    ) -> Option<Candidate<Self::Move>> {
        let neighbours = |i: usize| target.model().row(i).iter().map(|(j, _)| j);
        let from = *state.ones().get(rng.below(state.weight()))? as usize;
        let to = neighbours(from)
            .nth(rng.below(neighbours(from).count()))
            .filter(|&to| state.bits()[to] == 0)?;
        // ln q(back) − ln q(forth)
        let log_ratio = (neighbours(from).count() as f64 / neighbours(to).count() as f64).ln();
        Some(Candidate::new(
            Flips([from, to]),
            if self.corrected { log_ratio } else { 0.0 },
        ))
    }
}

/// Hops alone cannot cross between parts of a graph, so one step in five is a global swap.
fn kernel(corrected: bool) -> Mixture<'static, Boltzmann> {
    Mixture::of(4.0, Metropolis(Hop { corrected })).and(1.0, GlobalKawasaki)
}

/// Writes a proposal, checks it, and samples with it.
#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    isoweight_cli::finish(flags.common.json, run(&flags.common))
}

fn run(common: &Common) -> anyhow::Result<Report> {
    let passed = Suite::fixed_weight().check(|_| Ok(kernel(true)))?;
    let caught = Suite::fixed_weight().check(|_| Ok(kernel(false))).err();

    let model = generate::spin_glass(20, 3, common.seed)?;
    let target = Boltzmann::new(&model, 0.5, Some(8))?;
    let sampler = Sampler::new()
        .steps(200_000)
        .seed(common.seed)
        .control(common.control()?);
    let run = sampler.run(&target, &kernel(true))?;
    Ok(Report::default()
        .show("exact_cases", passed.by_matrix + passed.by_statistics)
        .show(
            "without_the_ratio",
            caught.map(|failure| failure.to_string()),
        )
        .show("mean_energy", run.mean_energy())
        .show("mcse", run.summary()?.mcse)
        .show(
            "exact_mean_energy",
            model.enumerate(Some(8))?.mean_energy(0.5)?,
        )
        .warn(run.warnings()))
}
