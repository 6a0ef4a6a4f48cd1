//! One benchmark for each stage: `cargo bench --bench stages`.

use std::hint::black_box;

use anyhow::Result;
use criterion::Criterion;
use isoweight::kernels::{BlockBoltzmann, SingleFlip, Tether, TreeHeatBath};
use isoweight::made::{Completion, Trainer};
use isoweight::mcmc::Chain;
use isoweight::mcmc::diagnostics::Summary;
use isoweight::prelude::*;
use isoweight::select::{Binning, Dataset, Information};
use isoweight::statevector::{Angles, Cost, Mixer, Objective, Qaoa};

/// The number of neighbours of each variable in the spin glasses.
const DEGREE: usize = 3;
const BLOCK_SIZE: usize = 16;

fn main() -> Result<()> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut rng = Stream::new(0, "bench", 0);
    models(&mut criterion, &mut rng)?;
    circuit(&mut criterion, 20, &mut rng)?;
    // The networks learn from the shots of a circuit as large as a block.
    let shots = circuit(&mut criterion, BLOCK_SIZE, &mut rng)?;
    networks(&mut criterion, &shots, &mut rng)?;
    kernels(&mut criterion, &mut rng)?;
    diagnostics(&mut criterion, &mut rng);
    information(&mut criterion, &mut rng)?;
    criterion.final_summary();
    Ok(())
}

fn models(criterion: &mut Criterion, rng: &mut Stream) -> Result<()> {
    const VARIABLES: usize = 10_000;
    let model = generate::spin_glass(VARIABLES, DEGREE, 0)?;
    let bits = random_bytes(VARIABLES, 2, rng);
    criterion.bench_function("model/energy change", |b| {
        b.iter(|| model.energy_change(&bits, black_box(&[17, 4242])))
    });
    criterion.bench_function("partition/10,000 variables", |b| {
        b.iter(|| Partitioner::block_size(BLOCK_SIZE).partition(&model, rng))
    });
    Ok(())
}

/// Times five layers of QAOA, and returns shots of that circuit.
fn circuit(criterion: &mut Criterion, qubits: usize, rng: &mut Stream) -> Result<Vec<u32>> {
    const SHOTS: usize = 32_768;
    let angles = Angles::new([0.1, 0.2, 0.3, 0.4, 0.5], [-0.5, -0.4, -0.3, -0.2, -0.1])?;
    let model = generate::spin_glass(qubits, DEGREE, 0)?;
    let cost = Cost::ising(0.0, model.linear(), model.couplings())?;
    let mut qaoa = Qaoa::new(cost, &Mixer::Ring)?;
    criterion.bench_function(&format!("qaoa/forward, {qubits} qubits"), |b| {
        b.iter(|| qaoa.expectation(&angles))
    });
    criterion.bench_function(&format!("qaoa/gradient, {qubits} qubits"), |b| {
        b.iter(|| qaoa.gradient(&angles, Objective::Energy))
    });
    Ok(qaoa.state(&angles)?.shots(rng).take(SHOTS).collect())
}

fn networks(criterion: &mut Criterion, shots: &[u32], rng: &mut Stream) -> Result<()> {
    criterion.bench_function("made/train", |b| {
        b.iter(|| Trainer::new().train(BLOCK_SIZE, shots, rng))
    });
    let network = Trainer::new().train(BLOCK_SIZE, shots, rng)?.network;
    criterion.bench_function("made/draw", |b| {
        b.iter(|| network.draw(BLOCK_SIZE / 2, Completion::Forced, |p| rng.chance(p)))
    });
    Ok(())
}

/// Every kernel, in the setting of the paper's Figure 3.
fn kernels(criterion: &mut Criterion, rng: &mut Stream) -> Result<()> {
    const VARIABLES: usize = 128;
    const BETA: f64 = 0.5;
    const CHAINS: u64 = 8;
    /// The chains share the 1,000 steps in a benchmark's name.
    const STEPS_EACH: u64 = 1000 / CHAINS;

    let model = generate::spin_glass(VARIABLES, DEGREE, 0)?;
    let target = Boltzmann::new(&model, BETA, Some(VARIABLES / 2))?;
    let auto = Auto::new(&target)?;
    let partitions = Partitioner::block_size(BLOCK_SIZE).partition(&model, rng)?;
    let block_proposal = BlockBoltzmann::new(&target, &partitions)?;
    let block_boltzmann = BlockKernel::new(&model, &partitions, block_proposal)?;
    let paper = Pipeline::paper().prepare(&target)?.kernel(&target)?;
    let surrogate = Pipeline::tuned().prepare(&target)?.kernel(&target)?;
    let tethered_flips = Tether::new(&target, SingleFlip, auto.pull())?;
    let tethered_trees = Tether::new(&target, TreeHeatBath::new(&model), auto.pull())?;
    let kernels: [(&str, &dyn Kernel<Boltzmann>); 8] = [
        ("kawasaki", &GlobalKawasaki),
        ("kawasaki-local", &LocalKawasaki::new(&model)),
        ("block-boltzmann", &block_boltzmann),
        ("paper", &paper),
        ("surrogate", &surrogate),
        ("tethered flips", &tethered_flips),
        ("tethered trees", &tethered_trees),
        ("auto", &auto),
    ];

    for (name, kernel) in kernels {
        let new_chain =
            |index| Chain::new(target.initial_state(rng), Stream::new(0, "chain", index));
        let mut chains: Vec<_> = (0..CHAINS).map(new_chain).collect();
        // One draw after all the steps, and it is thrown away: only the steps are timed.
        let mut advance = || kernel.advance(&target, &mut chains, 1, STEPS_EACH, &mut |_, _| ());
        criterion.bench_function(&format!("1,000 steps/{name}"), |b| b.iter(&mut advance));
    }
    Ok(())
}

fn diagnostics(criterion: &mut Criterion, rng: &mut Stream) {
    const CHAINS: usize = 4;
    const DRAWS: usize = 10_000;
    let mut white_noise = || (0..DRAWS).map(|_| rng.uniform()).collect();
    let chains: Vec<Vec<f64>> = (0..CHAINS).map(|_| white_noise()).collect();
    criterion.bench_function("diagnostics/4 chains of 10,000", |b| {
        b.iter(|| Summary::of(&chains))
    });
}

/// Mutual information on random data with as many rows and classes as MNIST.
fn information(criterion: &mut Criterion, rng: &mut Stream) -> Result<()> {
    const ROWS: usize = 60_000;
    const FEATURES: usize = 200;
    const GREY_LEVELS: usize = 256;
    const CLASSES: usize = 10;
    let values = random_bytes(ROWS * FEATURES, GREY_LEVELS, rng);
    let labels = random_bytes(ROWS, CLASSES, rng);
    let dataset = Dataset::from_bytes(&values, &labels)?;
    criterion.bench_function("information/200 features, 60,000 rows", |b| {
        b.iter(|| Information::new(&dataset, Binning::Above(127.0)))
    });
    Ok(())
}

/// `count` numbers, each uniform below `bound`.
fn random_bytes(count: usize, bound: usize, rng: &mut Stream) -> Vec<u8> {
    (0..count).map(|_| rng.below(bound) as u8).collect()
}
