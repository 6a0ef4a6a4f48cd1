//! The targets that a [`Suite`](super::Suite) checks on.

use isoweight_mcmc::exactness::MAX_STATES;
use isoweight_mcmc::{Stream, Target};
use isoweight_model::{Constraints, Layout, Model, Vartype};

use crate::Boltzmann;

#[derive(Debug, Clone)]
pub(super) struct Case {
    pub(super) name: String,
    pub(super) target: Boltzmann,
}

impl Case {
    fn new(model_name: &str, target: Boltzmann) -> Self {
        let weight = target
            .weight()
            .map_or(String::new(), |weight| format!(", K = {weight}"));
        Self {
            name: format!("{model_name}{weight}, β = {}", target.beta()),
            target,
        }
    }
}

const LOOPS: &[(usize, usize)] = &[
    (0, 1),
    (1, 2),
    (0, 2),
    (2, 3),
    (3, 4),
    (4, 5),
    (5, 6),
    (3, 6),
    (0, 6),
    (1, 5),
];
const PARTS: &[(usize, usize)] = &[(0, 1), (1, 2), (0, 2), (3, 4)];

/// The pieces that stand in for a target too large to list, and the variables of each.
const PATCHES: u64 = 4;
const PATCH_SIZE: usize = 8;

/// Small, awkward targets, with a fixed weight or with none.
pub(super) fn standard(is_fixed: bool) -> Vec<Case> {
    let dense = random_model(Vartype::Binary, 6, &complete_graph(6));
    let dense = dense.to_dense().expect("six variables are few");
    // Each setting is a K and a β.
    let on_loops: &[(usize, f64)] = &[
        (3, 0.7),
        (4, 0.0),
        (3, 3.0),
        (3, 2000.0),
        (1, 1.0),
        (6, 1.0),
        (0, 0.5),
        (7, 0.5),
    ];
    let models = [
        (
            "spins with loops",
            random_model(Vartype::Spin, 7, LOOPS),
            on_loops,
        ),
        ("a dense QUBO", dense, &[(2, 1.5), (3, 0.4)]),
        (
            "a disconnected QUBO",
            random_model(Vartype::Binary, 6, PARTS),
            &[(3, 1.2)],
        ),
        (
            "two spins",
            random_model(Vartype::Spin, 2, &[(0, 1)]),
            &[(1, 0.0)],
        ),
        (
            "one variable",
            random_model(Vartype::Binary, 1, &[]),
            &[(1, 1.0)],
        ),
    ];
    let mut cases: Vec<Case> = Vec::new();
    for (name, model, settings) in models {
        for &(weight, beta) in settings {
            let target = Boltzmann::new(&model, beta, is_fixed.then_some(weight));
            let case = Case::new(name, target.expect("K and β are in range"));
            if cases.iter().all(|known| known.name != case.name) {
                cases.push(case);
            }
        }
    }
    cases
}

/// Small targets under each kind of rule.
pub(super) fn grouped() -> Vec<Case> {
    let rules = Constraints::new;
    let counts = || rules().group("a", [0, 2, 4, 6], 2).group("b", [1, 3, 5], 1);
    let sectors = || {
        rules()
            .total(3)
            .group("a", 0..3, ..=1)
            .group("b", 3..5, ..=1)
    };
    let nested = rules()
        .group("outer", 0..6, 2..=3)
        .group("middle", 0..4, 1..=2)
        .group("inner", 0..2, ..=1);
    let pairs = rules()
        .group("a", [0, 1], 1)
        .group("b", [2, 6], 1)
        .group("c", 3..6, 1);
    let full = rules()
        .total(2)
        .group("a", 0..3, ..=1)
        .group("b", 3..5, ..=1)
        .group("c", 5..7, ..=1);
    let settings = [
        ("two counts", counts(), 0.7),
        ("two counts", counts(), 2000.0),
        ("groups with one 1 each", pairs, 0.0),
        ("limits under a total", sectors(), 1.0),
        ("limits that are full", full, 0.5),
        ("a range of totals", rules().total(2..=4), 0.8),
        ("nested ranges and a free variable", nested, 0.6),
        (
            "fixed variables under a total",
            rules().total(3).fix(0, true).fix(4, false),
            1.5,
        ),
        (
            "a count, and fixed and free variables",
            rules().group("a", 0..4, 2).fix(5, true),
            0.0,
        ),
        (
            "one state",
            rules().group("a", 0..3, 3).group("b", 3..7, 0),
            1.0,
        ),
    ];
    let sparse = random_model(Vartype::Spin, 7, LOOPS);
    let dense = random_model(Vartype::Binary, 7, &complete_graph(7));
    let dense = dense.to_dense().expect("seven variables are few");
    let case = |name: String, model: &Model, rules: Constraints, beta: f64| {
        let problem = model.subject_to(rules).expect("the rules can be obeyed");
        Case::new(&name, Boltzmann::of(&problem, beta).expect("β is in range"))
    };
    let on_loops =
        |(name, rules, beta)| case(format!("spins with loops, {name}"), &sparse, rules, beta);
    let mut cases = Vec::from(settings.map(on_loops));
    cases.push(case(
        "a dense QUBO, two counts".to_owned(),
        &dense,
        counts(),
        1.5,
    ));
    cases.push(case(
        "a dense QUBO, limits under a total".to_owned(),
        &dense,
        sectors(),
        0.4,
    ));
    cases
}

