//! The simulator of one weight against the full one, and against a plain loop beyond its reach.

use std::collections::BTreeMap;

use isoweight_statevector::*;
use num_complex::Complex64 as C;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SETS: [InstructionSet; 3] = [
    InstructionSet::Scalar,
    InstructionSet::Avx2,
    InstructionSet::Avx512,
];

fn angles() -> Angles {
    Angles::new([0.7, -1.3], [-0.4, 1.9]).unwrap()
}

fn random_edges(qubits: usize, count: usize, rng: &mut ChaCha8Rng) -> Vec<(usize, usize)> {
    let edges = (0..count).map(|_| (rng.random_range(0..qubits), rng.random_range(0..qubits)));
    edges.filter(|(a, b)| a != b).collect()
}

fn random_cost(qubits: usize, scale: f64) -> Cost {
    let mut rng = ChaCha8Rng::seed_from_u64(qubits as u64);
    let edges = random_edges(qubits, 3 * qubits, &mut rng);
    let mut number = || scale * rng.random_range(-1.0..1.0);
    let fields: Vec<f64> = (0..qubits).map(|_| number()).collect();
    Cost::ising(0.3, &fields, edges.iter().map(|&(a, b)| (a, b, number()))).unwrap()
}

fn assert_equals_full(qubits: usize, weight: usize, evolution: Evolution) {
    let edges = random_edges(qubits, 40, &mut ChaCha8Rng::seed_from_u64(weight as u64));
    for mixer in [
        Mixer::Ring,
        Mixer::Complete,
        Mixer::Graph,
        Mixer::Custom(edges),
    ] {
        let cost = random_cost(qubits, 1.0);
        let full = Qaoa::new(cost.clone(), &mixer)
            .unwrap()
            .evolution(evolution);
        let mut full = full.start(Start::Weight(weight)).unwrap();
        let amplitudes: Vec<C> = full.state(&angles()).unwrap().amplitudes().collect();
        let objectives = [Objective::Energy, Objective::FreeEnergy(0.6)];
        let gradients = objectives.map(|objective| full.gradient(&angles(), objective).unwrap());
        let has_weight = |pattern: &u32| pattern.count_ones() as usize == weight;
        let patterns: Vec<u32> = (0..1 << qubits).filter(has_weight).collect();

        let alone = WeightQaoa::new(cost, &mixer, weight).unwrap();
        let alone = alone.evolution(evolution).unwrap();
        for mut alone in SETS
            .iter()
            .flat_map(|&set| alone.clone().instruction_set(set))
        {
            let state = alone.state(&angles()).unwrap();
            assert_eq!(state.patterns(), patterns);
            for (&pattern, amplitude) in patterns.iter().zip(state.amplitudes()) {
                assert!((amplitude - amplitudes[pattern as usize]).norm() < 1e-12);
            }
            assert!((alone.expectation(&angles()).unwrap() - gradients[0].value).abs() < 1e-10);
            for (objective, expected) in objectives.into_iter().zip(&gradients) {
                let ours = alone.gradient(&angles(), objective).unwrap();
                let numbers = |g: &Gradient| [&[g.value][..], &g.gammas, &g.betas].concat();
                for (ours, expected) in numbers(&ours).into_iter().zip(numbers(expected)) {
                    assert!((ours - expected).abs() < 1e-9, "{ours} against {expected}");
                }
            }
        }
    }
}

#[test]
fn every_weight_equals_the_full_simulator() {
    for qubits in 1..=13 {
        for weight in 0..=qubits {
            assert_equals_full(qubits, weight, Evolution::Trotter);
        }
    }
    assert_equals_full(16, 8, Evolution::Trotter);
    assert_equals_full(18, 13, Evolution::Trotter);
}

#[test]
fn the_exact_mixer_equals_the_full_simulators() {
    for (qubits, weight) in [(1, 1), (2, 1), (5, 0), (7, 3), (10, 6)] {
        assert_equals_full(qubits, weight, Evolution::Exact);
    }
}

