//! QAOA on a whole model.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::{Parser, ValueEnum};
use isoweight::prelude::*;
use isoweight::statevector::{Angles, Cost, Evolution, Mixer, Objective, Optimiser, Qaoa};
use isoweight::store::AtomicFile;
use support::{Common, ModelFlags, Report, check_output};

#[derive(Clone, Copy, ValueEnum)]
enum MixerName {
    Ring,
    Complete,
    Graph,
}

/// Simulates XY-mixer QAOA from the uniform state: exp(−iγE), then exp(−iβ(XX+YY)/2) on each edge.
#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    model: ModelFlags,
    /// The cost angle of each layer [default: optimised]
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        requires = "betas"
    )]
    gammas: Vec<f64>,
    /// The mixer angle of each layer
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        requires = "gammas"
    )]
    betas: Vec<f64>,
    /// The layers to optimise when no angles are given
    #[arg(long, default_value_t = 5, conflicts_with = "gammas")]
    depth: usize,
    /// The pairs of qubits that the mixer joins
    #[arg(long, default_value = "ring")]
    mixer: MixerName,
    /// Apply the mixer's exact exponential instead of one gate an edge
    #[arg(long, conflicts_with = "qasm")]
    exact: bool,
    /// Report the least time of this many runs
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Write the circuit as OpenQASM 2
    #[arg(long, value_name = "FILE")]
    qasm: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    support::main(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    check_output(&flags.qasm, flags.model.model.as_deref())?;
    let posed = flags.model.load(12, flags.common.seed)?;
    let qubo = posed.model.to_vartype(Vartype::Binary);
    let mixer = match flags.mixer {
        MixerName::Ring => Mixer::Ring,
        MixerName::Complete => Mixer::Complete,
        MixerName::Graph => Mixer::Graph,
    };
    let evolution = if flags.exact {
        Evolution::Exact
    } else {
        Evolution::Trotter
    };
    let mut qaoa = Qaoa::new(
        Cost::qubo(qubo.offset(), qubo.linear(), qubo.couplings())?,
        &mixer,
    )?
    .evolution(evolution);
    let angles = match flags.gammas.len() {
        0 => Optimiser::new(flags.depth).optimise(&mut qaoa)?.angles,
        _ => Angles::new(&flags.gammas[..], &flags.betas[..])?,
    };
    if let Some(path) = &flags.qasm {
        AtomicFile::write_whole(path, qaoa.to_qasm(&angles)?)?;
    }

    let (expectation, forward_seconds) = fastest(flags.repeat, || qaoa.expectation(&angles));
    let (gradient, gradient_seconds) =
        fastest(flags.repeat, || qaoa.gradient(&angles, Objective::Energy));
    let gradient = gradient?;
    let ignored = posed
        .weight
        .filter(|_| flags.model.model.is_some())
        .map(|_| "K plays no part: the circuit starts from the uniform state");
    Ok(Report::default()
        .show("n", qubo.variables())
        .show("gammas", angles.gammas())
        .show("betas", angles.betas())
        .show("expectation", expectation?)
        .show("gradient", [gradient.gammas, gradient.betas].concat())
        .show("forward_seconds", forward_seconds)
        .show("gradient_seconds", gradient_seconds)
        .warn(posed.warnings)
        .warn(ignored))
}

fn fastest<T>(repeats: u32, mut work: impl FnMut() -> T) -> (T, f64) {
    let mut timed = || {
        let started = Instant::now();
        (work(), started.elapsed().as_secs_f64())
    };
    let (result, first) = timed();
    (
        result,
        (1..repeats).map(|_| timed().1).fold(first, f64::min),
    )
}
