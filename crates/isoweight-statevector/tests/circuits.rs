//! The tuned simulator against dense matrices.

use isoweight_statevector::*;
use nalgebra::{DMatrix, DVector, dmatrix};
use num_complex::Complex64 as C;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A random circuit, described without the library's help.
struct Case {
    n: usize,
    fields: Vec<f64>,
    pairs: Vec<(usize, usize, f64)>,
    mixer: Mixer,
    /// The qubits of each term of the mixer.
    terms: Vec<Vec<usize>>,
    start: Start,
    angles: Angles,
}

impl Case {
    fn new(n: usize, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let all: Vec<(usize, usize)> = (0..n)
            .flat_map(|a| (a + 1..n).map(move |b| (a, b)))
            .collect();
        let pairs: Vec<_> = all
            .iter()
            .filter_map(|&(a, b)| {
                if rng.random_bool(0.4) {
                    Some((a, b, rng.random_range(-1.0..1.0)))
                } else {
                    None
                }
            })
            .collect();
        let (mixer, edges) = match rng.random_range(0..5) {
            0 => {
                let mut ring: Vec<_> = (1..n).map(|b| (b - 1, b)).collect();
                ring.sort_by_key(|edge| edge.0 % 2);
                ring.extend((n > 2).then(|| (n - 1, 0)));
                (Mixer::Ring, ring)
            }
            1 => (Mixer::Complete, all),
            2 => (
                Mixer::Graph,
                pairs.iter().map(|&(a, b, _)| (a, b)).collect(),
            ),
            3 => {
                let edges: Vec<_> = (0..3 * n)
                    .map(|_| (rng.random_range(0..n), rng.random_range(0..n)))
                    .filter(|(a, b)| a != b)
                    .collect();
                (Mixer::Custom(edges.clone()), edges)
            }
            _ => (Mixer::TransverseField, (0..n).map(|a| (a, a)).collect()),
        };
        let starts = [
            Start::Uniform,
            Start::Biased(rng.random()),
            Start::Weight(rng.random_range(0..=n)),
            Start::Basis(rng.random_range(0..1 << n)),
        ];
        let start = starts[rng.random_range(0..4)];
        let mut numbers = |count| {
            (0..count)
                .map(|_| rng.random_range(-1.5..1.5))
                .collect::<Vec<f64>>()
        };
        let terms = edges
            .into_iter()
            .map(|(a, b)| if a == b { vec![a] } else { vec![a, b] })
            .collect();
        Self {
            n,
            fields: numbers(n),
            pairs,
            mixer,
            terms,
            start,
            angles: Angles::new(numbers(2), numbers(2)).unwrap(),
        }
    }

    fn qaoa(&self, evolution: Evolution) -> Qaoa {
        let cost = Cost::ising(0.7, &self.fields, self.pairs.clone()).unwrap();
        Qaoa::new(cost, &self.mixer)
            .unwrap()
            .start(self.start)
            .unwrap()
            .evolution(evolution)
    }

    fn energy(&self, x: usize) -> f64 {
        let s = |i: usize| (x >> i & 1) as f64 * 2.0 - 1.0;
        0.7 + (0..self.n).map(|i| self.fields[i] * s(i)).sum::<f64>()
            + self
                .pairs
                .iter()
                .map(|&(a, b, w)| w * s(a) * s(b))
                .sum::<f64>()
    }

    fn evolve(&self, mix: impl Fn(f64, DVector<C>) -> DVector<C>) -> DVector<C> {
        let amplitude = |x: usize| match self.start {
            Start::Biased(p) => (0..self.n)
                .map(|i| if x >> i & 1 == 1 { p } else { 1.0 - p })
                .product::<f64>()
                .sqrt(),
            Start::Weight(k) => f64::from(x.count_ones() as usize == k),
            Start::Basis(index) => f64::from(x == index as usize),
            _ => 1.0,
        };
        let mut state = DVector::from_fn(1 << self.n, |x, _| C::from(amplitude(x))).normalize();
        for (&gamma, &beta) in self.angles.gammas().iter().zip(self.angles.betas()) {
            state = mix(
                beta,
                state.map_with_location(|x, _, a| a * C::cis(-gamma * self.energy(x))),
            );
        }
        state
    }

