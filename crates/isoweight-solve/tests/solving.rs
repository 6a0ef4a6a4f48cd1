//! The solver against enumeration and known optima.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use isoweight_kernels::{Auto, GlobalKawasaki};
use isoweight_mcmc::{Control, Stream};
use isoweight_model::{Graph, Model, Vartype, generate};
use isoweight_solve::*;
use nalgebra::DMatrix;

fn random_model(variables: usize, density: f64, seed: u64) -> Model {
    let mut rng = Stream::new(seed, "model", 0);
    let linear: Vec<f64> = (0..variables).map(|_| rng.uniform() - 0.5).collect();
    let vartype = if rng.chance(0.5) {
        Vartype::Spin
    } else {
        Vartype::Binary
    };
    Model::from_fn(vartype, &linear, |_, _| {
        if rng.chance(density) {
            2.0 * rng.uniform() - 1.0
        } else {
            0.0
        }
    })
    .unwrap()
}

#[test]
fn every_method_matches_enumeration_at_any_scale() {
    for seed in 0..36 {
        let weight = [None, Some(1), Some(4), Some(9), Some(17), Some(0)][seed % 6];
        let model = random_model(18, [0.15, 0.9][seed / 6 % 2], seed as u64)
            .scaled([1.0, 1e-6, 1e6][seed / 12])
            .unwrap();
        let ground = model.enumerate(weight).unwrap().ground_energy();
        let solver = Solver::new().sweeps(20_000).seed(seed as u64);
        let mut results = [Method::Auto, Method::Population, Method::Tabu]
            .map(|method| solver.clone().method(method).solve(&model, weight))
            .to_vec();
        results.extend(weight.map(|_| solver.anneal(&model, weight, 9, |_| Ok(GlobalKawasaki))));
        for (method, solved) in results.into_iter().enumerate() {
            let best = solved.unwrap().best().clone();
            assert_eq!(
                (best.energy, model.energy(&best.bits).unwrap()),
                (ground, ground),
                "seed {seed}, method {method}"
            );
            assert!(weight.is_none_or(|weight| best.ones().len() == weight));
        }
    }
}

#[test]
fn annealing_takes_a_kernel_made_for_each_temperature() {
    let model = generate::spin_glass(20, 3, 0).unwrap();
    let solved = Solver::new()
        .sweeps(4000)
        .anneal(&model, Some(8), 1, |target| Ok(Auto::new(target)?))
        .unwrap();
    assert_eq!(
        solved.best().energy,
        model.enumerate(Some(8)).unwrap().ground_energy()
    );
}

#[test]
fn a_planted_optimum_is_found_beside_a_negligible_coupling() {
    let (mut rng, side) = (Stream::new(0, "planted", 0), 30);
    let hidden: Vec<u8> = (0..side * side).map(|_| rng.chance(0.3).into()).collect();
    let mut builder = Model::builder(Vartype::Spin, side * side);
    for &(i, j, _) in generate::square_lattice(side, 1.0).unwrap().edges() {
        builder.quadratic(
            i,
            j,
            (0.5 + rng.uniform()) * if hidden[i] == hidden[j] { -1.0 } else { 1.0 },
        );
    }
    let model = builder.quadratic(0, 77, 1e-40).build().unwrap();
    let weight = hidden.iter().filter(|&&bit| bit == 1).count();
    assert_eq!(
        Solver::new()
            .sweeps(20_000)
            .solve(&model, Some(weight))
            .unwrap()
            .best()
            .bits,
        hidden
    );
}

#[test]
fn a_budget_in_sweeps_repeats_on_any_threads() {
    let model = generate::spin_glass(300, 3, 0).unwrap();
    let solve = |threads| {
        Solver::new()
            .sweeps(3000)
            .keep(5)
            .control(Control::new().threads(threads))
            .solve(&model, Some(100))
            .unwrap()
    };
    let (one, two) = (solve(1), solve(2));
    assert_eq!(
        (one.solutions(), one.finish, one.solutions().len()),
        (two.solutions(), Finish::Sweeps, 5)
    );
    assert!(
        one.solutions()
            .windows(2)
            .all(|pair| pair[0].energy <= pair[1].energy && pair[0].bits != pair[1].bits)
    );

    let warm = Solver::new()
        .sweeps(8)
        .start_from(one.best().bits.clone())
        .solve(&model, Some(100))
        .unwrap();
    assert!(warm.best().energy <= one.best().energy);
    let aimed = Solver::new()
        .sweeps(u64::MAX)
        .target(0.9 * one.best().energy)
        .solve(&model, Some(100))
        .unwrap();
    assert!(aimed.finish == Finish::Target && aimed.best().energy <= 0.9 * one.best().energy);
    let cancel = Control::new().cancel_flag(Arc::new(AtomicBool::new(true)));
    let cancelled = Solver::new()
        .sweeps(u64::MAX)
        .control(cancel)
        .solve(&model, Some(100))
        .unwrap();
    assert_eq!(
        (cancelled.finish, cancelled.best().ones().len()),
        (Finish::Cancelled, 100)
    );
}

