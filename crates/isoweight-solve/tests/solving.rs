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
    let coupling = |_, _| {
        if rng.chance(density) {
            2.0 * rng.uniform() - 1.0
        } else {
            0.0
        }
    };
    Model::from_fn(vartype, &linear, coupling).unwrap()
}

fn check_every_method(model: &Model, weight: Option<usize>, seed: u64) {
    let ground = model.enumerate(weight).unwrap().ground_energy();
    let check = |solved: Result<Solved, SolveError>, method: &str| {
        let best = solved.unwrap().best().clone();
        assert_eq!(best.energy, ground, "seed {seed}, {method}");
        assert_eq!(
            model.energy(&best.bits),
            Ok(ground),
            "seed {seed}, {method}"
        );
        assert!(weight.is_none_or(|weight| best.ones().len() == weight));
    };
    let solver = Solver::new().sweeps(20_000).seed(seed);
    for method in [
        Method::Auto,
        Method::Population,
        Method::Tabu,
        Method::Multilevel,
        Method::Regrowth,
    ] {
        let solved = solver.clone().method(method).solve(model, weight);
        check(solved, &format!("{method:?}"));
    }
    if weight.is_some() {
        let solved = solver.anneal(model, weight, 9, |_| Ok(GlobalKawasaki));
        check(solved, "annealing");
    }
}

