use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use isoweight::statevector::{
    Angles, CircuitError, Evolution, Gradient, Mixer, Objective, Optimiser, Optimum, Qaoa,
    WeightQaoa,
};
use isoweight::store::AtomicFile;
use isoweight::surrogate::circuit_cost;

use super::Command;
use crate::model_flags::{ModelFlags, reading_report};
use crate::{Common, Report};

const DEFAULT_VARIABLES: usize = 12;

#[derive(Clone, Copy, ValueEnum)]
enum MixerName {
    Ring,
    Complete,
    Graph,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum StartName {
    /// The even superposition of all states
    Uniform,
    /// That of the states with K ones. Only their amplitudes are held, for up to 32 qubits
    Dicke,
}

/// Simulates XY-mixer QAOA: exp(−iγE), then exp(−iβ(XX+YY)/2) on each edge.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  isoweight simulate --gammas 0.1,0.2 --betas -0.4,-0.2 --qasm circuit.qasm"
)]
pub struct Simulate {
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
    #[arg(value_parser = crate::count::<usize>)]
    depth: usize,
    /// The state before the first layer
    #[arg(long, default_value = "uniform")]
    start: StartName,
    /// The pairs of qubits that the mixer joins
    #[arg(long, default_value = "ring")]
    mixer: MixerName,
    /// Apply the mixer's exact exponential instead of one gate an edge
    #[arg(long, conflicts_with = "qasm")]
    exact: bool,
    /// Report the least time of this many runs
    #[arg(long, default_value_t = 1, value_parser = crate::count_in::<u32>(1..))]
    repeat: u32,
    /// Write the circuit as OpenQASM 2
    #[arg(long, value_name = "FILE")]
    qasm: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Command for Simulate {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        self.model.check_outputs([&self.qasm])?;
        let posed = self.model.load(DEFAULT_VARIABLES, self.common.seed)?;
        let mixer = match self.mixer {
            MixerName::Ring => Mixer::Ring,
            MixerName::Complete => Mixer::Complete,
            MixerName::Graph => Mixer::Graph,
        };
        let evolution = if self.exact {
            Evolution::Exact
        } else {
            Evolution::Trotter
        };
        let cost = circuit_cost(posed.problem.model())?;
        let mut qaoa = match self.start {
            StartName::Uniform => Circuit::Full(Qaoa::new(cost, &mixer)?.evolution(evolution)),
            StartName::Dicke => {
                let weight = posed
                    .problem
                    .weight()
                    .context("--start dicke needs one number of ones: give --k K")?;
                Circuit::Weight(WeightQaoa::new(cost, &mixer, weight)?.evolution(evolution)?)
            }
        };
        let angles = match self.gammas.len() {
            0 => qaoa.optimise(&Optimiser::new(self.depth))?.angles,
            _ => Angles::new(&self.gammas[..], &self.betas[..])?,
        };
        if let Some(path) = &self.qasm {
            AtomicFile::write_whole(path, qaoa.to_qasm(&angles)?)?;
        }

        let (expectation, forward_seconds) = fastest(self.repeat, || qaoa.expectation(&angles));
        let (gradient, gradient_seconds) = fastest(self.repeat, || qaoa.gradient(&angles));
        let gradient = gradient?;
        let ignores_weight = self.start == StartName::Uniform
            && posed.problem.weight().is_some()
            && self.model.is_from_file();
        let ignores_groups = posed.problem.layout().is_some();
        Ok(reading_report(&posed)
            .show("n", posed.problem.model().variables())
            .show("gammas", angles.gammas())
            .show("betas", angles.betas())
            .show("expectation", expectation?)
            .show("gradient", [gradient.gammas, gradient.betas].concat())
            .show("forward_seconds", forward_seconds)
            .show("gradient_seconds", gradient_seconds)
            .warn(ignores_groups.then_some("the groups and fixed variables play no part"))
            .warn(
                ignores_weight
                    .then_some("K plays no part: the circuit starts from the uniform state"),
            ))
    }
}

/// Either simulator.
#[allow(clippy::large_enum_variant, reason = "a run makes only one")]
enum Circuit {
    Full(Qaoa),
    Weight(WeightQaoa),
}

impl Circuit {
    fn optimise(&mut self, optimiser: &Optimiser) -> Result<Optimum, CircuitError> {
        match self {
            Self::Full(qaoa) => optimiser.optimise(qaoa),
            Self::Weight(qaoa) => optimiser.optimise_weight(qaoa),
        }
    }

    fn expectation(&mut self, angles: &Angles) -> Result<f64, CircuitError> {
        match self {
            Self::Full(qaoa) => qaoa.expectation(angles),
            Self::Weight(qaoa) => qaoa.expectation(angles),
        }
    }

    fn gradient(&mut self, angles: &Angles) -> Result<Gradient, CircuitError> {
        match self {
            Self::Full(qaoa) => qaoa.gradient(angles, Objective::Energy),
            Self::Weight(qaoa) => qaoa.gradient(angles, Objective::Energy),
        }
    }

    fn to_qasm(&self, angles: &Angles) -> Result<String, CircuitError> {
        match self {
            Self::Full(qaoa) => qaoa.to_qasm(angles),
            Self::Weight(qaoa) => qaoa.to_qasm(angles),
        }
    }
}

/// The result of `work`, and the least of the seconds that it took over so many runs.
fn fastest<T>(repeats: u32, mut work: impl FnMut() -> T) -> (T, f64) {
    let mut timed = || {
        let started = Instant::now();
        let result = work();
        (result, started.elapsed().as_secs_f64())
    };
    let (result, first_time) = timed();
    let later_times = (1..repeats).map(|_| timed().1);
    (result, later_times.fold(first_time, f64::min))
}
