//! The two methods that the paper builds on (Section II B), composed from the library's parts.

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use isoweight::kernels::SingleFlip;
use isoweight::made::{Completion, Trainer};
use isoweight::mcmc::Replace;
use isoweight::mcmc::exactness::{Enumerable, TransitionMatrix, check};
use isoweight::prelude::*;
use isoweight::statevector::{Angles, Cost, Mixer, Optimiser, Qaoa, Start};
use isoweight_cli::commands::Command;
use isoweight_cli::{Common, Report, table};

/// The inverse temperatures, one for each column of the table.
const BETAS: [f64; 4] = [0.5, 1.0, 2.0, 5.0];

/// Compares the exact spectral gaps of four proposals on a small spin glass with no constraint.
#[derive(Parser)]
struct Flags {
    /// The number of spins
    #[arg(long, default_value_t = 7, value_parser = isoweight_cli::count_in::<u8>(2..=8))]
    n: u8,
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
        let spins = usize::from(self.n);
        let seed = self.common.seed;
        let mut rng = Stream::new(seed, "example", 0);
        let model = random_model(spins, &mut rng)?;
        let cost = Cost::ising(0.0, model.linear(), model.couplings())?;
        let mut qaoa = Qaoa::new(cost, &Mixer::TransverseField)?;

        let uniform = MatrixProposal::independent(vec![1.0; 1 << spins]);
        let evolution = quantum_evolution(&model, &qaoa)?;
        let surrogate = neural_surrogate(spins, &mut qaoa, &mut rng)?;
        let kernels: [(&str, &dyn Kernel<Boltzmann>); 4] = [
            ("single flip", &SingleFlip),
            ("uniform", &Metropolis(uniform)),
            ("quantum evolution", &Metropolis(evolution)),
            ("QAOA and MADE", &Metropolis(surrogate)),
        ];

        let mut rows = Vec::new();
        let mut gaps_by_name = serde_json::Map::new();
        for (name, kernel) in kernels {
            // A gap means nothing unless the kernel samples the right distribution.
            check(&Boltzmann::new(&model, 1.0, None)?, kernel, seed)?;
            let gaps = spectral_gaps(&model, kernel)?;

            let mut row = vec![name.to_owned()];
            row.extend(gaps.iter().map(|gap| format!("{gap:.2e}")));
            rows.push(row);
            gaps_by_name.insert(name.to_owned(), gaps.into());
        }

        let header = ["proposal", "β = 0.5", "β = 1", "β = 2", "β = 5"];
        Ok(Report::default()
            .text(format!(
                "Exact spectral gaps on {spins} fully coupled spins. \
             A larger gap is faster mixing per step.\n"
            ))
            .text(table(&header, rows))
            .json("betas", BETAS)
            .json("gaps", gaps_by_name))
    }
}

/// Fully coupled spins, with fields and couplings uniform between −1 and 1.
fn random_model(spins: usize, rng: &mut Stream) -> Result<Model> {
    let mut coefficient = || 2.0 * rng.uniform() - 1.0;
    let fields: Vec<f64> = (0..spins).map(|_| coefficient()).collect();
    Ok(Model::from_fn(Vartype::Spin, &fields, |_, _| {
        coefficient()
    })?)
}

/// The gap of the kernel's transition matrix at each of [`BETAS`].
fn spectral_gaps(model: &Model, kernel: &dyn Kernel<Boltzmann>) -> Result<Vec<f64>> {
    let mut gaps = Vec::new();
    for beta in BETAS {
        let target = Boltzmann::new(model, beta, None)?;
        let matrix = TransitionMatrix::of(&target, kernel)?;
        gaps.push(matrix.spectral_gap().unwrap_or(f64::NAN));
    }
    Ok(gaps)
}

/// A proposal given by its whole matrix. Bit i of a state's number is its spin i.
struct MatrixProposal {
    /// `weights[from][to]`. All rows have the same sum, which need not be 1.
    weights: Vec<Vec<f64>>,
}

impl MatrixProposal {
    /// A proposal that takes no notice of the present state.
    fn independent(row: Vec<f64>) -> Self {
        let states = row.len();
        Self {
            weights: vec![row; states],
        }
    }