#[test]
fn every_method_matches_enumeration_at_any_scale() {
    let mut seed = 0;
    for scale in [1.0, 1e-6, 1e6] {
        for density in [0.15, 0.9] {
            for weight in [None, Some(1), Some(4), Some(9), Some(17), Some(0)] {
                let model = random_model(18, density, seed).scaled(scale).unwrap();
                check_every_method(&model, weight, seed);
                seed += 1;
            }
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
    let mut rng = Stream::new(0, "planted", 0);
    let side = 30;
    let hidden: Vec<u8> = (0..side * side).map(|_| rng.chance(0.3).into()).collect();
    let mut builder = Model::builder(Vartype::Spin, side * side);
    for &(i, j, _) in generate::square_lattice(side, 1.0).unwrap().edges() {
        // The hidden state satisfies every coupling.
        let sign = if hidden[i] == hidden[j] { -1.0 } else { 1.0 };
        builder.quadratic(i, j, (0.5 + rng.uniform()) * sign);
    }
    let model = builder.quadratic(0, 77, 1e-40).build().unwrap();
    let weight = hidden.iter().filter(|&&bit| bit == 1).count();
    let solved = Solver::new().sweeps(20_000).solve(&model, Some(weight));
    assert_eq!(solved.unwrap().best().bits, hidden);
}

fn solve_glass(solver: Solver) -> Solved {
    let model = generate::spin_glass(300, 3, 0).unwrap();
    solver.solve(&model, Some(100)).unwrap()
}

fn five_best_on(threads: usize) -> Solved {
    let control = Control::new().threads(threads);
    solve_glass(Solver::new().sweeps(3000).keep(5).control(control))
}

#[test]
fn a_budget_in_sweeps_repeats_on_any_threads() {
    let solved = five_best_on(1);
    assert_eq!(solved.solutions(), five_best_on(2).solutions());
    assert_eq!(solved.finish, Finish::Sweeps);
    assert_eq!(solved.solutions().len(), 5);
    for [lower, higher] in solved.solutions().array_windows() {
        assert!(lower.energy <= higher.energy);
        assert_ne!(lower.bits, higher.bits);
    }
}

#[test]
fn a_good_start_is_not_lost() {
    let good = five_best_on(1).best().clone();
    let solved = solve_glass(Solver::new().sweeps(8).start_from(good.bits));
    assert!(solved.best().energy <= good.energy);
}

#[test]
fn a_target_ends_the_search() {
    let target = 0.9 * five_best_on(1).best().energy;
    let solved = solve_glass(Solver::new().sweeps(u64::MAX).target(target));
    assert_eq!(solved.finish, Finish::Target);
    assert!(solved.best().energy <= target);
}

#[test]
fn a_cancelled_search_returns_a_feasible_state() {
    let cancelled = Control::new().cancel_flag(Arc::new(AtomicBool::new(true)));
    let solved = solve_glass(Solver::new().sweeps(u64::MAX).control(cancelled));
    assert_eq!(solved.finish, Finish::Cancelled);
    assert_eq!(solved.best().ones().len(), 100);
}

#[test]
fn tasks_have_their_own_objectives() {
    let best = |task: Result<Task, SolveError>| {
        let task = task.unwrap();
        let solved = Solver::new().solve(&task.model, task.weight).unwrap();
        task.objective(solved.best().energy)
    };
    let kite = Graph::new(4, [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0), (2, 3, 5.0)]).unwrap();
    assert_eq!(best(Task::max_bisection(&kite)), 7.0);
    assert_eq!(best(Task::min_bisection(&kite)), 2.0);
    assert_eq!(best(Task::densest_subgraph(&kite, 3)), 6.0);

    let points_on_a_line = DMatrix::from_fn(5, 5, |i, j| i.abs_diff(j) as f64);
    assert_eq!(best(Task::maximum_diversity(&points_on_a_line, 3)), 8.0);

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
    let solved = Solver::new().sweeps(500).solve(&model, Some(30)).unwrap();
    assert_eq!(solved.best().ones().len(), 30);

    let message =
        |solver: Solver, weight| solver.solve(&model, Some(weight)).unwrap_err().to_string();
    assert!(message(Solver::new(), 101).contains("K = 101"));
    assert!(message(Solver::new().seconds(f64::NAN), 1).contains("NaN"));
    assert!(message(Solver::new().start_from([1; 100]), 1).contains("100 ones"));
}

/// The lowest energy with two ones, by trying every pair.
fn lowest_of_pairs(model: &Model) -> f64 {
    let mut lowest = f64::INFINITY;
    for i in 0..model.variables() {
        for j in 0..i {
            let mut bits = vec![0; model.variables()];
            bits[i] = 1;
            bits[j] = 1;
            lowest = lowest.min(model.energy(&bits).unwrap());
        }
    }
    lowest
}

#[test]
fn up_to_20_000_states_are_listed_however_many_variables() {
    let solver = Solver::new().sweeps(8);
    // 200 choose 2 is 19,900, and 202 choose 2 is 20,301.
    for (variables, weight) in [(200, 2), (200, 198), (20_000, 1)] {
        let model = generate::spin_glass(variables, 3, 0).unwrap();
        let solved = solver.clone().keep(3).solve(&model, Some(weight)).unwrap();
        assert_eq!(solved.finish, Finish::Exhausted);
        assert_eq!(solved.solutions().len(), 3);
        if weight == 2 {
            assert_eq!(solved.best().energy, lowest_of_pairs(&model));
        }
    }
    let model = generate::spin_glass(202, 3, 0).unwrap();
    let solved = solver.solve(&model, Some(2)).unwrap();
    assert_eq!(solved.finish, Finish::Sweeps);
}

#[test]
fn a_huge_penalty_does_not_hide_the_ordinary_terms() {
    let penalised = |penalty: f64| {
        let mut builder = Model::builder(Vartype::Binary, 22);
        for (i, j, coupling) in generate::spin_glass(22, 5, 0).unwrap().couplings() {
            builder.quadratic(i, j, coupling);
        }
        for i in 0..5 {
            builder.quadratic(i, i + 10, penalty);
        }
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

#[test]
fn only_a_missed_target_gives_a_warning() {
    let model = generate::spin_glass(12, 3, 0).unwrap();
    let problem = model
        .subject_to(isoweight_model::Constraints::new().total(5))
        .unwrap();
    let lowest = problem.enumerate().unwrap().ground_energy();
    for method in [Method::Auto, Method::Tabu] {
        let warning = |solver: Solver| {
            let solved = solver.sweeps(2000).method(method).solve_problem(&problem);
            solved.unwrap().warning(&problem)
        };
        assert_eq!(warning(Solver::new()), None);
        assert_eq!(warning(Solver::new().target(lowest)), None);
        let missed = warning(Solver::new().target(-100.0));
        assert_eq!(missed.unwrap(), "the target -100 was not reached");
    }
}
