//! A budget in sweeps repeats for a seed, so any change to the course of a search shows here.
//!
//! Many states are kept, since two different searches may well end at the same optimum.

use isoweight_kernels::GlobalKawasaki;
use isoweight_mcmc::{Control, Stream};
use isoweight_model::{Model, Vartype, generate};
use isoweight_solve::{Method, Solved, Solver};

const METHODS: [Method; 3] = [Method::Auto, Method::Population, Method::Tabu];

fn solver(sweeps: u64) -> Solver {
    let one_thread = Control::new().threads(1);
    Solver::new().sweeps(sweeps).keep(40).control(one_thread)
}

/// The 32-bit FNV-1a hash of the bits of all the states that were kept.
fn fingerprint(solved: &Solved) -> u32 {
    let bits = solved.solutions().iter().flat_map(|found| &found.bits);
    bits.fold(0x811c_9dc5, |hash, &bit| {
        (hash ^ u32::from(bit)).wrapping_mul(0x0100_0193)
    })
}

/// One fingerprint for each method, first with `weight` ones and then with any number.
fn fingerprints(model: &Model, weight: usize, sweeps: u64) -> [[u32; 3]; 2] {
    [Some(weight), None].map(|weight| {
        METHODS.map(|method| {
            let solved = solver(sweeps).method(method).solve(model, weight);
            fingerprint(&solved.unwrap())
        })
    })
}

#[test]
fn a_sparse_model_is_searched_as_before() {
    let model = generate::spin_glass(700, 3, 0).unwrap();
    let expected = [
        [1114079433, 2424441519, 1787722937],
        [2581335603, 2406006888, 1131197130],
    ];
    assert_eq!(fingerprints(&model, 250, 4000), expected);
}

#[test]
fn a_dense_model_is_searched_as_before() {
    let mut rng = Stream::new(0, "model", 0);
    let linear: Vec<f64> = (0..90).map(|_| rng.uniform() - 0.5).collect();
    let model = Model::from_fn(Vartype::Spin, &linear, |_, _| rng.uniform() - 0.5).unwrap();
    let expected = [
        [2098505421, 1374517135, 1251164865],
        [787869405, 713224210, 2334666965],
    ];
    assert_eq!(fingerprints(&model, 30, 4000), expected);
}

#[test]
fn kicks_past_huge_penalties_go_as_before() {
    let mut builder = Model::builder(Vartype::Binary, 60);
    for (i, j, coupling) in generate::spin_glass(60, 5, 0).unwrap().couplings() {
        builder.quadratic(i, j, coupling);
    }
    let model = builder.quadratic(0, 10, 1e15).build().unwrap();
    let kicked = [Some(25), None].map(|weight| {
        let solver = solver(160_000).method(Method::Tabu).keep(1000);
        fingerprint(&solver.solve(&model, weight).unwrap())
    });
    assert_eq!(kicked, [4079316366, 244810390]);
}

#[test]
fn annealing_with_a_kernel_goes_as_before() {
    let model = generate::spin_glass(100, 3, 0).unwrap();
    let solved = solver(400).anneal(&model, Some(40), 20, |_| Ok(GlobalKawasaki));
    assert_eq!(fingerprint(&solved.unwrap()), 1787112343);
}
