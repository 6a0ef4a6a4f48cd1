//! The solver under groups, ranges and fixed variables.

use isoweight_kernels::GlobalKawasaki;
use isoweight_mcmc::Control;
use isoweight_model::{ConstrainedModel, Constraints, Model, Vartype, generate};
use isoweight_solve::{Finish, Method, Solver};

fn rule_sets() -> Vec<Constraints> {
    let rules = Constraints::new;
    let colours = (0..5).fold(rules(), |all, site| {
        all.group("site", 4 * site..4 * site + 4, 1)
    });
    vec![
        rules().group("a", 0..10, 3).group("b", 10..20, 7),
        rules()
            .total(6)
            .group("a", 0..7, ..=2)
            .group("b", 7..14, ..=2)
            .group("c", 14..20, ..=2),
        rules()
            .total(8)
            .group("a", 0..12, 3..=5)
            .group("b", 0..5, ..=1)
            .fix(19, true),
        rules().total(4..=7).fix(0, false),
        rules().group("a", 0..12, 4).fix(13, true),
        rules().total(9).fix(3, true).fix(4, false),
        rules()
            .fix(3, true)
            .fix(4, false)
            .fix(5, false)
            .fix(6, true),
        colours,
    ]
}

fn problems() -> impl Iterator<Item = ConstrainedModel> {
    let sparse = generate::spin_glass(20, 3, 1).unwrap();
    let dense = generate::sherrington_kirkpatrick(20, 1).unwrap();
    let on_both = move |rules: Constraints| {
        [&sparse, &dense].map(|model| model.subject_to(rules.clone()).unwrap())
    };
    rule_sets().into_iter().flat_map(on_both)
}

/// Any method but `Auto` makes it search a problem that it could list.
fn searcher() -> Solver {
    Solver::new().method(Method::Tabu).sweeps(4000)
}

#[test]
fn it_finds_the_lowest_feasible_state() {
    for problem in problems() {
        let lowest = problem.enumerate().unwrap().ground_energy();
        let searched = searcher().solve_problem(&problem).unwrap();
        let annealed = searcher()
            .anneal_problem(&problem, 20, |_| Ok(GlobalKawasaki))
            .unwrap();
        let by = |method| {
            searcher()
                .method(method)
                .sweeps(40_000)
                .solve_problem(&problem)
                .unwrap()
        };
        for solved in [
            searched,
            annealed,
            by(Method::Multilevel),
            by(Method::Regrowth),
        ] {
            problem.check_state(&solved.best().bits).unwrap();
            assert!(
                (solved.best().energy - lowest).abs() < 1e-9,
                "{:?}",
                problem.constraints()
            );
        }
    }
}

#[test]
fn runners_up_are_feasible_and_the_threads_do_not_matter() {
    for problem in problems() {
        let on = |threads| searcher().keep(3).control(Control::new().threads(threads));
        let solved = on(1).solve_problem(&problem).unwrap();
        assert_eq!(
            solved.solutions(),
            on(2).solve_problem(&problem).unwrap().solutions()
        );
        assert_eq!(solved.solutions().len(), 3);
        for solution in solved.solutions() {
            problem.check_state(&solution.bits).unwrap();
        }
    }
}

#[test]
fn a_start_must_obey_the_groups_and_one_state_needs_no_search() {
    let model = generate::spin_glass(6, 3, 0).unwrap();
    let halves = |left| {
        Constraints::new()
            .group("a", 0..3, left)
            .group("b", 3..6, 0)
    };
    let start = Solver::new().start_from([0, 0, 0, 1, 0, 0]);
    let error = start
        .solve_problem(&model.subject_to(halves(1)).unwrap())
        .unwrap_err();
    assert!(error.to_string().contains("group \"a\""), "{error}");

    let solved = searcher()
        .solve_problem(&model.subject_to(halves(3)).unwrap())
        .unwrap();
    assert_eq!(
        (solved.finish, solved.best().ones()),
        (Finish::Exhausted, vec![0, 1, 2])
    );
}

#[test]
fn it_colours_a_large_ring() {
    const SITES: usize = 3000;
    let mut builder = Model::builder(Vartype::Binary, 3 * SITES);
    let mut rules = Constraints::new();
    for site in 0..SITES {
        rules = rules.group(format!("site {site}"), 3 * site..3 * site + 3, 1);
        for colour in 0..3 {
            builder.quadratic(3 * site + colour, 3 * ((site + 1) % SITES) + colour, 1.0);
        }
    }
    let problem = builder.build().unwrap().subject_to(rules).unwrap();
    let solved = Solver::new()
        .sweeps(400)
        .target(0.0)
        .solve_problem(&problem)
        .unwrap();
    assert_eq!(solved.finish, Finish::Target);
}

#[test]
fn a_huge_penalty_does_not_hide_the_other_terms() {
    let glass = generate::spin_glass(20, 3, 2)
        .unwrap()
        .to_vartype(Vartype::Binary);
    let mut builder = Model::builder(Vartype::Binary, 20);
    for (i, j, coupling) in glass.couplings() {
        builder.quadratic(i, j, coupling);
    }
    let model = builder
        .quadratic(0, 11, 1e17)
        .quadratic(2, 5, 1e17)
        .build()
        .unwrap();
    let problem = model.subject_to(rule_sets().remove(0)).unwrap();
    let found = searcher().solve_problem(&problem).unwrap().best().energy;
    assert!((found - problem.enumerate().unwrap().ground_energy()).abs() < 1e-9);
}
