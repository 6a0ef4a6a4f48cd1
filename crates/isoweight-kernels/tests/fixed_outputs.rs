//! A seed gives the same draws until a kernel is changed on purpose. `data/fixed_outputs.txt` holds
//! them.

use isoweight_kernels::*;
use isoweight_mcmc::{Kernel, Sampler, Stream, mix_hash};
use isoweight_model::{Model, Vartype, generate};
use isoweight_partition::Partitioner;

/// A hash of the last states of a short run.
fn last_states(target: &Boltzmann, kernel: &impl Kernel<Boltzmann>, steps: u64) -> u64 {
    let sampler = Sampler::new().chains(3).steps(steps);
    let run = sampler.run(target, kernel).unwrap();
    let bits = run.last_states().flat_map(State::bits);
    bits.map(|&bit| u64::from(bit)).fold(0, mix_hash)
}

fn glass(variables: usize, degree: usize) -> Model {
    generate::spin_glass(variables, degree, 1).unwrap()
}

/// A ring of ordinary couplings, with one huge penalty across it.
fn penalised_ring() -> Model {
    let mut builder = Model::builder(Vartype::Binary, 12);
    for i in 0..12 {
        builder.quadratic(i, (i + 1) % 12, 0.3 * i as f64 - 1.0);
    }
    builder.quadratic(0, 6, 1e15).build().unwrap()
}

fn auto_lines() -> Vec<String> {
    let dense = generate::sherrington_kirkpatrick(80, 1).unwrap();
    let cases = [
        ("warm", glass(64, 3), 0.3, Some(32)),
        ("cool", glass(64, 3), 2.0, Some(20)),
        ("cold", glass(32, 3), 12.0, Some(16)),
        ("frozen", glass(32, 3), 200.0, Some(16)),
        ("free", glass(64, 3), 1.5, None),
        ("full", glass(8, 3), 1.0, Some(8)),
        ("degree 12", glass(60, 12), 0.7, Some(9)),
        ("dense", dense.clone(), 1.5, Some(40)),
        ("dense and cold", dense.clone(), 3.0, Some(25)),
        ("dense and free", dense, 1.5, None),
        ("penalised", penalised_ring(), 1.0, Some(5)),
    ];
    let line = |(name, model, beta, weight): (&str, Model, f64, Option<usize>)| {
        let target = Boltzmann::new(&model, beta, weight).unwrap();
        let auto = Auto::new(&target).unwrap();
        let potential = auto.pull().potential();
        let chosen = last_states(&target, &auto, 20);
        let trees = Tether::new(&target, TreeHeatBath::new(&model), auto.pull());
        let trees = trees.ok().map(|trees| last_states(&target, &trees, 20));
        format!("{name}: {auto}; μ {potential:.9}; {chosen:x}; trees {trees:x?}")
    };
    cases.map(line).into()
}

fn block_lines() -> Vec<String> {
    let line = |(size, beta): (usize, f64)| {
        let model = glass(48, 3);
        let target = Boltzmann::new(&model, beta, Some(20)).unwrap();
        let mut rng = Stream::new(0, "blocks", 0);
        let blocks = Partitioner::block_size(size).partition(&model, &mut rng);
        let blocks = blocks.unwrap();
        let proposal = BlockBoltzmann::new(&target, &blocks).unwrap();
        let kernel = BlockKernel::new(&model, &blocks, proposal).unwrap();
        let states = last_states(&target, &kernel, 500);
        format!("blocks of {size} at β = {beta}: {states:x}")
    };
    [(4, 0.5), (12, 0.0), (12, 4.0), (16, 1.0)].map(line).into()
}

fn line_of_table_with_misses() -> String {
    let mut rng = Stream::new(0, "table", 0);
    let logs: Vec<f64> = (0..256).map(|_| -2.0 - 9.0 * rng.uniform()).collect();
    let table = Table::with_misses(&logs).unwrap();
    let draws = (0..9000).map(|turn| table.draw(turn % 9, &mut rng));
    let patterns = draws.map(|draw| draw.map_or(u64::MAX, |(pattern, _)| pattern.into()));
    format!("table with misses: {:x}", patterns.fold(0, mix_hash))
}

#[test]
fn seeded_draws_have_not_changed() {
    let lines = [
        auto_lines(),
        block_lines(),
        vec![line_of_table_with_misses()],
    ];
    let found = lines.concat().join("\n") + "\n";
    let expected = include_str!("data/fixed_outputs.txt");
    assert!(found == expected, "the outputs are now:\n{found}");
}
