//! The tuned simulator against dense matrices.

mod reference;

use isoweight_statevector::*;
use nalgebra::DVector;
use num_complex::Complex64 as C;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use reference::{Case, DEPTH};

/// The circuit on each instruction set that this processor has.
fn on_each_set(qaoa: Qaoa) -> impl Iterator<Item = Qaoa> {
    let sets = [
        InstructionSet::Scalar,
        InstructionSet::Avx2,
        InstructionSet::Avx512,
        InstructionSet::Best,
    ];
    sets.into_iter()
        .filter_map(move |set| qaoa.clone().instruction_set(set).ok())
}

fn assert_gives(qaoa: Qaoa, case: &Case, expected: &DVector<C>) {
    let energy: f64 = expected
        .iter()
        .enumerate()
        .map(|(x, a)| a.norm_sqr() * case.energy(x))
        .sum();
    for mut qaoa in on_each_set(qaoa) {
        let ours = DVector::from_iterator(
            expected.len(),
            qaoa.state(&case.angles).unwrap().amplitudes(),
        );
        assert!((ours - expected).norm() < 1e-11);
        assert!((qaoa.expectation(&case.angles).unwrap() - energy).abs() < 1e-10);
    }
}

fn evolution() -> impl Strategy<Value = Evolution> {
    prop_oneof![Just(Evolution::Trotter), Just(Evolution::Exact)]
}

/// The objective from the final probabilities, with `shift` added to one of the γs and then βs.
fn shifted_value(
    case: &Case,
    qaoa: &mut Qaoa,
    objective: Objective,
    angle: usize,
    shift: f64,
) -> f64 {
    let mut all = [case.angles.gammas(), case.angles.betas()].concat();
    all[angle] += shift;
    let angles = Angles::new(&all[..DEPTH], &all[DEPTH..]).unwrap();
    let probabilities = qaoa.state(&angles).unwrap().probabilities();
    let term = |(x, p): (usize, f64)| match objective {
        Objective::FreeEnergy(beta) => p * (beta * case.energy(x) + p.max(1e-300).ln()),
        _ => p * case.energy(x),
    };
    probabilities.into_iter().enumerate().map(term).sum()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn small_circuits_equal_dense_matrices(n in 1usize..7, seed: u64, evolution in evolution()) {
        let case = Case::new(n, seed);
        assert_gives(case.qaoa(evolution), &case, &case.dense(evolution));
    }

    #[test]
    fn tiled_circuits_equal_the_plain_loop(n in 7usize..16, seed: u64) {
        let case = Case::new(n, seed);
        assert_gives(case.qaoa(Evolution::Trotter), &case, &case.plain());
    }

    #[test]
    fn xy_circuits_keep_norm_and_weight(n in 1usize..13, seed: u64, evolution in evolution()) {
        let mut case = Case::new(n, seed);
        prop_assume!(case.mixer != Mixer::TransverseField);
        case.start = Start::Weight(n / 2);
        let probabilities = case.qaoa(evolution).state(&case.angles).unwrap().probabilities();
        let mut total = 0.0;
        for (x, probability) in probabilities.into_iter().enumerate() {
            if x.count_ones() as usize == n / 2 {
                total += probability;
            } else {
                prop_assert_eq!(probability, 0.0);
            }
        }
        prop_assert!((total - 1.0).abs() < 1e-12);
    }

    #[test]
    fn gradients_match_finite_differences(
        n in 1usize..13,
        seed: u64,
        evolution in evolution(),
        free: bool,
    ) {
        const STEP: f64 = 1e-6;
        let objective = if free { Objective::FreeEnergy(0.6) } else { Objective::Energy };
        let case = Case::new(n, seed);
        let mut qaoa = case.qaoa(evolution);
        let mut value = |angle, shift| shifted_value(&case, &mut qaoa, objective, angle, shift);
        let centre = value(0, 0.0);
        let expected: Vec<f64> = (0..2 * DEPTH)
            .map(|angle| (value(angle, STEP) - value(angle, -STEP)) / (2.0 * STEP))
            .collect();

        for mut qaoa in on_each_set(qaoa) {
            let gradient = qaoa.gradient(&case.angles, objective).unwrap();
            prop_assert!((gradient.value - centre).abs() < 1e-10);
            for (ours, expected) in gradient.gammas.iter().chain(&gradient.betas).zip(&expected) {
                prop_assert!((ours - expected).abs() < 1e-6, "{ours} against {expected}");
            }
        }
    }
}

