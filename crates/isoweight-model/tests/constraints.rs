//! Constraints against brute force over all states.

use isoweight_model::{ConstrainedModel, Constraints, Count, Model, ModelError, generate};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn model(variables: usize) -> Model {
    generate::sherrington_kirkpatrick(variables, 1).unwrap()
}

fn unpack(word: u64, variables: usize) -> Vec<u8> {
    (0..variables).map(|i| (word >> i & 1) as u8).collect()
}

fn random_count(size: usize, rng: &mut ChaCha8Rng) -> Count {
    let low = rng.random_range(0..=size.div_ceil(2));
    match rng.random_range(0..4) {
        0 => Count::exactly(low),
        1 => Count::from(low..),
        2 => Count::from(..=low + 1),
        _ => Count::between(low, low + rng.random_range(1..=2)),
    }
}

/// Nested groups in random order. Some sets of them cannot be satisfied.
fn random_rules(variables: usize, seed: u64) -> Constraints {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut order: Vec<usize> = (0..variables).collect();
    order.shuffle(rng);
    let mut sets = Vec::new();
    let mut unsplit = vec![order.as_slice()];
    while let Some(set) = unsplit.pop() {
        if rng.random_bool(if set.len() > 1 { 0.5 } else { 0.05 }) {
            sets.push(set);
        }
        if set.len() > 1 && rng.random_bool(0.85) {
            let (left, right) = set.split_at(rng.random_range(1..set.len()));
            unsplit.extend([left, right]);
        }
    }
    sets.shuffle(rng);
    let mut rules = Constraints::new();
    for (index, set) in sets.into_iter().enumerate() {
        rules = rules.group(
            format!("g{index}"),
            set.to_vec(),
            random_count(set.len(), rng),
        );
    }
    for _ in 0..rng.random_range(0..3) {
        rules = rules.fix(rng.random_range(0..variables), rng.random());
    }
    if rng.random() {
        rules = rules.total(random_count(variables, rng));
    }
    rules
}

fn obeys(rules: &Constraints, word: u64) -> bool {
    let is_one = |i: usize| word >> i & 1 == 1;
    let total = rules.total_count().unwrap_or(Count::ANY);
    total.contains(word.count_ones() as usize)
        && rules.fixed().iter().all(|&(i, value)| is_one(i) == value)
        && rules.groups().iter().all(|group| {
            let ones = group.members.iter().filter(|&&i| is_one(i)).count();
            group.count.contains(ones)
        })
}

