//! The vector trees against their plain version.

use isoweight_mcmc::{Chain, Kernel, Stream, Target};
use isoweight_model::generate;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::Rng;

use super::TetheredTrees;
use super::factors::Factors;
use super::noise::Noise;
use super::redraw::{Block, Workspace};
use super::section::Section;
use crate::vector::{Floats, FloatsJob, Instructions, LANES, Precision};
use crate::{Boltzmann, Pull, State};

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_instruction_set_precision_and_grouping_gives_the_same_chain(
        seed: u64, half in 3..40usize, beta in 0.0..2.0, cap in 1..40u32, fixed: bool,
    ) {
        let model = generate::spin_glass(2 * half, 3, seed).unwrap();
        let target = Boltzmann::new(&model, beta, fixed.then_some(half - 1)).unwrap();
        let kernel = TetheredTrees::new(&target, Pull::new(0.1, 0.05).unwrap()).unwrap().cap(cap);
        let mut variants = Vec::new();
        for instructions in Instructions::at_hand() {
            let mut variant = kernel.clone();
            variant.sections_mut()[0].instructions = instructions;
            variants.push(variant.clone());
            variant.sections_mut()[0].single_factors = None;
            variants.push(variant);
        }
        let start = |index| target.initial_state(&mut Stream::new(seed, "start", index));
        let chain = |index| Chain::new(start(index), Stream::new(seed, "chain", index));
        let facts = |chain: &Chain<State>| (chain.state.packed(), chain.state.energy(), chain.tally);

        let mut together: Vec<_> = (0..19).map(chain).collect();
        for variant in variants.iter().cycle().take(6) {
            variant.advance(&target, &mut together, 2, 3, &mut |_, _| ());
        }
        for (index, grouped) in together.iter().enumerate() {
            let mut alone = chain(index as u64);
            for variant in variants.iter().cycle().take(36) {
                let Chain { state, rng, tally, memory, .. } = &mut alone;
                *tally += variant.step_with(&target, state, memory, rng);
            }
            prop_assert_eq!(facts(&alone), facts(grouped));
            let error = model.energy(alone.state.bits()).unwrap() - alone.state.energy();
            prop_assert!(error.abs() < 1e-9);
        }
    }
}

/// Draws every block many times from random bits, both ways, and counts the lanes in doubt.
struct Comparing<'a, P> {
    section: &'a Section,
    factors: &'a Factors<P>,
    doubts: &'a mut u32,
}

impl<P: Precision> FloatsJob<P> for Comparing<'_, P> {
    fn run<V: Floats<P>>(self, v: V) {
        let Section {
            forest,
            factors,
            target,
            ..
        } = self.section;
        let mut rng = Stream::new(0, "test", 0);
        let mut noise = Noise::default();
        noise.generators.seed(&mut rng);
        let mut workspace = Workspace::new(v);
        for index in (0..forest.blocks()).cycle().take(3000) {
            let variables = 0..target.model().variables();
            let bits: Vec<u16> = variables.map(|_| rng.next_u32() as u16).collect();
            let block = Block::new(forest, self.factors, index);
            noise.draw(v.shorts(), block.sites.len());
            let (mut rough, mut exact) = ([0; _], [0; _]);
            let in_doubt = block.roughly(v, &mut workspace, &bits, &noise, &mut rough);
            for lane in 0..LANES {
                Block::new(forest, factors, index)
                    .exactly(lane, &bits, &noise, &mut rng, &mut exact);
            }
            assert_eq!(
                rough.map(|bits| bits | in_doubt),
                exact.map(|bits| bits | in_doubt)
            );
            *self.doubts += in_doubt.count_ones();
        }
    }
}

#[test]
fn a_lane_that_is_not_in_doubt_has_the_bits_of_the_plain_version() {
    for (degree, beta) in [(3, 0.3), (3, 2.5), (20, 0.6), (3, 20.0)] {
        let model = generate::spin_glass(48, degree, 0).unwrap();
        let target = Boltzmann::new(&model, beta, None).unwrap();
        let section = &Section::new(&target, 0, Pull::NONE).unwrap();
        assert_eq!(section.single_factors.is_some(), beta < 20.0);
        for instructions in Instructions::at_hand() {
            let doubts = &mut 0;
            match &section.single_factors {
                Some(factors) => f32::on_lanes(
                    instructions,
                    LANES,
                    Comparing {
                        section,
                        factors,
                        doubts,
                    },
                ),
                None => {
                    let factors = &section.factors;
                    f64::on_lanes(
                        instructions,
                        LANES,
                        Comparing {
                            section,
                            factors,
                            doubts,
                        },
                    );
                }
            }
            assert!((1..100).contains(doubts), "{doubts}");
        }
    }
}

#[test]
fn a_long_run_keeps_its_tally() {
    let model = generate::spin_glass(8, 3, 0).unwrap();
    let target = Boltzmann::new(&model, 0.0, None).unwrap();
    let kernel = TetheredTrees::new(&target, Pull::NONE)
        .unwrap()
        .excursions(200_000);
    let mut rng = Stream::new(0, "test", 0);
    let tally = kernel.step(&target, &mut target.initial_state(&mut rng), &mut rng);
    assert_eq!(tally.proposed, 200_000);
    assert!(
        tally.accepted > 140_000 && tally.accepted < 200_000,
        "{tally:?}"
    );
}