    /// Exponentials of Kronecker products of Pauli matrices.
    fn dense(&self, evolution: Evolution) -> DVector<C> {
        let (x, y) = (
            dmatrix![C::ZERO, C::ONE; C::ONE, C::ZERO],
            dmatrix![C::ZERO, -C::I; C::I, C::ZERO],
        );
        let identity = DMatrix::identity(2, 2);
        let on = |pauli: &DMatrix<C>, qubits: &[usize]| {
            (0..self.n).fold(dmatrix![C::ONE], |low, q| {
                if qubits.contains(&q) {
                    pauli
                } else {
                    &identity
                }
                .kronecker(&low)
            })
        };
        let term = |qubits: &Vec<usize>| {
            if qubits.len() == 1 {
                on(&x, qubits)
            } else {
                (on(&x, qubits) + on(&y, qubits)).scale(0.5)
            }
        };
        let mut generators: Vec<DMatrix<C>> = self.terms.iter().map(term).collect();
        if evolution == Evolution::Exact {
            generators = generators
                .into_iter()
                .reduce(|a, b| a + b)
                .into_iter()
                .collect();
        }
        self.evolve(|beta, state| {
            generators
                .iter()
                .fold(state, |state, h| (h * (-C::I * beta)).exp() * state)
        })
    }

    /// One gate at a time on a plain vector, for sizes that need several tiles.
    fn plain(&self) -> DVector<C> {
        self.evolve(|beta, state| {
            self.terms.iter().fold(state, |state, qubits| {
                let mask: usize = qubits.iter().map(|q| 1 << q).sum();
                let moves = |x: usize| qubits.len() == 1 || (x & mask).count_ones() == 1;
                let (sin, cos) = beta.sin_cos();
                state.map_with_location(|x, _, a| {
                    if moves(x) {
                        a * cos - C::I * sin * state[x ^ mask]
                    } else {
                        a
                    }
                })
            })
        })
    }
}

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

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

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
        let (inside, outside): (Vec<_>, Vec<_>) = probabilities.iter().enumerate().partition(|(x, _)| x.count_ones() as usize == n / 2);
        prop_assert!((inside.iter().map(|(_, p)| *p).sum::<f64>() - 1.0).abs() < 1e-12);
        prop_assert!(outside.iter().all(|(_, p)| **p == 0.0));
    }

    #[test]
    fn gradients_match_finite_differences(n in 1usize..13, seed: u64, evolution in evolution(), free: bool) {
        let case = Case::new(n, seed);
        let mut qaoa = case.qaoa(evolution);
        let mut value = |at: usize, shift: f64| {
            let mut all = [case.angles.gammas(), case.angles.betas()].concat();
            all[at] += shift;
            let probabilities = qaoa.state(&Angles::new(&all[..2], &all[2..]).unwrap()).unwrap().probabilities();
            let term = |(x, &p): (usize, &f64)| p * if free { 0.6 * case.energy(x) + p.max(1e-300).ln() } else { case.energy(x) };
            probabilities.iter().enumerate().map(term).sum::<f64>()
        };
        let expected: Vec<f64> = (0..4).map(|at| (value(at, 1e-6) - value(at, -1e-6)) / 2e-6).collect();
        let centre = value(0, 0.0);
        for mut qaoa in on_each_set(qaoa) {
            let gradient = qaoa.gradient(&case.angles, if free { Objective::FreeEnergy(0.6) } else { Objective::Energy }).unwrap();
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
    assert!(best < energy(1.0, 0) - 0.05 && energy(1.0, 0) < -0.5);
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
        assert_eq!(
            (angles.gammas().len(), qaoa.expectation(&angles)),
            (depth, Ok(2.0))
        );
    }
}

#[test]
fn shots_follow_the_probabilities() {
    let mut case = Case::new(4, 2);
    (case.mixer, case.start) = (Mixer::Ring, Start::Weight(2));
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