    /// Draws a state bit by bit from the top, so that the exactness check can follow every choice.
    fn draw(&self, from: usize, rng: &mut Stream) -> usize {
        let mass = |weights: &[f64]| weights.iter().sum::<f64>();
        let mut remaining = &self.weights[from][..];
        let mut to = 0;
        while remaining.len() > 1 {
            let (lower, upper) = remaining.split_at(remaining.len() / 2);
            if rng.chance(mass(upper) / mass(remaining)) {
                to += lower.len();
                remaining = upper;
            } else {
                remaining = lower;
            }
        }
        to
    }
}

impl Proposal<Boltzmann> for MatrixProposal {
    type Move = Replace<State>;

    fn propose(
        &self,
        target: &Boltzmann,
        state: &State,
        rng: &mut Stream,
    ) -> Option<Candidate<Self::Move>> {
        let from = target.key(state) as usize;
        let to = self.draw(from, rng);

        let spins = state.bits().len();
        let bits: Vec<u8> = (0..spins).map(|i| ((to >> i) & 1) as u8).collect();
        let next = target.state(bits).ok()?;
        let log_ratio = (self.weights[to][from] / self.weights[from][to]).ln();
        Some(Candidate::new(Replace(next), log_ratio))
    }
}

/// Layden et al. (2023): evolve the present state under `(1 − g)·αE + g·ΣX`, and measure. The
/// result is averaged over their range of the strength g and the time.
fn quantum_evolution(model: &Model, qaoa: &Qaoa) -> Result<MatrixProposal> {
    let evolutions = trotter_angles(energy_scale(model))?;
    let states = 1 << model.variables();
    let mut weights = vec![vec![0.0; states]; states];
    for (from, row) in weights.iter_mut().enumerate() {
        let mut circuit = qaoa.clone().start(Start::Basis(from as u32))?;
        for angles in &evolutions {
            let evolved = circuit.state(angles)?;
            for (mean, probability) in row.iter_mut().zip(evolved.probabilities()) {
                *mean += probability / evolutions.len() as f64;
            }
        }
    }
    Ok(MatrixProposal { weights })
}

/// The α that gives αE the same Frobenius norm as ΣX.
fn energy_scale(model: &Model) -> f64 {
    let fields = model.linear().iter().copied();
    let couplings = model.couplings().map(|(_, _, coupling)| coupling);
    let sum_of_squares: f64 = fields.chain(couplings).map(|term| term * term).sum();
    (model.variables() as f64 / sum_of_squares).sqrt()
}

/// One circuit for each strength and time. A Trotter step is a QAOA layer with fixed angles.
fn trotter_angles(alpha: f64) -> Result<Vec<Angles>> {
    const STRENGTHS: [f64; 3] = [0.3, 0.425, 0.55];
    const TIME_STEP: f64 = 0.4;

    let mut evolutions = Vec::new();
    for strength in STRENGTHS {
        let cost_angle = (1.0 - strength) * alpha * TIME_STEP;
        let mixer_angle = strength * TIME_STEP;
        // Times of 2, 4, …, 20.
        for layers in (5..=50).step_by(5) {
            let angles = Angles::new(vec![cost_angle; layers], vec![mixer_angle; layers])?;
            evolutions.push(angles);
        }
    }
    Ok(evolutions)
}

/// Nakano et al. (2025): independent draws from a MADE trained on X-mixer QAOA. Our network is
/// conditional on the weight, so the weight is drawn first, as often as it occurs in the shots.
fn neural_surrogate(spins: usize, qaoa: &mut Qaoa, rng: &mut Stream) -> Result<MatrixProposal> {
    const LAYERS: usize = 5;
    const SHOTS: usize = 8000;

    let angles = Optimiser::new(LAYERS).optimise(qaoa)?.angles;
    let shots: Vec<u32> = qaoa.state(&angles)?.shots(rng).take(SHOTS).collect();
    let network = Trainer::new().train(spins, &shots, rng)?.network;

    // Every weight starts with a count of one, so that no state is out of reach.
    let mut counts = vec![1_usize; spins + 1];
    for shot in &shots {
        counts[shot.count_ones() as usize] += 1;
    }
    let total: usize = counts.iter().sum();

    let probability = |state: u32| {
        let weight = state.count_ones() as usize;
        let of_weight = counts[weight] as f64 / total as f64;
        let log_given_weight = network.log_probability(state, weight, Completion::Forced);
        of_weight * log_given_weight.exp()
    };
    let row = (0..1 << spins).map(probability).collect();
    Ok(MatrixProposal::independent(row))
}
