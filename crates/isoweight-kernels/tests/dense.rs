//! The kernels that move on a rounded copy of the model sample the true one.

mod common;

use common::Boxed;
use isoweight_kernels::*;
use isoweight_mcmc::exactness::Check;
use isoweight_mcmc::*;
use isoweight_model::{Constraints, Model, Vartype, generate};

fn both(target: &Boltzmann, sweeps: f64) -> [Boxed; 2] {
    [
        Box::new(DownUp::new(target).unwrap().sweeps(sweeps)),
        Box::new(FlipSweeps::new(target).unwrap().sweeps(sweeps)),
    ]
}

fn check_both(target: &Boltzmann, effort: f64) {
    for kernel in both(target, 1.0) {
        let outcome = Check::new().effort(effort).kernel(target, &kernel);
        assert_eq!(outcome.err(), None, "{target}");
    }
}

/// Every pair has a coupling between `mean − 1` and `mean + 1`.
fn random_qubo(variables: usize, mean: f64) -> Model {
    let mut rng = Stream::new(0, "dense", variables as u64);
    let linear: Vec<f64> = (0..variables).map(|_| 3.0 * rng.uniform()).collect();
    let coupling = |_, _| mean + 2.0 * rng.uniform() - 1.0;
    Model::from_fn(Vartype::Binary, &linear, coupling).unwrap()
}

#[test]
fn both_pass_every_suite() {
    for suite in [
        Suite::fixed_weight(),
        Suite::unconstrained(),
        Suite::grouped(),
    ] {
        suite.check(|target| Ok(DownUp::new(target)?)).unwrap();
        suite.check(|target| Ok(FlipSweeps::new(target)?)).unwrap();
    }
}

#[test]
fn steps_of_any_length_are_exact() {
    for suite in [Suite::fixed_weight(), Suite::grouped()] {
        let suite = suite.effort(0.25);
        for sweeps in [0.3, 2.5] {
            suite.check(|t| Ok(DownUp::new(t)?.sweeps(sweeps))).unwrap();
            suite
                .check(|t| Ok(FlipSweeps::new(t)?.sweeps(sweeps)))
                .unwrap();
        }
    }
}

#[test]
fn a_tether_that_is_balanced_on_nothing_is_still_exact() {
    let suite = Suite::fixed_weight().effort(0.25);
    suite.check(|t| Ok(FlipSweeps::balanced(t, &[])?)).unwrap();
}

#[test]
fn pools_that_span_several_vectors_are_exact() {
    let model = random_qubo(70, 0.5);
    let across = Constraints::new()
        .group("a", 0..45, 1)
        .group("b", 45..70, 24);
    check_both(
        &Boltzmann::of(&model.subject_to(across).unwrap(), 0.8).unwrap(),
        0.5,
    );
    for weight in [2, 38] {
        check_both(
            &Boltzmann::new(&random_qubo(40, 0.5), 1.0, Some(weight)).unwrap(),
            0.5,
        );
    }
}

/// One variable that is never 1 makes the quantum about as large as the other terms.
#[test]
fn a_model_that_rounding_spoils_is_sampled_exactly() {
    let mut builder = Model::builder(Vartype::Binary, 8);
    for (i, j, coupling) in random_qubo(8, 0.0).couplings() {
        builder.quadratic(i, j, coupling);
    }
    let model = builder.linear(7, 7e4).build().unwrap();
    for weight in [Some(3), None] {
        check_both(&Boltzmann::new(&model, 1.0, weight).unwrap(), 1.0);
    }
}

#[test]
fn a_penalty_that_all_pairs_share_changes_nothing() {
    let [plain, penalised] = [0.0, 5e4].map(|mean| {
        let target = Boltzmann::new(&random_qubo(60, mean), 0.5, Some(12)).unwrap();
        let sampler = Sampler::new().steps(300);
        both(&target, 1.0)
            .map(|kernel| sampler.run(&target, &kernel).unwrap().acceptance().unwrap())
    });
    for (plain, penalised) in plain.into_iter().zip(penalised) {
        assert!(
            (penalised / plain - 1.0).abs() < 0.1,
            "{plain}, {penalised}"
        );
    }
}

