//! What a run says of its own mixing.

mod common;

use std::sync::atomic::{AtomicU64, Ordering};

use common::*;
use isoweight_kernels::*;
use isoweight_mcmc::diagnostics::{Quantity, Summary};
use isoweight_mcmc::tempering::ReplicaExchange;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};

/// Cliques of `size` variables with nothing between them, where `size` ones want to be together.
fn communities(size: usize, count: usize, beta: f64) -> Boltzmann {
    let mut builder = Model::builder(Vartype::Binary, count * size);
    for i in 0..count * size {
        (i / size * size..i).for_each(|j| _ = builder.quadratic(i, j, -1.0));
    }
    Boltzmann::new(&builder.build().unwrap(), beta, Some(size)).unwrap()
}

fn disagreement(warnings: &[Warning]) -> Option<Quantity> {
    warnings.iter().find_map(|warning| match warning {
        Warning::StatesDisagree { quantity, .. } => Some(*quantity),
        _ => None,
    })
}

#[test]
fn chains_stuck_in_modes_of_equal_energy_are_reported_and_replica_exchange_frees_them() {
    let target = communities(8, 3, 1.2);
    let run = Sampler::new()
        .chains(8)
        .steps(100_000)
        .run(&target, &GlobalKawasaki)
        .unwrap();
    assert!(run.summary().unwrap().r_hat < 1.01);
    assert_eq!(
        disagreement(&run.warnings()),
        Some(run.worst().unwrap().quantity)
    );
    assert!(run.worst().unwrap().r_hat > 1.5 && run.worst().unwrap().ess < 30.0);

    let plan = ReplicaExchange::new().rounds(4000).steps_per_round(24);
    let freed = plan
        .run(
            &target,
            |_| Ok(GlobalKawasaki),
            |state| f64::from(state.bits()[0]),
        )
        .unwrap();
    let share = freed.draws.concat().iter().sum::<f64>() / 32_000.0;
    assert!(
        freed.warnings.is_empty() && (share - 1.0 / 3.0).abs() < 0.03,
        "{share} {:?}",
        freed.warnings
    );
}

#[test]
fn one_visit_to_another_mode_is_reported() {
    /// Stays in its mode, but for one long visit between its steps 3,000 and 9,000.
    struct Visit(AtomicU64);
    impl Kernel<Boltzmann> for Visit {
        fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
            if [3000, 9000].contains(&self.0.fetch_add(1, Ordering::Relaxed)) {
                state.flip(target, 0);
            }
            Candidate::symmetric(Flips([1 + rng.below(4)])).resolve(target, state, rng)
        }
    }
    let model = Model::builder(Vartype::Binary, 4)
        .linear(1, 0.5)
        .linear(2, 0.3)
        .build()
        .unwrap();
    let target = Boltzmann::new(&model, 1.0, None).unwrap();
    let plan = Sampler::new()
        .burn_in(0)
        .steps(40_000)
        .start_from([target.state([0; 4]).unwrap()]);
    let chain = |index: usize| {
        let kernel = Visit(AtomicU64::new(if index == 0 { 0 } else { 10_000 }));
        plan.clone()
            .only_chains(index..index + 1)
            .run(&target, &kernel)
            .unwrap()
    };
    let run = Run::join((0..4).map(chain)).unwrap();
    assert_eq!(
        disagreement(&run.warnings()),
        Some(Quantity::Variable { index: 0 })
    );
}

