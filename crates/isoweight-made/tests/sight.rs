//! A sighted network states the law that it draws from, and learns to answer fields.

use isoweight_made::{Completion, LANES, Made, Shape, Workspace};
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn random_network(bits: usize, rng: &mut ChaCha8Rng) -> Made {
    let shape = Shape::sighted(bits).unwrap();
    let parameters = (0..shape.parameters()).map(|_| rng.random_range(-0.4..0.4));
    Made::new(shape, parameters.collect()).unwrap()
}

fn patterns(bits: usize, weight: u32) -> Vec<u32> {
    (0..1 << bits)
        .filter(|pattern: &u32| pattern.count_ones() == weight)
        .collect()
}

/// The probability that the lanes state for each pattern.
fn stated(made: &Made, fields: &[f32], patterns: &[u32]) -> Vec<f64> {
    let fields: Vec<[f32; LANES]> = fields.iter().map(|&field| [field; LANES]).collect();
    let mut workspace = Workspace::default();
    let mut score = |some: &[u32]| {
        let scored = made.propose(some, &fields, &[[0; LANES]; 16], &mut workspace);
        scored.unwrap().back[..some.len()].to_vec()
    };
    patterns.chunks(LANES).flat_map(&mut score).collect()
}

#[test]
fn every_weight_sums_to_one_in_any_fields() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for scale in [0.0, 2.0, 50.0, 1e30, f32::INFINITY, f32::NAN] {
        let made = random_network(9, &mut rng);
        let fields: Vec<f32> = (0..9)
            .map(|_| scale * rng.random_range(-1.0..1.0))
            .collect();
        for weight in 0..=9 {
            let law = stated(&made, &fields, &patterns(9, weight));
            assert!((law.iter().sum::<f64>() - 1.0).abs() < 1e-12, "{scale}");
            assert!(law.iter().all(|&probability| probability > 0.0));
        }
    }
}

#[test]
fn draws_come_as_often_as_is_stated() {
    const ROUNDS: usize = 20_000;
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let made = random_network(7, &mut rng);
    let fields = [0.5, -1.0, 0.0, 2.0, -0.3, 1.0, -2.0];
    let all = patterns(7, 3);
    let law = stated(&made, &fields, &all);

    let mut counts = vec![0.0; all.len()];
    let mut workspace = Workspace::default();
    let in_lanes = fields.map(|field| [field; LANES]);
    for _ in 0..ROUNDS {
        let coins = [(); 4].map(|()| [(); LANES].map(|()| rng.next_u32()));
        let drawn = made
            .propose(&[0b111; LANES], &in_lanes, &coins, &mut workspace)
            .unwrap();
        for (pattern, forth) in drawn.drawn.iter().zip(drawn.forth) {
            let index = all.binary_search(pattern).unwrap();
            assert_eq!(forth, law[index]);
            counts[index] += 1.0;
        }
    }
    for (count, probability) in counts.into_iter().zip(law) {
        let expected = probability * (ROUNDS * LANES) as f64;
        assert!((count - expected).abs() < 5.0 * expected.sqrt() + 1.0);
    }
}

#[test]
fn the_lanes_agree_with_the_plain_pass() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for bits in [2, 5, 16, 32] {
        let made = random_network(bits, &mut rng).sharpened(0.3).unwrap();
        for _ in 0..50 {
            let fields: Vec<f32> = (0..bits).map(|_| rng.random_range(-1.5..1.5)).collect();
            let pattern = rng.next_u32() >> (32 - bits);
            let mut plain = 0.0;
            for (position, logit) in made.logits_in(&fields, pattern).unwrap().iter().enumerate() {
                let sign = if pattern >> position & 1 == 1 {
                    1.0
                } else {
                    -1.0
                };
                plain -= (-sign * f64::from(*logit)).exp().ln_1p();
            }
            let in_lanes = stated(&made, &fields, &[pattern])[0].ln();
            assert!(
                (in_lanes - plain).abs() < 0.04 * (bits as f64).sqrt(),
                "{bits}"
            );
        }
    }
}

#[test]
fn with_no_fields_it_is_an_ordinary_network() {
    let made = random_network(8, &mut ChaCha8Rng::seed_from_u64(3));
    let mut total = 0.0;
    made.tabulate(3, Completion::Forced, |pattern, log| {
        assert_eq!(
            made.logits(pattern, 3),
            made.logits_in(&[0.0; 8], pattern).unwrap()
        );
        total += log.exp();
    });
    assert!((total - 1.0).abs() < 1e-12);
}

#[test]
fn misfits_are_refused() {
    let made = random_network(4, &mut ChaCha8Rng::seed_from_u64(4));
    let shape = Shape::new(4, 1, 1).unwrap();
    let blind = Made::new(shape, vec![0.0; shape.parameters()]).unwrap();
    let refuses = |made: &Made, current: &[u32], fields: usize, coins: usize| {
        let fields = vec![[0.0; LANES]; fields];
        let coins = vec![[0; LANES]; coins];
        made.propose(current, &fields, &coins, &mut Workspace::default())
            .is_err()
    };
    assert!(!refuses(&made, &[3], 4, 2) && !refuses(&made, &[], 4, 2));
    assert!(refuses(&blind, &[3], 4, 2) && refuses(&made, &[16], 4, 2));
    assert!(refuses(&made, &[3; 17], 4, 2) && refuses(&made, &[3], 5, 3));
    assert!(refuses(&made, &[3], 4, 1) && made.sharpened(f32::NAN).is_err());
}

#[test]
#[cfg(feature = "train")]
fn shots_in_no_field_teach_the_law_in_a_field() {
    // Neighbours on a chain of eight like to agree.
    let agreements = |pattern: u32| f64::from((!(pattern ^ pattern >> 1) & 0x7f).count_ones());
    let all = patterns(8, 4);
    let law_in = |fields: &[f32]| {
        let mass = |&pattern: &u32| {
            let ones = (0..8).filter(|at| pattern >> at & 1 == 1);
            (1.2 * agreements(pattern) + ones.map(|at| f64::from(fields[at])).sum::<f64>()).exp()
        };
        let total: f64 = all.iter().map(mass).sum();
        all.iter()
            .map(|pattern| mass(pattern) / total)
            .collect::<Vec<f64>>()
    };
    let copies = |(&pattern, chance): (&u32, f64)| vec![pattern; (20_000.0 * chance) as usize];
    let shots: Vec<u32> = all.iter().zip(law_in(&[0.0; 8])).flat_map(copies).collect();
    let trainer = isoweight_made::Trainer::new();
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let made = trainer
        .train_sighted(&[1.0; 8], &shots, &mut rng, || true)
        .unwrap()
        .network;

    let fields = [-1.0, 0.0, -1.0, 0.5, 0.0, 1.5, 1.0, 0.0];
    let divergence = |proposal: Vec<f64>| -> f64 {
        let terms = law_in(&fields).into_iter().zip(proposal);
        terms.map(|(p, q)| p * (p / q).ln()).sum()
    };
    assert!(divergence(stated(&made, &fields, &all)) < 0.2 * divergence(law_in(&[0.0; 8])));
    assert!(
        trainer
            .train_sighted(&[-1.0], &[], &mut rng, || true)
            .is_err()
    );
}