#[test]
fn tasks_have_their_own_objectives() {
    let best = |task: Result<Task, SolveError>| {
        let task = task.unwrap();
        task.objective(
            Solver::new()
                .solve(&task.model, task.weight)
                .unwrap()
                .best()
                .energy,
        )
    };
    let kite = Graph::new(4, [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0), (2, 3, 5.0)]).unwrap();
    assert_eq!(
        [
            Task::max_bisection(&kite),
            Task::min_bisection(&kite),
            Task::densest_subgraph(&kite, 3)
        ]
        .map(best),
        [7.0, 2.0, 6.0]
    );
    assert_eq!(
        best(Task::maximum_diversity(
            &DMatrix::from_fn(5, 5, |i, j| i.abs_diff(j) as f64),
            3
        )),
        8.0
    );
    let covariance =
        DMatrix::from_row_slice(3, 3, &[4.0, -2.0, 0.0, -2.0, 4.0, 0.0, 0.0, 0.0, 4.0]);
    assert_eq!(
        best(Task::portfolio(&[1.0, 1.0, 2.0], &covariance, 2, 0.5)),
        0.0
    );
    assert!(matches!(
        Task::portfolio(&[1.0], &covariance, 1, 0.5),
        Err(SolveError::Shape { items: 1, .. })
    ));
}

#[test]
fn empty_models_work_and_bad_settings_are_named() {
    let model = Model::builder(Vartype::Spin, 100).build().unwrap();
    assert_eq!(
        Solver::new()
            .sweeps(500)
            .solve(&model, Some(30))
            .unwrap()
            .best()
            .ones()
            .len(),
        30
    );
    let message =
        |solver: Solver, weight| solver.solve(&model, Some(weight)).unwrap_err().to_string();
    assert!(message(Solver::new(), 101).contains("K = 101"));
    assert!(message(Solver::new().seconds(f64::NAN), 1).contains("NaN"));
    assert!(message(Solver::new().start_from([1; 100]), 1).contains("100 ones"));
}

#[test]
fn up_to_20_000_states_are_listed_however_many_variables() {
    // 200 choose 2 is 19,900, and 202 choose 2 is 20,301.
    for (variables, weight) in [(200, 2), (200, 198), (20_000, 1)] {
        let model = generate::spin_glass(variables, 3, 0).unwrap();
        let solved = Solver::new()
            .sweeps(8)
            .keep(3)
            .solve(&model, Some(weight))
            .unwrap();
        assert_eq!(
            (solved.finish, solved.solutions().len()),
            (Finish::Exhausted, 3)
        );
        if weight == 2 {
            let pairs = (0..200).flat_map(|i| (0..i).map(move |j| (i, j)));
            let bits = |(i, j)| {
                (0..200)
                    .map(|k| u8::from(k == i || k == j))
                    .collect::<Vec<_>>()
            };
            let lowest = pairs
                .map(|pair| model.energy(&bits(pair)).unwrap())
                .fold(f64::INFINITY, f64::min);
            assert_eq!(solved.best().energy, lowest);
        }
    }
    let model = generate::spin_glass(202, 3, 0).unwrap();
    assert_eq!(
        Solver::new()
            .sweeps(8)
            .solve(&model, Some(2))
            .unwrap()
            .finish,
        Finish::Sweeps
    );
}

#[test]
fn a_huge_penalty_does_not_hide_the_ordinary_terms() {
    let penalised = |penalty: f64| {
        let mut builder = Model::builder(Vartype::Binary, 22);
        for (i, j, coupling) in generate::spin_glass(22, 5, 0).unwrap().couplings() {
            builder.quadratic(i, j, coupling);
        }
        (0..5).for_each(|i| _ = builder.quadratic(i, i + 10, penalty));
        builder.linear(21, penalty).build().unwrap()
    };
    let lowest = penalised(100.0).enumerate(Some(9)).unwrap().ground_energy();
    for seed in 0..5 {
        let solver = Solver::new().sweeps(40_000).target(lowest).seed(seed);
        let solved = solver.solve(&penalised(1e15), Some(9)).unwrap();
        assert!((solved.best().energy - lowest).abs() < 1e-12, "seed {seed}");
        assert_eq!(solved.finish, Finish::Target);
    }
}
