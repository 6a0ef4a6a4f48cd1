//! Models against their definitions.

use isoweight_model::{Graph, Label, Model, ModelError, Problem, Vartype, generate};
use nalgebra::{DMatrix, DVector, dmatrix};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Terms = Vec<(usize, usize, f64)>;

fn case() -> impl Strategy<Value = (Vartype, Terms, Vec<u8>)> {
    (1usize..24).prop_flat_map(|n| {
        (
            prop_oneof![Just(Vartype::Binary), Just(Vartype::Spin)],
            prop::collection::vec((0..n, 0..n, -5.0..5.0), 0..n * n),
            prop::collection::vec(0u8..2, n),
        )
    })
}

fn build(vartype: Vartype, n: usize, terms: &Terms) -> Model {
    let mut builder = Model::builder(vartype, n);
    for &(i, j, value) in terms {
        builder
            .quadratic(i, j, value)
            .linear(i, value / 3.0)
            .offset(value / 7.0);
    }
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn energy_is_the_sum_of_the_terms((vartype, terms, bits) in case()) {
        let v = |i: usize| vartype.levels()[bits[i] as usize];
        let expected: f64 = terms.iter().map(|&(i, j, w)| w * v(i) * v(j) + w / 3.0 * v(i) + w / 7.0).sum();
        prop_assert!((build(vartype, bits.len(), &terms).energy(&bits).unwrap() - expected).abs() < 1e-9);
    }

    #[test]
    fn energy_change_equals_recomputation((vartype, terms, bits) in case(), mask: u32) {
        let model = build(vartype, bits.len(), &terms);
        let flipped: Vec<usize> = (0..bits.len()).filter(|i| mask >> i & 1 == 1).collect();
        let mut after = bits.clone();
        flipped.iter().for_each(|&i| after[i] ^= 1);
        let expected = model.energy(&after).unwrap() - model.energy(&bits).unwrap();
        for stored in [model.to_sparse(), model.to_dense().unwrap()] {
            prop_assert!((stored.energy_change(&bits, &flipped).unwrap() - expected).abs() < 1e-9);
        }
    }

    #[test]
    fn conversions_keep_energies((vartype, terms, bits) in case()) {
        let model = build(vartype, bits.len(), &terms);
        let spin = model.to_vartype(Vartype::Spin);
        let dense = model.to_dense().unwrap();
        prop_assert_eq!(dense.to_sparse().fingerprint(), model.fingerprint());
        for other in [spin.to_vartype(Vartype::Binary), spin, dense.to_vartype(Vartype::Binary), dense] {
            prop_assert!((other.energy(&bits).unwrap() - model.energy(&bits).unwrap()).abs() < 1e-9);
        }
    }

    #[test]
    fn the_order_of_terms_changes_no_bit((vartype, terms, bits) in case()) {
        let reversed = terms.iter().rev().copied().collect();
        prop_assert_eq!(build(vartype, bits.len(), &terms), build(vartype, bits.len(), &reversed));
    }

    #[test]
    fn a_matrix_gives_its_quadratic_form((vartype, terms, bits) in case()) {
        let mut matrix = DMatrix::zeros(bits.len(), bits.len());
        terms.iter().for_each(|&(i, j, value)| matrix[(i, j)] += value);
        let v = DVector::from_fn(bits.len(), |i, _| vartype.levels()[bits[i] as usize]);
        let energy = Model::from_matrix(vartype, &matrix).unwrap().energy(&bits).unwrap();
        prop_assert!((energy - v.dot(&(&matrix * &v))).abs() < 1e-9);
    }

    #[test]
    fn a_restriction_keeps_energy_changes((vartype, terms, bits) in case()) {
        let model = build(vartype, bits.len(), &terms);
        let block: Vec<usize> = (0..bits.len()).step_by(2).rev().collect();
        let part = model.restrict(&block, |j| f64::from(bits[j])).unwrap();
        let inside: Vec<u8> = block.iter().map(|&i| bits[i]).collect();
        let all: Vec<usize> = (0..block.len()).collect();
        let change = part.energy_change(&inside, &all).unwrap();
        prop_assert!((change - model.energy_change(&bits, &block).unwrap()).abs() < 1e-9);
    }

    #[test]
    fn regular_graphs_are_regular_and_simple(half in 1usize..15, degree in 0usize..30, seed: u64) {
        let n = 2 * half;
        let degree = degree % (2 * half);
        let model = generate::spin_glass(n, degree, seed).unwrap();
        prop_assert!((0..n).all(|i| model.row(i).iter().count() == degree));
    }
}

