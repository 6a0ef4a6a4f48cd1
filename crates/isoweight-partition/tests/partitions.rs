//! Partitions cover the variables and cross.

use isoweight_model::{Model, Vartype, generate};
use isoweight_partition::{PartitionError, Partitioner, Partitions};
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