fn check_bounds_are_tight(problem: &ConstrainedModel, feasible: &[u64]) {
    let Some(layout) = problem.layout() else {
        return;
    };
    for (index, bound) in layout.bounds().iter().enumerate() {
        let mask: u64 = layout.members(index).iter().map(|i| 1 << i).sum();
        let ones = || {
            feasible
                .iter()
                .map(|word| (word & mask).count_ones() as usize)
        };
        let seen = Count::between(ones().min().unwrap(), ones().max().unwrap());
        assert_eq!(bound.count(), seen);
        assert!(
            bound
                .parent()
                .is_none_or(|parent| parent > index && seen.exact().is_none())
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn everything_agrees_with_brute_force(variables in 1..=10usize, seed: u64) {
        let rules = random_rules(variables, seed);
        let feasible: Vec<u64> = (0..1 << variables).filter(|&word| obeys(&rules, word)).collect();
        let problem = model(variables).subject_to(rules);
        prop_assert_eq!(problem.is_ok(), !feasible.is_empty());
        let Ok(problem) = problem else { return Ok(()) };

        let enumeration = problem.enumerate().unwrap();
        prop_assert_eq!(enumeration.states(), &feasible);
        prop_assert!((problem.log_state_count() - (feasible.len() as f64).ln()).abs() < 1e-10);
        prop_assert_eq!(problem.has_one_state(), feasible.len() == 1);
        let weight = feasible[0].count_ones();
        let is_constant = feasible.iter().all(|word| word.count_ones() == weight);
        prop_assert_eq!(problem.weight(), is_constant.then_some(weight as usize));
        check_bounds_are_tight(&problem, &feasible);
        for word in 0..1 << variables {
            let is_accepted = problem.check_state(&unpack(word, variables)).is_ok();
            prop_assert_eq!(is_accepted, feasible.binary_search(&word).is_ok());
        }

        prop_assert!(problem.list_states(feasible.len() - 1).is_err());
        let listing = problem.list_states(feasible.len()).unwrap();
        let mut listed: Vec<_> = (0..listing.len()).map(|state| listing.bits(state)).collect();
        for (bits, energy) in listed.iter().zip(listing.energies()) {
            prop_assert!((problem.model().energy(bits).unwrap() - energy).abs() < 1e-12);
        }
        let mut expected: Vec<_> = feasible.iter().map(|&word| unpack(word, variables)).collect();
        listed.sort();
        expected.sort();
        prop_assert_eq!(listed, expected);

        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        for _ in 0..10 {
            prop_assert_eq!(problem.check_state(&problem.random_state(rng)), Ok(()));
        }

        let held = feasible[feasible.len() / 2];
        let block: Vec<usize> = (0..variables.div_ceil(2)).collect();
        let piece = problem.restrict(&block, &unpack(held, variables)).unwrap();
        let agreeing = feasible.iter().filter(|&word| (word ^ held) >> block.len() == 0);
        let in_block: Vec<u64> = agreeing.map(|word| word % (1 << block.len())).collect();
        prop_assert_eq!(piece.enumerate().unwrap().states().to_vec(), in_block);
    }
}

fn refusal(rules: Constraints) -> String {
    model(8).subject_to(rules).unwrap_err().to_string()
}

#[test]
fn a_refusal_names_the_groups_at_fault() {
    let rules = Constraints::new().group("a", 0..4, 2);
    assert_eq!(
        refusal(rules.clone().group("far", 6..8, 1).group("b", 3..6, 1)),
        "group \"a\" and group \"b\" share variable 3, but neither lies inside the other; \
         groups must be disjoint or nested"
    );
    assert_eq!(
        refusal(rules.clone().group("b", 4..8, 2..).total(3)),
        "no state satisfies the constraints: the total must hold exactly 3 ones, \
         but can hold 4 to 6 given group \"a\", group \"b\""
    );
    let too_many_fixed = rules.clone().fix(0, true).fix(1, true).fix(2, true);
    assert!(refusal(too_many_fixed).ends_with("3 to 4 given the fixed variables"));
    assert!(refusal(rules.clone().group("b", [5, 5], 1)).contains("\"b\" lists variable 5 twice"));
    assert!(refusal(rules.clone().group("b", [8], 1)).contains("\"b\" lists variable 8, but"));
    assert!(refusal(rules.clone().group("b", [], 1)).contains("\"b\" must hold exactly 1"));
    assert!(refusal(rules.fix(1, true).fix(1, false)).contains("both 0 and 1"));
}

#[test]
fn one_count_over_everything_needs_no_layout() {
    let as_group = Constraints::new()
        .group("all", 0..8, 3)
        .group("loose", 0..2, ..=2);
    let problem = model(8).subject_to(as_group).unwrap();
    assert_eq!((problem.layout(), problem.weight()), (None, Some(3)));
    let too_many = model(8).subject_to(Some(9)).unwrap_err();
    assert_eq!(
        too_many,
        ModelError::WeightTooLarge {
            weight: 9,
            count: 8
        }
    );
}

#[test]
fn the_fingerprint_follows_the_rules_and_not_their_wording() {
    let fingerprint = |rules: Constraints| {
        let problem = model(8).subject_to(rules).unwrap();
        problem.layout().unwrap().fingerprint()
    };
    let left = Constraints::new().group("left", 0..4, 1);
    let halves = fingerprint(left.clone().group("right", 4..8, 2));
    assert_eq!(
        halves,
        fingerprint(Constraints::new().total(3).group("x", [7, 6, 5, 4], 2))
    );
    assert_ne!(halves, fingerprint(left.clone().group("right", 4..8, 3)));
    assert_ne!(
        halves,
        fingerprint(left.group("right", 4..8, 2).fix(0, false))
    );
}

#[test]
fn counts_are_read_from_text() {
    let read = |text: &str| text.parse::<Count>().ok();
    assert_eq!(read(" 3"), Some(Count::exactly(3)));
    assert_eq!(read("2..5"), Some(Count::between(2, 5)));
    assert_eq!(read("2..=5"), read("2..5"));
    assert_eq!(read("..5"), Some(Count::between(0, 5)));
    assert_eq!(read("2.."), Some(Count::from(2..)));
    for text in ["", "-1", "5..2", "1.5", "1...3", "a..b"] {
        assert_eq!(read(text), None, "{text}");
    }
}

#[test]
fn many_groups_are_counted_and_filled() {
    const GROUPS: usize = 3000;
    let model = generate::spin_glass(4 * GROUPS, 3, 0).unwrap();
    let add = |rules: Constraints, g: usize| rules.group(g.to_string(), 4 * g..4 * g + 4, ..=1);
    let rules = (0..GROUPS).fold(Constraints::new().total(1000), add);
    let problem = model.subject_to(rules).unwrap();
    // Choose the groups that have a one, and then its place in each.
    let groups = generate::spin_glass(GROUPS, 3, 0)
        .unwrap()
        .subject_to(Some(1000))
        .unwrap();
    let expected = groups.log_state_count() + 1000.0 * 4_f64.ln();
    assert!((problem.log_state_count() - expected).abs() < 1e-7);
    let state = problem.random_state(&mut ChaCha8Rng::seed_from_u64(0));
    assert_eq!(problem.check_state(&state), Ok(()));
    assert!(problem.list_states(1 << 20).is_err());
}
