//! The two methods that the paper builds on, composed from the library's parts.

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use isoweight::kernels::SingleFlip;
use isoweight::made::{Completion, Trainer};
use isoweight::mcmc::Replace;
use isoweight::mcmc::exactness::{Enumerable, TransitionMatrix, check};
use isoweight::prelude::*;
use isoweight::statevector::{Angles, Cost, Mixer, Optimiser, Qaoa, Start};
use isoweight_cli::{Common, Report, table};

/// Compares the exact spectral gaps of four proposals on a small spin glass with no constraint.
#[derive(Parser)]
struct Flags {
    /// The number of spins
    #[arg(long, default_value_t = 7, value_parser = clap::value_parser!(u8).range(2..=8))]
    n: u8,
    #[command(flatten)]
    common: Common,
}

/// A proposal given by its whole matrix, `self.0[from][to]`.
struct Listed(Vec<Vec<f64>>);

impl Proposal<Boltzmann> for Listed {
    type Move = Replace<State>;

    fn propose(
        &self,
        target: &Boltzmann,
        state: &State,
        rng: &mut Stream,
    ) -> Option<Candidate<Replace<State>>> {
        let from = target.key(state) as usize;
        // Bit by bit from the top, so that the exactness check can follow every choice.
        let (mut to, mut width) = (0, self.0.len());
        while width > 1 {
            let mass = |range: std::ops::Range<usize>| self.0[from][range].iter().sum::<f64>();
            to += usize::from(rng.chance(mass(to + width / 2..to + width) / mass(to..to + width)))
                * width
                / 2;
            width /= 2;
        }
        let next = target
            .state(
                (0..state.bits().len())
                    .map(|i| (to >> i & 1) as u8)
                    .collect::<Vec<_>>(),
            )
            .ok()?;
        Some(Candidate::new(
            Replace(next),
            (self.0[to][from] / self.0[from][to]).ln(),
        ))
    }
}

/// Layden et al. (2023): evolve the present state under `(1 − g)·αE + g·ΣX`, and measure. The
/// result is averaged over their range of the strength g and the time.
fn quantum_evolution(model: &Model, qaoa: &Qaoa) -> Result<Listed> {
    const TIME_STEP: f64 = 0.4;
    let count = model.variables();
    let squares: f64 = model
        .linear()
        .iter()
        .copied()
        .chain(model.couplings().map(|pair| pair.2))
        .map(|term| term * term)
        .sum();
    let alpha = (count as f64 / squares).sqrt();
    let settings: Vec<(f64, usize)> = [0.3, 0.425, 0.55]
        .into_iter()
        .flat_map(|g| (5..=50).step_by(5).map(move |layers| (g, layers)))
        .collect();
    let mut rows = vec![vec![0.0; 1 << count]; 1 << count];
    for (from, row) in rows.iter_mut().enumerate() {
        let mut circuit = qaoa.clone().start(Start::Basis(from as u32))?;
        for &(g, layers) in &settings {
            let angles = Angles::new(
                vec![(1.0 - g) * alpha * TIME_STEP; layers],
                vec![g * TIME_STEP; layers],
            )?;
            row.iter_mut()
                .zip(circuit.state(&angles)?.probabilities())
                .for_each(|(sum, p)| *sum += p / settings.len() as f64);
        }
    }
    Ok(Listed(rows))
}

/// Nakano et al. (2025): independent draws from a MADE trained on X-mixer QAOA. Our network is
/// conditional on the weight, so the weight is drawn first, as often as it occurs in the shots.
fn neural_surrogate(count: usize, qaoa: &mut Qaoa, rng: &mut Stream) -> Result<Listed> {
    let angles = Optimiser::new(5).optimise(qaoa)?.angles;
    let shots: Vec<u32> = qaoa.state(&angles)?.shots(rng).take(8000).collect();
    let network = Trainer::new().train(count, &shots, rng)?.network;
    let of_weight = |weight| {
        (1 + shots
            .iter()
            .filter(|shot| shot.count_ones() == weight)
            .count()) as f64
            / (shots.len() + count + 1) as f64
    };
    let law = |x: u32| {
        of_weight(x.count_ones())
            * network
                .log_probability(x, x.count_ones() as usize, Completion::Forced)
                .exp()
    };
    Ok(Listed(vec![(0..1 << count).map(law).collect(); 1 << count]))
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    isoweight_cli::finish(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> Result<Report> {
    let (count, mut rng) = (
        usize::from(flags.n),
        Stream::new(flags.common.seed, "example", 0),
    );
    let fields: Vec<f64> = (0..count).map(|_| 2.0 * rng.uniform() - 1.0).collect();
    let model = Model::from_fn(Vartype::Spin, &fields, |_, _| 2.0 * rng.uniform() - 1.0)?;
    let mut qaoa = Qaoa::new(
        Cost::ising(0.0, model.linear(), model.couplings())?,
        &Mixer::TransverseField,
    )?;
    let kernels: [(&str, &dyn Kernel<Boltzmann>); 4] = [
        ("single flip", &SingleFlip),
        (
            "uniform",
            &Metropolis(Listed(vec![vec![1.0; 1 << count]; 1 << count])),
        ),
        (
            "quantum evolution",
            &Metropolis(quantum_evolution(&model, &qaoa)?),
        ),
        (
            "QAOA and MADE",
            &Metropolis(neural_surrogate(count, &mut qaoa, &mut rng)?),
        ),
    ];

    let (betas, mut rows, mut json) = ([0.5, 1.0, 2.0, 5.0], Vec::new(), serde_json::Map::new());
    for (name, kernel) in kernels {
        check(
            &Boltzmann::new(&model, 1.0, None)?,
            kernel,
            flags.common.seed,
        )?;
        let gap = |beta| {
            anyhow::Ok(
                TransitionMatrix::of(&Boltzmann::new(&model, beta, None)?, kernel)?
                    .spectral_gap()
                    .unwrap_or(f64::NAN),
            )
        };
        let gaps = betas.into_iter().map(gap).collect::<Result<Vec<f64>>>()?;
        rows.push(
            [name.to_owned()]
                .into_iter()
                .chain(gaps.iter().map(|gap| format!("{gap:.2e}")))
                .collect(),
        );
        json.insert(name.to_owned(), gaps.into());
    }
    Ok(Report::default()
        .text(format!(
            "Exact spectral gaps on {count} fully coupled spins. A larger gap is faster mixing per step.\n"
        ))
        .text(table(&["proposal", "β = 0.5", "β = 1", "β = 2", "β = 5"], rows))
        .json("betas", betas)
        .json("gaps", json))
}
