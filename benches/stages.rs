//! One benchmark for each stage: `cargo bench --bench stages`.

use std::hint::black_box;

use criterion::Criterion;
use isoweight::kernels::{BlockBoltzmann, SingleFlip, Tether, TreeHeatBath};
use isoweight::made::{Completion, Trainer};
use isoweight::mcmc::Chain;
use isoweight::mcmc::diagnostics::Summary;
use isoweight::prelude::*;
use isoweight::select::{Binning, Dataset, Information};
use isoweight::statevector::{Angles, Cost, Mixer, Objective, Qaoa};

fn models(c: &mut Criterion, rng: &mut Stream) -> anyhow::Result<()> {
    let model = generate::spin_glass(10_000, 3, 0)?;
    let bits: Vec<u8> = (0..10_000).map(|_| rng.below(2) as u8).collect();
    c.bench_function("model/energy change", |b| {
        b.iter(|| model.energy_change(&bits, black_box(&[17, 4242])))
    });
    c.bench_function("partition/10,000 variables", |b| {
        b.iter(|| Partitioner::block_size(16).partition(&model, rng))
    });
    Ok(())
}

fn circuits_and_networks(c: &mut Criterion, rng: &mut Stream) -> anyhow::Result<()> {
    let angles = Angles::new([0.1, 0.2, 0.3, 0.4, 0.5], [-0.5, -0.4, -0.3, -0.2, -0.1])?;
    let mut shots = Vec::new();
    for qubits in [20, 16] {
        let model = generate::spin_glass(qubits, 3, 0)?;
        let mut qaoa = Qaoa::new(
            Cost::ising(0.0, model.linear(), model.couplings())?,
            &Mixer::Ring,
        )?;
        c.bench_function(&format!("qaoa/forward, {qubits} qubits"), |b| {
            b.iter(|| qaoa.expectation(&angles))
        });
        c.bench_function(&format!("qaoa/gradient, {qubits} qubits"), |b| {
            b.iter(|| qaoa.gradient(&angles, Objective::Energy))
        });
        shots = qaoa.state(&angles)?.shots(rng).take(32_768).collect();
    }
    c.bench_function("made/train", |b| {
        b.iter(|| Trainer::new().train(16, &shots, rng))
    });
    let network = Trainer::new().train(16, &shots, rng)?.network;
    c.bench_function("made/draw", |b| {
        b.iter(|| network.draw(8, Completion::Forced, |p| rng.chance(p)))
    });
    Ok(())
}

fn kernels(c: &mut Criterion, rng: &mut Stream) -> anyhow::Result<()> {
    let model = generate::spin_glass(128, 3, 0)?;
    let target = Boltzmann::new(&model, 0.5, Some(64))?;
    let (auto, partitions) = (
        Auto::new(&target)?,
        Partitioner::block_size(16).partition(&model, rng)?,
    );
    let kernels: [(&str, &dyn Kernel<Boltzmann>); 8] = [
        ("kawasaki", &GlobalKawasaki),
        ("kawasaki-local", &LocalKawasaki::new(&model)),
        (
            "block-boltzmann",
            &BlockKernel::new(
                &model,
                &partitions,
                BlockBoltzmann::new(&target, &partitions)?,
            )?,
        ),
        (
            "paper",
            &Pipeline::paper().prepare(&target)?.kernel(&target)?,
        ),
        (
            "surrogate",
            &Pipeline::tuned().prepare(&target)?.kernel(&target)?,
        ),
        (
            "tethered flips",
            &Tether::new(&target, SingleFlip, auto.pull())?,
        ),
        (
            "tethered trees",
            &Tether::new(&target, TreeHeatBath::new(&model), auto.pull())?,
        ),
        ("auto", &auto),
    ];
    for (name, kernel) in kernels {
        let mut chains: Vec<_> = (0..8)
            .map(|index| Chain::new(target.initial_state(rng), Stream::new(0, "chain", index)))
            .collect();
        let mut advance = || kernel.advance(&target, &mut chains, 1, 125, &mut |_, _| ());
        c.bench_function(&format!("1,000 steps/{name}"), |b| b.iter(&mut advance));
    }
    Ok(())
}

fn statistics(c: &mut Criterion, rng: &mut Stream) -> anyhow::Result<()> {
    let chains: Vec<Vec<f64>> = (0..4)
        .map(|_| (0..10_000).map(|_| rng.uniform()).collect())
        .collect();
    c.bench_function("diagnostics/4 chains of 10,000", |b| {
        b.iter(|| Summary::of(&chains))
    });
    let mut bytes = |count, bound| {
        (0..count)
            .map(|_| rng.below(bound) as u8)
            .collect::<Vec<_>>()
    };
    let dataset = Dataset::from_bytes(&bytes(60_000 * 200, 256), &bytes(60_000, 10))?;
    c.bench_function("information/200 features, 60,000 rows", |b| {
        b.iter(|| Information::new(&dataset, Binning::Above(127.0)))
    });
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let (mut criterion, mut rng) = (
        Criterion::default().sample_size(20).configure_from_args(),
        Stream::new(0, "bench", 0),
    );
    for group in [models, circuits_and_networks, kernels, statistics] {
        group(&mut criterion, &mut rng)?;
    }
    criterion.final_summary();
    Ok(())
}
