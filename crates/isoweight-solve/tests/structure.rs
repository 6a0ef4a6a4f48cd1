//! Models that are too large to list, but whose optimum is known by construction.

use isoweight_mcmc::{Control, Stream};
use isoweight_model::{Constraints, Graph, Model, Problem, Vartype, generate};
use isoweight_solve::{Finish, Method, Solver};

/// An open grid. The least cut into equal halves runs straight across its width.
fn strip(length: usize, width: usize) -> Graph {
    let along = (0..(length - 1) * width).map(|i| (i, i + width, 1.0));
    let across = (0..length * width)
        .filter(|i| (i + 1) % width != 0)
        .map(|i| (i, i + 1, 1.0));
    Graph::new(length * width, along.chain(across)).unwrap()
}

#[test]
fn multilevel_search_cuts_a_strip_straight_across() {
    let model = strip(200, 24).to_model(Problem::MinCut).unwrap();
    let solver = Solver::new().sweeps(8000).method(Method::Multilevel);
    assert_eq!(
        solver.solve(&model, Some(2400)).unwrap().best().energy,
        24.0
    );

    // Each half must now be half full. That takes two cuts across, round the middle.
    let halves = Constraints::new()
        .group("left", 0..2400, 1200)
        .group("right", 2400..4800, 1200);
    let solved = solver.solve_problem(&model.subject_to(halves).unwrap());
    assert_eq!(solved.unwrap().best().energy, 48.0);
}

#[test]
fn multilevel_search_merges_spins_in_the_sign_that_they_prefer() {
    let mut rng = Stream::new(0, "signs", 0);
    let graph = strip(100, 30);
    let hidden: Vec<u8> = (0..graph.vertices())
        .map(|_| rng.chance(0.3).into())
        .collect();
    let mut builder = Model::builder(Vartype::Spin, hidden.len());
    for &(i, j, _) in graph.edges() {
        builder.quadratic(i, j, if hidden[i] == hidden[j] { -1.0 } else { 1.0 });
    }
    let weight = hidden.iter().filter(|&&bit| bit == 1).count();
    let solver = Solver::new().sweeps(400).method(Method::Multilevel);
    assert_eq!(
        solver
            .solve(&builder.build().unwrap(), Some(weight))
            .unwrap()
            .best()
            .bits,
        hidden
    );
}

#[test]
fn a_clique_is_found_among_vertices_of_low_degree() {
    const VERTICES: usize = 160;
    const CLIQUE: usize = 13;
    let mut rng = Stream::new(0, "clique", 0);
    let mut edges = Vec::new();
    for (i, j) in (0..VERTICES).flat_map(|i| (i + 1..VERTICES).map(move |j| (i, j))) {
        let chance = match (i < CLIQUE, j < CLIQUE) {
            (true, true) => 1.0,
            (true, false) => 0.4,
            _ => 0.5,
        };
        if rng.chance(chance) {
            edges.push((i, j, 1.0));
        }
    }
    let model = Graph::new(VERTICES, edges)
        .unwrap()
        .to_model(Problem::Densest)
        .unwrap();
    let complete = -((CLIQUE * (CLIQUE - 1) / 2) as f64);
    for method in [Method::Regrowth, Method::Auto] {
        let solver = Solver::new()
            .sweeps(8_000_000)
            .target(complete)
            .method(method);
        let solved = solver.solve(&model, Some(CLIQUE)).unwrap();
        assert_eq!(
            (solved.finish, solved.best().ones()),
            (Finish::Target, (0..CLIQUE).collect())
        );
    }
}

#[test]
fn a_long_race_repeats_on_any_threads() {
    let mesh = strip(40, 15).to_model(Problem::MinCut).unwrap();
    for model in [mesh, generate::spin_glass(600, 4, 0).unwrap()] {
        let on = |threads| {
            let solver = Solver::new()
                .sweeps(60_000)
                .keep(30)
                .control(Control::new().threads(threads));
            solver.solve(&model, Some(250)).unwrap()
        };
        assert_eq!(on(1).solutions(), on(2).solutions());
    }
}
