//! Partitions cover the variables and cross.

use isoweight_model::{Constraints, Model, Vartype, generate};
use isoweight_partition::{BlockRule, PartitionError, Partitioner, Partitions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn partition(partitioner: Partitioner, model: &Model) -> Result<Partitions, PartitionError> {
    partitioner.partition(model, &mut ChaCha8Rng::seed_from_u64(model.fingerprint()))
}

/// Separate cliques, whose greedy partitions coincide and so never cross unaided.
fn cliques(n: usize, size: usize) -> Model {
    Model::from_fn(Vartype::Spin, &vec![0.0; n], |i, j| {
        f64::from(i / size == j / size)
    })
    .unwrap()
}

/// How many of at most 64 variables can be reached from the first through shared blocks.
fn reachable(partitions: &Partitions) -> usize {
    let mut reached = 1_u64;
    for _ in 0..partitions.variables() {
        for block in partitions.blocks() {
            let members: u64 = block.iter().map(|variable| 1 << variable).sum();
            if reached & members != 0 {
                reached |= members;
            }
        }
    }
    reached.count_ones() as usize
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn partitions_cover_and_connect(
        n in 1usize..60,
        size in 2usize..9,
        count in 2usize..4,
        kind in 0usize..4,
        seed: u64,
    ) {
        let model = if kind == 0 {
            cliques(n, size)
        } else {
            // A regular graph of odd degree needs an even number of variables.
            let degree = if n % 2 == 0 { kind.min(n - 1) } else { 0 };
            generate::spin_glass(n, degree, seed).unwrap()
        };
        let partitioner = Partitioner::block_size(size).partitions(count);
        let partitions = partition(partitioner, &model).unwrap();
        for blocks in partitions.as_slice() {
            let mut all = blocks.concat();
            all.sort_unstable();
            prop_assert_eq!(all, (0..n).collect::<Vec<_>>());
            prop_assert_eq!(blocks.len(), n.div_ceil(size));
        }
        prop_assert!(partitions.largest_block() <= size);
        prop_assert_eq!(reachable(&partitions), n);
    }
}

#[test]
fn each_variable_was_the_most_strongly_coupled_when_it_joined() {
    let model = generate::spin_glass(60, 5, 3).unwrap();
    let partitions = partition(Partitioner::block_sizes([20, 7, 16, 17]), &model).unwrap();
    let blocks = &partitions.as_slice()[0];
    assert_eq!(
        blocks.iter().map(Vec::len).collect::<Vec<_>>(),
        [20, 7, 16, 17]
    );
    let mut free: Vec<usize> = (0..60).collect();
    for block in blocks {
        for (joined, &variable) in block.iter().enumerate() {
            let pull = |v: usize| {
                block[..joined]
                    .iter()
                    .map(|&b| model.row(b).get(v).abs())
                    .sum::<f64>()
            };
            assert!(free.iter().all(|&other| pull(other) <= pull(variable)));
            free.retain(|&other| other != variable);
        }
    }
}

#[test]
fn kept_coupling_is_the_share_inside_blocks() {
    let model = Model::builder(Vartype::Spin, 3)
        .quadratic(0, 1, -3.0)
        .quadratic(1, 2, 1.0)
        .quadratic(0, 2, 4.0)
        .build()
        .unwrap();
    let partitions = Partitions::new(
        3,
        vec![vec![vec![0, 1], vec![2]], vec![vec![0], vec![1, 2]]],
    )
    .unwrap();
    assert_eq!(partitions.kept_coupling(&model), 0.25);
}

#[test]
fn bad_requests_are_refused() {
    let model = cliques(6, 3);
    assert_eq!(
        partition(Partitioner::block_size(0), &model),
        Err(PartitionError::EmptyBlock)
    );
    assert_eq!(
        partition(Partitioner::block_size(1), &model),
        Err(PartitionError::DoNotCross { groups: 6 })
    );
    assert_eq!(
        partition(Partitioner::block_size(3).partitions(1), &model),
        Err(PartitionError::DoNotCross { groups: 2 })
    );
    assert_eq!(
        partition(Partitioner::block_sizes([3, 2]), &model),
        Err(PartitionError::WrongTotal {
            total: 5,
            variables: 6
        })
    );
    assert_eq!(
        Partitions::new(2, vec![vec![vec![1, 1]]]),
        Err(PartitionError::NotACover {
            partition: 0,
            variable: 1
        })
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_block_is_within_one_group_or_holds_whole_exact_ones(
        sizes in prop::collection::vec(2..14usize, 2..7), limit in 3..10usize, seed: u64,
    ) {
        let variables = 2 * sizes.iter().sum::<usize>();
        let model = generate::spin_glass(variables, 3, seed).unwrap();
        let mut rules = Constraints::new().fix(variables - 1, true);
        let mut first = 0;
        for (index, &size) in sizes.iter().enumerate() {
            let most = if index % 3 == 2 { 2 } else { 1 };
            rules = rules.group("some", first..first + size, 1..=most);
            first += size;
        }
        let problem = model.subject_to(rules).unwrap();
        let layout = problem.layout().unwrap();
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let partitions = Partitioner::block_size(limit).partition_problem(&problem, rng).unwrap();

        prop_assert!(partitions.largest_block() <= limit);
        for block in partitions.blocks() {
            let cell_of = |&variable: &usize| layout.cell_of(variable).unwrap();
            let is_whole_and_exact = |cell: usize| {
                let is_whole = layout.members(cell).iter().all(|&i| block.contains(&(i as usize)));
                is_whole && layout.bounds()[cell].count().exact().is_some()
            };
            let is_in_one = block.iter().all(|i| cell_of(i) == cell_of(&block[0]));
            prop_assert!(is_in_one || block.iter().map(cell_of).all(is_whole_and_exact));
        }
    }
}

#[test]
fn blocks_that_leave_a_group_in_pieces_are_refused() {
    let rules = Constraints::new()
        .group("rows", [0, 3], 1)
        .group("rest", [1, 2], 1);
    let problem = cliques(4, 2).subject_to(rules).unwrap();
    let rows_and_columns = vec![vec![vec![0, 1], vec![2, 3]], vec![vec![0, 2], vec![1, 3]]];
    let refusal = Partitions::for_problem(&problem, rows_and_columns);
    assert!(matches!(refusal, Err(PartitionError::SplitGroup { .. })));
    assert!(Partitions::for_problem(&problem, vec![vec![vec![0, 3], vec![1, 2]]]).is_ok());
}

/// A weakly coupled chain whose fields rise from one end to the other.
fn slope(n: usize) -> Model {
    let mut builder = Model::builder(Vartype::Binary, n);
    for i in 0..n {
        builder.linear(i, i as f64);
        builder.quadratic(i, (i + 1) % n, 0.5);
    }
    builder.build().unwrap()
}

#[test]
fn every_rule_gives_crossing_blocks_of_the_sizes_asked_for() {
    for rule in BlockRule::all() {
        assert_eq!(rule.as_str().parse(), Ok(rule));
        for (model, sizes) in [
            (slope(30), vec![4, 9, 9, 8]),
            (cliques(12, 3), vec![3; 4]),
            (cliques(64, 2), vec![2; 32]),
            (cliques(5, 5), vec![5]),
        ] {
            let partitioner = Partitioner::block_sizes(sizes.clone()).rule(rule);
            let partitions = partition(partitioner, &model).unwrap();
            assert_eq!(reachable(&partitions), model.variables(), "{rule}");
            for blocks in partitions.as_slice() {
                assert_eq!(blocks.iter().map(Vec::len).collect::<Vec<_>>(), sizes);
            }
        }
    }
    assert!("round".parse::<BlockRule>().is_err());
}

#[test]
fn a_stratified_block_has_one_variable_from_each_stretch_of_the_fields() {
    let partitioner = Partitioner::block_size(8).rule(BlockRule::Stratified);
    let partitions = partition(partitioner, &slope(64)).unwrap();
    for block in partitions.blocks() {
        let mut stretches: Vec<usize> = block.iter().map(|variable| variable / 8).collect();
        stretches.sort_unstable();
        // Crossing may take an exchange or two.
        let misplaced = (0..8).filter(|stretch| !stretches.contains(stretch));
        assert!(misplaced.count() <= 1, "{block:?}");
    }
}

#[test]
fn mixed_blocks_are_connected_once_and_scattered_once() {
    let model = generate::spin_glass(256, 3, 0).unwrap();
    let kept = |rule| {
        let partitions = partition(Partitioner::block_size(16).rule(rule), &model);
        partitions.unwrap().kept_coupling(&model)
    };
    let halfway = kept(BlockRule::Connected).midpoint(kept(BlockRule::Scattered));
    assert!(kept(BlockRule::Scattered) < 0.15 && kept(BlockRule::Connected) > 0.7);
    assert!((kept(BlockRule::Mixed) - halfway).abs() < 0.05);
}

#[test]
fn interlocking_blocks_leave_less_coupling_cut_by_both_partitions() {
    let model = generate::spin_glass(512, 3, 0).unwrap();
    let always_cut = |rule| -> f64 {
        let partitions = partition(Partitioner::block_size(16).rule(rule), &model).unwrap();
        let is_kept = |i, j| {
            partitions
                .blocks()
                .any(|b| b.contains(&i) && b.contains(&j))
        };
        let cut = model.couplings().filter(|&(i, j, _)| !is_kept(i, j));
        cut.map(|(_, _, coupling)| coupling.abs()).sum()
    };
    assert!(always_cut(BlockRule::Interlocking) < 0.7 * always_cut(BlockRule::Connected));
}

#[test]
fn auto_follows_the_couplings_of_a_glass_and_the_fields_of_a_slope() {
    let kept = |model: &Model, constraints: Constraints| {
        let problem = model.subject_to(constraints).unwrap();
        let partitioner = Partitioner::block_size(16).rule(BlockRule::Auto);
        let partitions = partitioner.partition_problem(&problem, &mut ChaCha8Rng::seed_from_u64(0));
        partitions.unwrap().kept_coupling(model)
    };
    let glass = generate::spin_glass(256, 3, 0).unwrap();
    let halves = || {
        Constraints::new()
            .group("a", 0..128, 20)
            .group("b", 128..256, 60)
    };
    for ones in [16, 128] {
        assert!(kept(&glass, Constraints::new().total(ones)) > 0.6);
        assert!(kept(&slope(256), Constraints::new().total(ones)) < 0.2);
    }
    assert!(kept(&glass, halves()) > 0.3 && kept(&slope(256), halves()) < 0.2);
}
