//! Surrogates that see their boundary are exact, and gain by it.
#![cfg(feature = "train")]

use isoweight_kernels::*;
use isoweight_made::Trainer;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};
use isoweight_statevector::CircuitError;
use isoweight_surrogate::*;

fn glass(variables: usize, ones: usize) -> Boltzmann {
    Boltzmann::new(
        &generate::spin_glass(variables, 3, 0).unwrap(),
        0.5,
        Some(ones),
    )
    .unwrap()
}

fn quick(size: usize) -> Pipeline {
    let circuits = WeightSimulator::new()
        .max_evaluations(3)
        .shots_per_block(1000);
    let pipeline = Pipeline::tuned().block_size(size).sampler(circuits);
    pipeline.trainer(Trainer::new().max_steps(25))
}

fn kernel(pipeline: &Pipeline, target: &Boltzmann) -> SurrogateKernel {
    pipeline.prepare(target).unwrap().kernel(target).unwrap()
}

fn acceptance(target: &Boltzmann, kernel: &SurrogateKernel) -> f64 {
    let run = Sampler::new().chains(16).steps(2000).run(target, kernel);
    run.unwrap().acceptance().unwrap()
}

#[test]
fn it_is_exact_in_combinations() {
    let target = glass(8, 3);
    let suite = Suite::for_target(&target).effort(0.25);
    let own = |target: &Boltzmann| kernel(&quick(4), target);
    suite
        .check(|t| Ok(Cycle::of(own(t)).then(Auto::new(t)?)))
        .unwrap();
    suite
        .check(|t| Ok(Mixture::of(2.0, own(t)).and(1.0, GlobalKawasaki)))
        .unwrap();
    suite
        .check(|t| Ok(Cycle::of(Repeat::new(own(t), 3)).then(DownUp::new(t)?)))
        .unwrap();
    suite.check(|t| Ok(own(t).scan(Scan::Random))).unwrap();
    let small = Suite::for_target(&glass(6, 2)).effort(0.25);
    small.check_replica_exchange(|t| Ok(own(t))).unwrap();
}

#[test]
fn its_random_steps_have_an_exact_matrix_with_groups_and_without() {
    for suite in [Suite::fixed_weight(), Suite::grouped()] {
        let control = quick(5).sampler(BoltzmannShots);
        let report = suite
            .effort(0.1)
            .check(|t| Ok(kernel(&control, t).scan(Scan::Random)));
        assert_eq!(report.unwrap().by_statistics, 0);
    }
}

#[test]
fn chains_in_lanes_move_as_they_would_alone() {
    let target = glass(40, 17);
    let kernel = kernel(&quick(14), &target);
    let chain = |index| {
        let mut rng = Stream::new(0, "chain", index);
        Chain::new(target.initial_state(&mut rng), rng)
    };
    let mut together: Vec<_> = (0..27).map(chain).collect();
    kernel.advance(&target, &mut together, 20, 3, &mut |_, _| {});
    for (grouped, index) in together.iter().zip(0..) {
        let Chain {
            mut state,
            mut rng,
            mut memory,
            mut tally,
            ..
        } = chain(index);
        for _ in 0..60 {
            tally += kernel.step_with(&target, &mut state, &mut memory, &mut rng);
        }
        assert_eq!(
            (state.bits(), state.energy()),
            (grouped.state.bits(), grouped.state.energy())
        );
        assert!(tally == grouped.tally && tally.accepted > 0);
    }
}

#[test]
fn sight_raises_the_acceptance_of_the_same_networks() {
    let target = glass(48, 24);
    let surrogate = Pipeline::tuned().block_size(12).prepare(&target).unwrap();
    let blind = surrogate
        .kernel_with(&target, &Style::tuned().sighted(false))
        .unwrap();
    let seeing = acceptance(&target, &surrogate.kernel(&target).unwrap());
    assert!(seeing > 0.65 && seeing > 1.4 * acceptance(&target, &blind));
}

/// The surrogate is made for three ones, and used at another weight.
fn check_block_of_32(ones: usize) {
    let surrogate = quick(32).prepare(&glass(32, 3)).unwrap();
    let target = glass(32, ones);
    let check = exactness::Check::new().effort(0.1);
    check
        .kernel(&target, &surrogate.kernel(&target).unwrap())
        .unwrap();
}

#[test]
fn a_block_of_32_is_exact_with_one_one() {
    check_block_of_32(1);
}

#[test]
fn a_block_of_32_is_exact_with_one_zero() {
    check_block_of_32(31);
}

#[test]
fn a_half_full_block_of_32_is_refused() {
    let refusal = quick(32).prepare(&glass(64, 32));
    assert!(matches!(
        refusal,
        Err(SurrogateError::Circuit(CircuitError::TooLarge { .. }))
    ));
    let control = quick(32).sampler(BoltzmannShots);
    assert!(control.prepare(&glass(64, 32)).is_err());
}

#[test]
fn on_a_slope_of_fields_it_finds_the_bottom_in_one_pass() {
    let mut builder = Model::builder(Vartype::Binary, 128);
    for i in 0..128 {
        builder
            .linear(i, i as f64 / 8.0)
            .quadratic(i, (i + 1) % 128, 0.05);
    }
    let target = Boltzmann::new(&builder.build().unwrap(), 2.0, Some(8)).unwrap();
    let energy = |pipeline: Pipeline| {
        let sampler = Sampler::new().chains(32).burn_in(15).steps(1);
        sampler
            .run(&target, &kernel(&pipeline, &target))
            .unwrap()
            .mean_energy()
            .unwrap()
    };
    let connected = Pipeline::tuned().block_rule(isoweight_partition::BlockRule::Connected);
    assert!(energy(Pipeline::tuned()) < 0.4 * energy(connected));
}

#[test]
fn a_sighted_surrogate_is_saved_and_checkpointed_whole() {
    let target = glass(16, 8);
    let folder = tempfile::tempdir().unwrap();
    let pipeline = quick(8).checkpoint(folder.path().join("blocks"));
    let surrogate = pipeline.prepare(&target).unwrap();
    assert!(
        surrogate
            .blocks()
            .iter()
            .all(|block| block.network.shape().is_sighted())
    );
    let finished = pipeline.plan(&target).unwrap().finished_blocks().unwrap();
    assert!(finished.values().eq(surrogate.blocks()));

    surrogate.save(folder.path().join("saved")).unwrap();
    assert_eq!(
        Surrogate::load(folder.path().join("saved"), target.model()).unwrap(),
        surrogate
    );
}
