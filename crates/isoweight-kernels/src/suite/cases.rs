//! The targets that a [`Suite`](super::Suite) checks on.

use isoweight_mcmc::exactness::MAX_STATES;
use isoweight_mcmc::{Stream, Target};
use isoweight_model::{Model, Vartype};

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
    let complete: Vec<_> = (0..6).flat_map(|i| (0..i).map(move |j| (j, i))).collect();
    let dense = random_model(Vartype::Binary, 6, &complete);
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
    if target
        .model()
        .list_states(target.weight(), MAX_STATES)
        .is_ok()
    {
        return vec![Case::new("the given model", target.clone())];
    }
    (0..PATCHES)
        .filter_map(|index| patch(target, index))
        .collect()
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
