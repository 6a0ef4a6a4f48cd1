//! A network is a normalised autoregressive law, and training finds the right one.

use isoweight_made::{Completion, Made, MadeError, Shape};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn random_network(bits: usize, seed: u64) -> Made {
    let shape = Shape::new(bits, 2, 2).unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Made::new(
        shape,
        (0..shape.parameters())
            .map(|_| rng.random_range(-0.8..0.8))
            .collect(),
    )
    .unwrap()
}

fn assert_normalised_and_tabulated(made: &Made, weight: usize, completion: Completion) {
    let patterns = 0..1_u32 << made.shape().bits();
    let score = |pattern| made.log_probability(pattern, weight, completion);
    let total: f64 = patterns.clone().map(|pattern| score(pattern).exp()).sum();
    assert!((total - 1.0).abs() < 1e-12);

    let mut table = Vec::new();
    made.tabulate(weight, completion, |pattern, log_probability| {
        table.push((pattern, log_probability));
    });
    table.sort_by_key(|&(pattern, _)| pattern);
    let expected: Vec<_> = patterns
        .filter(|pattern| pattern.count_ones() as usize == weight)
        .map(|pattern| (pattern, score(pattern)))
        .collect();
    assert_eq!(table, expected);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_logit_ignores_its_own_and_later_bits(
        bits in 1..=32usize,
        seed: u64,
        pattern: u32,
        other: u32,
        cut in 0..32usize,
    ) {
        let made = random_network(bits, seed);
        let cut = cut % bits;
        let before = made.logits(pattern, bits / 2);
        let after = made.logits(pattern ^ (other << cut), bits / 2);
        prop_assert_eq!(&before[..=cut], &after[..=cut]);
    }

    #[test]
    fn each_context_sums_to_one_and_matches_its_table(bits in 1..=8usize, seed: u64) {
        let made = random_network(bits, seed);
        for weight in 0..=bits {
            assert_normalised_and_tabulated(&made, weight, Completion::Free);
            assert_normalised_and_tabulated(&made, weight, Completion::Forced);
        }
    }

    #[test]
    fn a_draw_states_the_probability_of_its_own_coins(
        bits in 1..=32usize,
        seed: u64,
        weight in 0..=32usize,
    ) {
        let made = random_network(bits, seed);
        let weight = weight.min(bits);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut tossed = 0.0;
        let (pattern, stated) = made.draw(weight, Completion::Forced, |p| {
            let heads = rng.random_bool(p);
            tossed += if heads { p.ln() } else { (-p).ln_1p() };
            heads
        });
        prop_assert_eq!(pattern.count_ones() as usize, weight);
        prop_assert_eq!(stated, made.log_probability(pattern, weight, Completion::Forced));
        prop_assert!((stated - tossed).abs() < 1e-9);
    }
}

#[test]
fn the_first_bit_sees_the_context() {
    let made = random_network(4, 1);
    // Counting alone would make these two opposite.
    assert!((made.logits(0, 1)[0] + made.logits(0, 3)[0]).abs() > 0.01);
}

#[test]
fn bad_parameters_are_refused() {
    let shape = Shape::new(2, 1, 1).unwrap();
    assert!(matches!(
        Made::new(shape, vec![0.0]),
        Err(MadeError::ParameterCount { found: 1, .. })
    ));
    assert!(
        Made::new(shape, vec![f32::NAN; shape.parameters()])
            .unwrap_err()
            .to_string()
            .contains("NaN")
    );
    assert!(Shape::new(40, 2, 2).unwrap_err().to_string().contains("40"));
}

#[cfg(feature = "train")]
mod training {
    use isoweight_made::Trainer;

    use super::*;

    /// A Markov chain of bits that repeat with probability 0.85.
    fn sticky(pattern: u32) -> f64 {
        let changes = ((pattern ^ (pattern >> 1)) & 0x7f).count_ones() as i32;
        0.5 * 0.15_f64.powi(changes) * 0.85_f64.powi(7 - changes)
    }

    fn sticky_shot(rng: &mut ChaCha8Rng) -> u32 {
        let mut bit: u32 = rng.random_range(0..2);
        let mut shot = bit;
        for position in 1..8 {
            bit ^= u32::from(rng.random_bool(0.15));
            shot |= bit << position;
        }
        shot
    }

    fn sticky_shots(count: usize, rng: &mut ChaCha8Rng) -> Vec<u32> {
        (0..count).map(|_| sticky_shot(rng)).collect()
    }

    #[test]
    fn it_learns_a_known_law() {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let made = Trainer::new()
            .train(8, &sticky_shots(20_000, &mut rng), &mut rng)
            .unwrap()
            .network;
        let of_weight = |weight| {
            (0..256_u32)
                .filter(|p| p.count_ones() == weight)
                .map(sticky)
                .sum::<f64>()
        };
        let term = |p: u32| {
            let learnt = made.log_probability(p, p.count_ones() as usize, Completion::Free);
            sticky(p) * ((sticky(p) / of_weight(p.count_ones())).ln() - learnt)
        };
        let divergence: f64 = (0..256).map(term).sum();
        assert!(divergence < 0.02, "{divergence}");
    }

    #[test]
    fn it_stops_early_on_few_shots_and_repeats_for_a_seed() {
        let train = || {
            let mut rng = ChaCha8Rng::seed_from_u64(1);
            Trainer::new()
                .train(8, &sticky_shots(100, &mut rng), &mut rng)
                .unwrap()
        };
        let first = train();
        assert!(first.steps < 250);
        assert_eq!(first, std::thread::spawn(train).join().unwrap());
    }

    #[test]
    fn bad_shots_are_refused() {
        let train =
            |shots: &[u32]| Trainer::new().train(2, shots, &mut ChaCha8Rng::seed_from_u64(0));
        assert_eq!(train(&[]).unwrap().network.logits(0, 1)[0], 0.0);
        assert_eq!(
            train(&[4]),
            Err(MadeError::ShotTooWide { shot: 4, bits: 2 })
        );
        assert_eq!(train(&[1]).unwrap().steps, 0);
    }
}