#[test]
fn optimising_beats_the_ramp_at_any_scale() {
    let case = Case::new(8, 5);
    let energy = |scale: f64, evaluations| {
        let cost = Cost::ising(
            0.0,
            &[0.0; 8],
            case.pairs.iter().map(|&(a, b, w)| (a, b, w * scale)),
        )
        .unwrap();
        let mut qaoa = Qaoa::new(cost, &Mixer::Ring).unwrap();
        let optimum = Optimiser::new(3)
            .max_evaluations(evaluations)
            .optimise(&mut qaoa)
            .unwrap();
        assert!(optimum.evaluations <= evaluations);
        qaoa.expectation(&optimum.angles).unwrap() / scale
    };
    let best = energy(1.0, 60);
    let ramp = energy(1.0, 0);
    assert!(ramp < -0.5);
    assert!(best < ramp - 0.05);
    for scale in [1e-40, 1e-3, 1e6] {
        assert!((energy(scale, 60) - best).abs() < 1e-4);
    }
}

#[test]
fn flat_costs_and_empty_circuits_can_be_optimised() {
    for (qubits, depth) in [(1, 2), (4, 2), (4, 0)] {
        let mut qaoa = Qaoa::new(
            Cost::qubo(2.0, &vec![0.0; qubits], []).unwrap(),
            &Mixer::Ring,
        )
        .unwrap();
        let angles = Optimiser::new(depth).optimise(&mut qaoa).unwrap().angles;
        assert_eq!(angles.gammas().len(), depth);
        assert_eq!(qaoa.expectation(&angles), Ok(2.0));
    }
}

#[test]
fn shots_follow_the_probabilities() {
    let mut case = Case::new(4, 2);
    case.mixer = Mixer::Ring;
    case.start = Start::Weight(2);
    let mut qaoa = case.qaoa(Evolution::Trotter);
    let state = qaoa.state(&case.angles).unwrap();
    let mut counts = [0.0; 16];
    state
        .shots(&mut ChaCha8Rng::seed_from_u64(0))
        .take(100_000)
        .for_each(|shot| counts[shot as usize] += 1.0);
    for (count, p) in counts.iter().zip(state.probabilities()) {
        assert!((count - 1e5 * p).abs() <= 5.0 * (1e5 * p).sqrt());
    }
}

#[test]
fn bad_circuits_are_refused() {
    assert_eq!(
        Cost::qubo(0.0, &[0.0; 40], []),
        Err(CircuitError::QubitCount { qubits: 40 })
    );
    assert!(matches!(
        Cost::ising(0.0, &[f64::NAN], []),
        Err(CircuitError::NotFinite { .. })
    ));
    assert!(matches!(
        Angles::new([0.1], []),
        Err(CircuitError::AngleCount {
            gammas: 1,
            betas: 0
        })
    ));
    let qaoa = |mixer| Qaoa::new(Cost::qubo(0.0, &[1.0; 3], []).unwrap(), &mixer);
    assert!(matches!(
        qaoa(Mixer::Custom(vec![(0, 3)])),
        Err(CircuitError::BadPair { b: 3, .. })
    ));
    assert!(matches!(
        qaoa(Mixer::Ring).unwrap().start(Start::Weight(4)),
        Err(CircuitError::BadStart { .. })
    ));
    let mut exact = qaoa(Mixer::Ring).unwrap().evolution(Evolution::Exact);
    assert!(matches!(
        exact.expectation(&Angles::new([0.0], [1e9]).unwrap()),
        Err(CircuitError::AngleTooLarge { .. })
    ));
    assert!(matches!(
        exact.to_qasm(&Angles::new([0.0], [0.0]).unwrap()),
        Err(CircuitError::NoGates(_))
    ));
}