#[test]
fn one_stray_chain_and_a_few_stuck_variables_among_many_are_reported() {
    // Twenty free variables, a pair that is stuck at either 00 or 11, and the rest held at 0.
    for (variables, chains) in [(100, 40), (40_000, 4)] {
        let mut builder = Model::builder(Vartype::Spin, variables);
        builder.quadratic(20, 21, -30.0);
        (22..variables).for_each(|i| _ = builder.linear(i, 10.0));
        let target = Boltzmann::new(&builder.build().unwrap(), 1.0, None).unwrap();
        let start = |chain| {
            target.state(
                (0..variables)
                    .map(|i| u8::from(chain == 0 && i < 22))
                    .collect::<Vec<_>>(),
            )
        };
        let starts = (0..chains).map(|chain| start(chain).unwrap());
        let plan = Sampler::new()
            .chains(chains)
            .steps(60 * variables as u64)
            .thin(variables as u64 / 2);
        let run = plan.start_from(starts).run(&target, &SingleFlip).unwrap();
        let named = match disagreement(&run.warnings()) {
            Some(Quantity::Variable { index } | Quantity::Parity { first: index }) => index,
            other => panic!("{other:?}"),
        };
        assert!([20, 21].contains(&named));
    }
}

#[test]
fn the_shares_of_a_run_are_close_to_the_exact_ones() {
    let target = glass(10, 3);
    let exact = target.model().enumerate(Some(3)).unwrap();
    let probabilities = exact.probabilities(0.8).unwrap();
    let shares = Sampler::new()
        .chains(16)
        .run(&target, &trees(&target))
        .unwrap()
        .shares();
    assert_eq!((shares.len(), shares[0].by_chain.len()), (10, 16));
    for share in shares {
        let states = exact.states().iter().zip(&probabilities);
        let expected: f64 = states
            .map(|(state, p)| (state >> share.variable & 1) as f64 * p)
            .sum();
        assert!((share.mean() - expected).abs() < 0.03);
    }
}

#[test]
fn runs_that_mixed_are_quiet() {
    for (variables, ones, seeds) in [(16, 8, 40), (300, 2, 10), (2000, 1000, 2)] {
        let target = Boltzmann::new(
            &generate::spin_glass(variables, 3, 0).unwrap(),
            0.3,
            Some(ones),
        )
        .unwrap();
        let auto = Auto::new(&target).unwrap();
        for seed in 0..seeds {
            let run = Sampler::new()
                .steps(4000)
                .seed(seed)
                .run(&target, &auto)
                .unwrap();
            assert_eq!(run.warnings(), [], "N = {variables}, seed {seed}");
        }
    }
}

#[test]
fn one_state_or_one_energy_is_no_cause_for_warning() {
    let flat = Model::builder(Vartype::Binary, 10).build().unwrap();
    let one_energy = Boltzmann::new(&flat, 1.0, Some(4)).unwrap();
    for target in [glass(10, 0), glass(10, 10), one_energy] {
        assert_eq!(
            Sampler::new()
                .run(&target, &Auto::new(&target).unwrap())
                .unwrap()
                .warnings(),
            []
        );
        let exchange = ReplicaExchange::new().run(&target, |_| Ok(GlobalKawasaki), |_| ());
        assert_eq!(exchange.unwrap().warnings, []);
    }
}

#[test]
fn energies_that_differ_by_rounding_rank_as_equal() {
    // The same chain on whole numbers, where nothing rounds, is the reference.
    let glass = generate::spin_glass(28, 3, 0).unwrap();
    let mut builder = Model::builder(Vartype::Spin, 28);
    glass
        .couplings()
        .for_each(|(i, j, coupling)| _ = builder.quadratic(i, j, coupling.signum()));
    let whole = builder.build().unwrap();
    for unit in [0.1, 1e-9 / 3.0, 7e5 / 3.0] {
        let target = Boltzmann::new(&whole.scaled(unit).unwrap(), 0.5 / unit, Some(14)).unwrap();
        let exact_energy = |state: &State| whole.energy(state.bits()).unwrap();
        let plan = Sampler::new().steps(100_000).thin(20);
        let (run, energies) = plan
            .collect(&target, &GlobalKawasaki, exact_energy)
            .unwrap();
        let expected = Summary::of(&energies).unwrap();
        for found in [
            run.summary().unwrap(),
            Summary::of(&run.energies()).unwrap(),
        ] {
            assert_eq!(
                (found.ess_bulk, found.ess_tail),
                (expected.ess_bulk, expected.ess_tail)
            );
            assert_eq!(found.r_hat, expected.r_hat);
        }
    }
}
