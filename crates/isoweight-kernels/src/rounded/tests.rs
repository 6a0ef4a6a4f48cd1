//! The quick tests and the vector code of this module, against plain arithmetic.

use std::sync::Arc;

use isoweight_mcmc::tempering::Tempered;
use isoweight_mcmc::{Stream, Target};
use isoweight_model::{Constraints, Model, Vartype, generate};

use super::leash::{Flip, Leash};
use super::pool::{MAX_LEEWAY, Pool};
use super::position::Position;
use super::{DownUp, FlipSweeps};
use crate::Boltzmann;
use crate::uniform::VALUES;
use crate::vector::{Instructions, Shorts, ShortsJob};

#[test]
fn every_instruction_set_gives_the_same_chain() {
    let model = generate::sherrington_kirkpatrick(150, 0).unwrap();
    let rules = Constraints::new()
        .group("a", 0..70, 9)
        .group("b", 70..140, 30..=40);
    for beta in [0.0, 0.7, 30.0] {
        let target = Boltzmann::of(&model.subject_to(rules.clone()).unwrap(), beta).unwrap();
        for mut sweeper in [
            DownUp::new(&target).unwrap().0,
            FlipSweeps::new(&target).unwrap().0,
        ] {
            let mut path_on = |instructions| {
                sweeper.instructions = instructions;
                let mut rng = Stream::new(0, "test", 0);
                let mut state = target.initial_state(&mut rng);
                let step = |_| {
                    (
                        sweeper.step(&mut state, &mut rng),
                        state.packed(),
                        state.energy(),
                    )
                };
                (0..60).map(step).collect::<Vec<_>>()
            };
            let plain = path_on(Instructions::Portable);
            assert_ne!(plain[0].1, plain[59].1);
            for instructions in Instructions::at_hand() {
                assert_eq!(path_on(instructions), plain, "{instructions:?}");
            }
        }
    }
}

/// The sieve's verdict on one flip.
struct Sieving<'a>(&'a Leash, Flip, isize);

impl ShortsJob for Sieving<'_> {
    type Output = bool;

    fn run<V: Shorts>(self, v: V) -> bool {
        let Self(leash, flip, offset) = self;
        let taken = if flip.gain < 0 { u32::MAX } else { 0 };
        let budgets = leash.budgets(v, v.splat(flip.uniform));
        let fields = v.splat(flip.field.cast_unsigned());
        leash.sieve(v, budgets, fields, taken, offset) != 0
    }
}

/// A wrong verdict would show first for the two numbers on either side of the flip's chance.
#[test]
fn the_quick_tests_of_a_flip_never_contradict_the_exact_one() {
    let pool = Pool {
        places: 0..100,
        tokens: 50..=50,
        is_nested: false,
    };
    let mut rng = Stream::new(0, "test", 0);
    let (mut stopped, mut confirmed) = (0, 0);
    for _ in 0..3000 {
        let mut between = |low: f64, high: f64| low + (high - low) * rng.uniform();
        let per_quantum = 10_f64.powf(between(-7.0, 1.0));
        let centre = between(-40_000.0, 40_000.0);
        let potential = per_quantum * centre + between(-10.0, 10.0);
        let stiffness = between(-1.0, 1.0).powi(3) * 8.0;
        let leash = Leash::taut(&pool, per_quantum, potential, stiffness, 1.0);
        for _ in 0..40 {
            let offset = rng.below(2 * MAX_LEEWAY + 1) as isize - MAX_LEEWAY as isize;
            let nats = 24.0 * (rng.uniform() - 0.5) - 2.0 * stiffness * offset as f64;
            let mut flip = Flip {
                field: (centre + nats / per_quantum) as i16,
                gain: 2 * rng.below(2) as isize - 1,
                uniform: 0,
            };
            let edge = VALUES * leash.chance(flip, offset);
            let mut passes = |uniform| {
                flip.uniform = uniform;
                Instructions::widest().on_shorts(Sieving(&leash, flip, offset))
            };
            // A chance of exp(−99) is beyond the sieve, as it is beyond any uniform number.
            assert!(
                edge < 1e-38 || passes((edge.ceil() - 1.0) as u16),
                "{leash:?}"
            );
            stopped += usize::from(!passes((2.0 * edge + 1.0) as u16));

            flip.uniform = edge as u16;
            assert!(
                edge == VALUES || !leash.surely_flips(flip, offset),
                "{flip:?}"
            );
            flip.uniform = (edge / 2.0) as u16;
            confirmed += usize::from(leash.surely_flips(flip, offset));
        }
    }
    assert!(
        stopped > 30_000 && confirmed > 30_000,
        "{stopped}, {confirmed}"
    );
}

/// Two communities whose couplings all have one sign take the fields to the ends of their range.
#[test]
fn no_field_wraps_round() {
    let coupling = |i: usize, j: usize| if (i < 30) == (j < 30) { -1.3 } else { 0.9 };
    let model = Model::from_fn(Vartype::Binary, &[0.1; 60], coupling).unwrap();
    let target = Boltzmann::new(&model, 1.0, Some(20)).unwrap();
    let free = Boltzmann::new(&model, 1.0, None).unwrap();
    let table = DownUp::new(&target).unwrap().0.table;
    for ones in table.places.pools[0].passing_tokens() {
        let bits: Vec<u8> = (0..60).map(|i| u8::from(i < ones)).collect();
        let state = free.state(bits.clone()).unwrap();
        let mut position = Position::default();
        position.set(Instructions::widest(), &table, &bits);
        let place_of = |variable: usize| table.places.of_variables[variable].unwrap() as usize;
        let rounded = |variable| table.quantum * f64::from(position.field(place_of(variable)));
        // Variables 29 and 59 are both 0 until the first community is full.
        let expected = state.local_field(&free, 59) - state.local_field(&free, 29);
        let error = rounded(59) - rounded(29) - expected;
        assert!(
            ones == 30 || error.abs() <= 2.0 * 30.0 * table.quantum,
            "{ones}: {error}"
        );
    }
}

#[test]
fn all_temperatures_share_one_table() {
    let model = generate::sherrington_kirkpatrick(20, 0).unwrap();
    let target = Boltzmann::new(&model, 1.0, Some(5)).unwrap();
    let cold = DownUp::new(&target).unwrap();
    let hot = FlipSweeps::new(&target.at_beta(0.1)).unwrap();
    assert!(Arc::ptr_eq(&cold.0.table, &hot.0.table));
}