/// The real amplitudes that the `x`, `ry` and `cx` gates of some OpenQASM leave.
fn run_start_gates(qasm: &str, qubits: usize) -> Vec<f64> {
    let mut amplitudes = vec![0.0; 1 << qubits];
    amplitudes[0] = 1.0;
    let after_header = qasm
        .lines()
        .skip_while(|line| !line.starts_with("creg"))
        .skip(1);
    for line in after_header.filter(|line| !line.starts_with("measure")) {
        let mask_of =
            |operand: &str| 1 << operand.split(']').next().unwrap().parse::<usize>().unwrap();
        let masks: Vec<usize> = line.split("q[").skip(1).map(mask_of).collect();
        let (&target, controls) = masks.split_last().unwrap();
        let matrix = match line.split_once(['(', ' ']).unwrap() {
            ("x" | "cx", _) => [0.0, 1.0, 1.0, 0.0],
            ("ry", rest) => {
                let angle: f64 = rest.split(')').next().unwrap().parse().unwrap();
                let (sin, cos) = (angle / 2.0).sin_cos();
                [cos, -sin, sin, cos]
            }
            _ => panic!("{line}"),
        };
        for low in
            (0..1 << qubits).filter(|x| x & target == 0 && controls.iter().all(|c| x & c != 0))
        {
            let (zero, one) = (amplitudes[low], amplitudes[low | target]);
            amplitudes[low] = matrix[0] * zero + matrix[1] * one;
            amplitudes[low | target] = matrix[2] * zero + matrix[3] * one;
        }
    }
    amplitudes
}

#[test]
fn a_start_in_parts_has_its_gates_and_a_mixer_within_them_keeps_each_count() {
    let masks = [0b1_0110_1011, 0b0_0001_0100, 0b0_1000_0000];
    let ring = (0..9).map(|i| (i, (i + 1) % 9, 0.3 * i as f64 - 1.0));
    let cost = Cost::qubo(0.0, &[0.5; 9], ring).unwrap();
    for ones in 0..=6 {
        let parts = [(masks[0], ones), (masks[1], 1), (masks[2], ones % 2)];
        let is_allowed = |x: usize| {
            parts
                .iter()
                .all(|&(mask, ones)| (x as u32 & mask).count_ones() as usize == ones)
        };
        let even_share = ((0..512).filter(|&x| is_allowed(x)).count() as f64).recip();
        for mixer in [Mixer::Ring, Mixer::Complete, Mixer::Graph] {
            let qaoa = Qaoa::new(cost.clone(), &mixer.within(&masks, &cost)).unwrap();
            let mut qaoa = qaoa.start_in_parts(parts).unwrap();
            let no_layers = Angles::new([], []).unwrap();
            let by_gates = run_start_gates(&qaoa.to_qasm(&no_layers).unwrap(), 9);
            for (x, amplitude) in qaoa.state(&no_layers).unwrap().amplitudes().enumerate() {
                let expected = if is_allowed(x) {
                    even_share.sqrt()
                } else {
                    0.0
                };
                assert!(
                    (amplitude - expected).norm() < 1e-12 && (by_gates[x] - expected).abs() < 1e-12
                );
            }
            let later = qaoa
                .state(&Angles::new([0.4, 0.9], [-0.7, 0.3]).unwrap())
                .unwrap()
                .probabilities();
            assert!((0..512).all(|x| is_allowed(x) || later[x] == 0.0));
        }
    }
    let overlapping = Qaoa::new(cost, &Mixer::Ring)
        .unwrap()
        .start_in_parts([(0x1ff, 1), (1, 1)]);
    assert!(matches!(overlapping, Err(CircuitError::BadStart { .. })));
}