#[test]
fn every_draw_has_the_models_energy() {
    let spins = generate::sherrington_kirkpatrick(150, 1).unwrap();
    let sparse = generate::spin_glass(150, 8, 1).unwrap();
    let mixed = Constraints::new()
        .group("few", 0..50, 4)
        .group("most", 50..100, 45)
        .group("range", 100..140, 10..=20)
        .group("inner", 100..110, ..=2)
        .fix(149, true);
    for model in [spins, sparse, random_qubo(150, 0.3)] {
        for rules in [
            Constraints::new().total(75),
            Constraints::new().total(140),
            mixed.clone(),
        ] {
            let problem = model.subject_to(rules).unwrap();
            let target = Boltzmann::of(&problem, 0.3).unwrap();
            let error = |state: &State| {
                problem.check_state(state.bits()).unwrap();
                (model.energy(state.bits()).unwrap() - state.energy()).abs()
            };
            for kernel in both(&target, 1.0) {
                let (run, errors) = Sampler::new()
                    .steps(50)
                    .collect(&target, &kernel, error)
                    .unwrap();
                assert!(run.acceptance().unwrap() > 0.01);
                assert!(errors.concat().into_iter().all(|error| error < 1e-10));
            }
        }
    }
}

#[test]
fn whole_couplings_give_whole_energies() {
    let coupling = |i: usize, j: usize| ((i * j + i + j) % 7) as f64 - 2.0;
    let model = Model::from_fn(Vartype::Binary, &[1.0; 90], coupling).unwrap();
    let target = Boltzmann::new(&model, 0.1, Some(30)).unwrap();
    let is_right = |state: &State| state.energy() == model.energy(state.bits()).unwrap();
    for kernel in both(&target, 1.0) {
        let (_, verdicts) = Sampler::new()
            .steps(50)
            .collect(&target, &kernel, is_right)
            .unwrap();
        assert!(!verdicts.concat().contains(&false));
    }
}

#[test]
fn they_agree_with_kawasaki_on_a_large_model() {
    for (model, beta, weight) in [
        (generate::sherrington_kirkpatrick(200, 2).unwrap(), 0.6, 100),
        (random_qubo(300, 0.2), 0.8, 15),
    ] {
        let target = Boltzmann::new(&model, beta, Some(weight)).unwrap();
        let summary = |kernel: &dyn Kernel<Boltzmann>, thin: u64| {
            let sampler = Sampler::new().steps(5000 * thin).thin(thin);
            sampler.run(&target, kernel).unwrap().summary().unwrap()
        };
        let baseline = summary(&GlobalKawasaki, 400);
        for kernel in both(&target, 1.0) {
            let found = summary(&kernel, 1);
            let error = found.mcse.hypot(baseline.mcse);
            assert!(error < 0.05 * baseline.deviation, "{found:?}");
            assert!(
                (found.mean - baseline.mean).abs() < 4.5 * error,
                "{found:?}, {baseline:?}"
            );
        }
    }
}

#[test]
fn extreme_temperatures_keep_the_rules() {
    let model = random_qubo(40, 0.0);
    let lowest = model
        .enumerate(Some(1))
        .unwrap()
        .energies()
        .iter()
        .copied()
        .fold(f64::MAX, f64::min);
    for beta in [0.0, 1e-300, 1e7, 1e290] {
        let target = Boltzmann::new(&model, beta, Some(1)).unwrap();
        for kernel in both(&target, 1.0) {
            let run = Sampler::new().steps(2000).run(&target, &kernel).unwrap();
            assert!(run.last_states().all(|state| state.ones().len() == 1));
            assert!(
                (run.lowest_energy().unwrap() - lowest).abs() < 1e-12,
                "{beta}"
            );
        }
    }
}

#[test]
fn models_that_cannot_be_rounded_are_refused() {
    let large = Boltzmann::new(&generate::spin_glass(5000, 3, 0).unwrap(), 1.0, Some(9)).unwrap();
    assert!(matches!(
        DownUp::new(&large),
        Err(KernelError::TooLargeToTabulate {
            variables: 5000,
            ..
        })
    ));
    let mut builder = Model::builder(Vartype::Binary, 4);
    let model = builder
        .linear(0, 0.3)
        .linear(1, 0.7)
        .quadratic(2, 3, 1e15)
        .build()
        .unwrap();
    let penalised = Boltzmann::new(&model, 1.0, Some(2)).unwrap();
    assert_eq!(
        FlipSweeps::new(&penalised).err(),
        Some(KernelError::HugePenalties)
    );
}