fn complete_graph(variables: usize) -> Vec<(usize, usize)> {
    (0..variables)
        .flat_map(|i| (0..i).map(move |j| (j, i)))
        .collect()
}

fn random_model(vartype: Vartype, variables: usize, edges: &[(usize, usize)]) -> Model {
    let mut rng = Stream::new(0, "suite", variables as u64);
    let mut builder = Model::builder(vartype, variables);
    for i in 0..variables {
        builder.linear(i, rng.uniform() - 0.4);
    }
    for &(i, j) in edges {
        builder.quadratic(i, j, 2.0 * rng.uniform() - 1.0);
    }
    builder
        .offset(0.3)
        .build()
        .expect("the terms are finite and in range")
}

/// The target itself if its states can be listed, or else patches of it.
pub(super) fn from_target(target: &Boltzmann) -> Vec<Case> {
    if target.problem().list_states(MAX_STATES).is_ok() {
        return vec![Case::new("the given model", target.clone())];
    }
    let patch_at = |index| match target.layout() {
        Some(layout) => patch_in_groups(target, layout, index),
        None => patch(target, index),
    };
    (0..PATCHES).filter_map(patch_at).collect()
}

/// A few variables that are neighbours or can swap, under what is left of the constraints when all
/// others are held at a random state of the target.
fn patch_in_groups(target: &Boltzmann, layout: &Layout, index: u64) -> Option<Case> {
    let model = target.model();
    let mut rng = Stream::new(0, "patch", index);
    let surroundings = target.initial_state(&mut rng);
    let widened = |variables: &[u32]| variables.iter().map(|&i| i as usize).collect::<Vec<_>>();
    let mut members: Vec<usize> = Vec::new();
    while members.len() < PATCH_SIZE {
        let mut candidates = match members.last() {
            Some(&last) if members.len() % 2 == 1 => {
                widened(surroundings.swap_partners(target, last))
            }
            Some(&last) => model.row(last).iter().map(|(j, _)| j).collect(),
            None => Vec::new(),
        };
        let is_usable = |&j: &usize| layout.cell_of(j).is_some() && !members.contains(&j);
        candidates.retain(is_usable);
        if candidates.is_empty() {
            candidates = widened(layout.movable());
            candidates.retain(is_usable);
        }
        members.push(*candidates.get(rng.below(candidates.len()))?);
    }
    let mut piece = target
        .problem()
        .restrict(&members, surroundings.bits())
        .ok()?;
    if model.is_dense() {
        let dense = piece.model().to_dense().ok()?;
        piece = dense.subject_to(piece.constraints().clone()).ok()?;
    }
    let name = format!("the given model's variables {members:?}");
    Some(Case::new(&name, Boltzmann::of(&piece, target.beta()).ok()?))
}

/// A few neighbouring variables, with all others held at a random state of the target.
fn patch(target: &Boltzmann, index: u64) -> Option<Case> {
    let model = target.model();
    let mut rng = Stream::new(0, "patch", index);
    let surroundings = target.initial_state(&mut rng);
    let mut members = Vec::new();
    while members.len() < PATCH_SIZE {
        let neighbours = members.iter().flat_map(|&member| model.row(member).iter());
        let unused: Vec<usize> = neighbours
            .map(|(j, _)| j)
            .filter(|j| !members.contains(j))
            .collect();
        let next = match unused.len() {
            0 => rng.below(model.variables()),
            choices => unused[rng.below(choices)],
        };
        if !members.contains(&next) {
            members.push(next);
        }
    }
    // With no zeros or no ones there would be nothing to check.
    let ones = members
        .iter()
        .filter(|&&member| surroundings.bits()[member] == 1)
        .count();
    let weight = target.weight().map(|_| ones.clamp(1, PATCH_SIZE - 1));
    let piece = model
        .restrict(&members, |j| surroundings.bits()[j].into())
        .ok()?;
    let piece = if model.is_dense() {
        piece.to_dense().ok()?
    } else {
        piece
    };
    let name = format!("the given model's variables {members:?}");
    Some(Case::new(
        &name,
        Boltzmann::new(&piece, target.beta(), weight).ok()?,
    ))
}