#[test]
fn mirrored_terms_cancel_and_their_variables_stay() {
    let model = Model::builder(Vartype::Spin, 2)
        .quadratic(0, 1, -1.0)
        .quadratic(1, 0, 1.0)
        .build()
        .unwrap();
    assert_eq!(
        (
            model.variables(),
            model.coupling_count(),
            model.component_count()
        ),
        (2, 0, 2)
    );
    assert_eq!(
        generate::spin_glass(8, 3, 0)
            .unwrap()
            .scaled(0.0)
            .unwrap()
            .coupling_count(),
        0
    );
}

#[test]
fn problems_count_cuts_and_inner_edges() {
    let graph = Graph::new(4, [(0, 1, 1.0), (1, 2, 2.0), (2, 3, 4.0), (3, 3, 9.0)]).unwrap();
    let energy = |problem| {
        graph
            .to_model(problem)
            .unwrap()
            .energy(&[1, 1, 0, 0])
            .unwrap()
    };
    let problems = [
        Problem::MaxCut,
        Problem::MinCut,
        Problem::Densest,
        Problem::Ising,
    ];
    assert_eq!(problems.map(energy), [-2.0, 2.0, -1.0, 3.0]);
    let lattice = generate::square_lattice(5, 1.0)
        .unwrap()
        .to_model(Problem::Ising)
        .unwrap();
    assert_eq!(
        lattice.row(0).iter().map(|(j, _)| j).collect::<Vec<_>>(),
        [1, 4, 5, 20]
    );
}

#[test]
fn enumeration_lists_one_weight_and_survives_extreme_temperatures() {
    let model = Model::builder(Vartype::Binary, 4)
        .linear(0, -1.0)
        .build()
        .unwrap();
    let pairs = model.enumerate(Some(2)).unwrap();
    assert_eq!(pairs.states(), [3, 5, 6, 9, 10, 12]);
    assert!((pairs.log_partition(1.0).unwrap() - (3.0 * 1f64.exp() + 3.0).ln()).abs() < 1e-12);
    assert_eq!(pairs.mean_energy(1e6).unwrap(), -1.0);
    assert_eq!(model.enumerate(Some(0)).unwrap().states(), [0]);
    assert_eq!(model.enumerate(Some(4)).unwrap().states(), [15]);
    assert_eq!(model.enumerate(None).unwrap().states().len(), 16);
}

#[test]
fn labels_survive_conversion() {
    let model = Model::builder(Vartype::Binary, 2)
        .build()
        .unwrap()
        .with_labels(["a", "b"])
        .unwrap();
    let converted = model
        .to_vartype(Vartype::Spin)
        .scaled(2.0)
        .unwrap()
        .to_dense()
        .unwrap()
        .to_sparse();
    assert_eq!(
        converted.labels().collect::<Vec<_>>(),
        [Label::from("a"), Label::from("b")]
    );
    assert!(matches!(
        model.with_labels(["a", "a"]),
        Err(ModelError::DuplicateLabel { .. })
    ));
}

#[test]
fn bad_input_is_named() {
    let message = |result: Result<Model, ModelError>| result.unwrap_err().to_string();
    let spins = |n| Model::builder(Vartype::Spin, n);
    assert!(
        message(spins(3).quadratic(1, 2, f64::NAN).build()).contains("variables 1 and 2 is NaN")
    );
    assert!(message(spins(3).linear(7, 1.0).build()).contains("variable 7"));
    assert!(message(spins(0).build()).contains("no variables"));
    assert!(message(spins(1_000_000_000_000).build()).contains("1000000000000 variables"));
    assert!(message(spins(2).linear(0, 1e308).linear(0, 1e308).build()).contains("overflow"));
    assert!(
        message(Model::from_matrix(
            Vartype::Spin,
            &dmatrix![0.0, f64::INFINITY; 0.0, 0.0]
        ))
        .contains("(0, 1)")
    );
    assert!(message(Model::from_matrix(Vartype::Spin, &dmatrix![0.0, 1.0])).contains("1 × 2"));
    assert!(message(generate::spin_glass(5, 3, 0)).contains("3-regular"));
    let model = spins(40).build().unwrap();
    assert_eq!(
        model.energy(&[0, 1]),
        Err(ModelError::StateLength {
            found: 2,
            expected: 40
        })
    );
    assert_eq!(
        model.energy(&[2; 40]),
        Err(ModelError::NotABit { index: 0, value: 2 })
    );
    assert!(matches!(
        model.enumerate(Some(41)),
        Err(ModelError::WeightTooLarge {
            weight: 41,
            count: 40
        })
    ));
    assert!(matches!(
        model.enumerate(Some(20)),
        Err(ModelError::TooManyStates { .. })
    ));
}
