//! A move of your own: mixed with ours, and checked for exactness in one call.

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use isoweight::prelude::*;
use isoweight_cli::commands::Command;
use isoweight_cli::{Common, Report};

/// Few enough to list every state, which gives an exact answer to compare with.
const VARIABLES: usize = 20;
const ONES: usize = 8;
/// The number of neighbours of each variable.
const DEGREE: usize = 3;
const BETA: f64 = 0.5;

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

        // Returning `None` proposes nothing, and the chain stays where it is.
        let which_one = rng.below(state.weight());
        let from = *state.ones().get(which_one)? as usize;
        let ways_forth = neighbours(from).count();
        let to = neighbours(from).nth(rng.below(ways_forth))?;
        if state.bits()[to] != 0 {
            return None;
        }

        // A hop is offered with probability q = 1 / (K · ways), and Metropolis–Hastings needs
        // ln q(back) − ln q(forth).
        let ways_back = neighbours(to).count();
        let log_ratio = if self.corrected {
            (ways_forth as f64 / ways_back as f64).ln()
        } else {
            0.0
        };
        Some(Candidate::new(Flips([from, to]), log_ratio))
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
    Flags::main()
}

impl Command for Flags {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        // The suite passes the right kernel, and catches the one that leaves out the ratio.
        let passed = Suite::fixed_weight().check(|_| Ok(kernel(true)))?;
        let caught = Suite::fixed_weight().check(|_| Ok(kernel(false))).err();
        let complaint = caught.map(|failure| failure.to_string());

        let model = generate::spin_glass(VARIABLES, DEGREE, self.common.seed)?;
        let target = Boltzmann::new(&model, BETA, Some(ONES))?;
        let sampler = Sampler::new()
            .steps(200_000)
            .seed(self.common.seed)
            .control(self.common.control()?);
        let run = sampler.run(&target, &kernel(true))?;
        let standard_error = run.summary()?.mcse;
        let exact_mean_energy = model.enumerate(Some(ONES))?.mean_energy(BETA)?;

        Ok(Report::default()
            .show("exact_cases", passed.by_matrix + passed.by_statistics)
            .show("without_the_ratio", complaint)
            .show("mean_energy", run.mean_energy())
            .show("mcse", standard_error)
            .show("exact_mean_energy", exact_mean_energy)
            .warn(run.warnings()))
    }
}