#[test]
fn thirty_two_qubits_equal_a_plain_loop() {
    let cost = random_cost(32, 1.0);
    for weight in [0, 1, 3, 30, 32] {
        let mut qaoa = WeightQaoa::new(cost.clone(), &Mixer::Complete, weight).unwrap();
        let state = qaoa.state(&angles()).unwrap();
        let count = WeightSize::new(32, weight, Evolution::Trotter)
            .unwrap()
            .amplitudes;
        let even = C::from((count as f64).sqrt().recip());
        let mut plain: BTreeMap<u32, C> = state.patterns().iter().map(|&x| (x, even)).collect();
        assert_eq!(plain.len(), count);
        assert!(plain.keys().all(|x| x.count_ones() as usize == weight));

        for (gamma, beta) in angles().gammas().iter().zip(angles().betas()) {
            for (&x, amplitude) in &mut plain {
                *amplitude *= C::cis(-gamma * cost.value(x));
            }
            for (a, b) in (0..32).flat_map(|a| (a + 1..32).map(move |b| (a, b))) {
                let gate = 1 << a | 1 << b;
                for &x in state.patterns().iter().filter(|&x| x & gate == 1 << a) {
                    let own = plain[&x];
                    let partner = plain[&(x ^ gate)];
                    plain.insert(x, beta.cos() * own - C::I * beta.sin() * partner);
                    plain.insert(x ^ gate, beta.cos() * partner - C::I * beta.sin() * own);
                }
            }
        }
        for (ours, expected) in state.amplitudes().zip(plain.values()) {
            assert!((ours - expected).norm() < 1e-12);
        }
    }
}

#[test]
fn huge_phases_keep_the_norm() {
    for scale in [1e9, 1e16, 1e300] {
        let mut qaoa = WeightQaoa::new(random_cost(9, scale), &Mixer::Ring, 4).unwrap();
        let total: f64 = qaoa.state(&angles()).unwrap().probabilities().iter().sum();
        assert!((total - 1.0).abs() < 1e-12);
    }
}

#[test]
fn shots_and_gates_are_those_of_the_full_simulator() {
    for weight in [0, 1, 5] {
        let cost = random_cost(11, 1.0);
        let mut alone = WeightQaoa::new(cost.clone(), &Mixer::Ring, weight).unwrap();
        let full = Qaoa::new(cost, &Mixer::Ring).unwrap();
        let mut full = full.start_in_parts([(0x7ff, weight)]).unwrap();
        assert_eq!(
            alone.to_qasm(&angles()).unwrap(),
            full.to_qasm(&angles()).unwrap()
        );

        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut same_rng = rng.clone();
        let ours = alone.state(&angles()).unwrap().shots(&mut rng);
        let expected = full.state(&angles()).unwrap().shots(&mut same_rng);
        assert!(ours.take(20_000).eq(expected.take(20_000)));
    }
}

#[test]
fn an_optimum_carries_to_another_scale_and_kind() {
    let full = Qaoa::new(random_cost(8, 1.0), &Mixer::Complete).unwrap();
    let mut full = full.start(Start::Weight(4)).unwrap();
    let optimum = Optimiser::new(3).optimise(&mut full).unwrap();
    let best = full.expectation(&optimum.angles).unwrap() - 0.3;

    let mut scaled = WeightQaoa::new(random_cost(8, 50.0), &Mixer::Complete, 4).unwrap();
    let mut reached = |optimiser: Optimiser| {
        let angles = optimiser.optimise_weight(&mut scaled).unwrap().angles;
        (scaled.expectation(&angles).unwrap() - 0.3) / 50.0
    };
    let carrier = Optimiser::new(1).starting_from(&optimum);
    assert!((reached(carrier.max_evaluations(0)) - best).abs() < 1e-9);
    assert!((reached(Optimiser::new(3)) - best).abs() < 1e-4);
    assert!(reached(Optimiser::new(3).max_evaluations(0)) > best + 0.05);
}

#[test]
fn what_cannot_be_simulated_is_refused() {
    let refusal = |mixer, weight| WeightQaoa::new(random_cost(32, 1.0), &mixer, weight).err();
    assert_eq!(
        refusal(Mixer::TransverseField, 1),
        Some(CircuitError::ChangesWeight)
    );
    assert!(matches!(
        refusal(Mixer::Ring, 33),
        Some(CircuitError::BadStart { .. })
    ));
    assert_eq!(
        refusal(Mixer::Ring, 16).unwrap().to_string(),
        "this weight has 601080390 amplitudes, which need 26.45 GB; the limit is 2.7 GB"
    );
    assert_eq!(
        Qaoa::new(random_cost(27, 1.0), &Mixer::Ring).err(),
        Some(CircuitError::QubitCount { qubits: 27 })
    );
    assert_eq!(
        Cost::qubo(0.0, &[0.0; 33], []),
        Err(CircuitError::QubitCount { qubits: 33 })
    );
}
